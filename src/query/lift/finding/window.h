/* A query with its flanks, and the strands in which its copies lie.
 *
 * A *position* is one in the text of both strands, whether the index stores that or not: each
 * record is followed by its reverse complement, and each of the two by a sentinel. So a copy always
 * reads from left to right, and nothing depends on how the index was built. */
#ifndef RL_QUERY_LIFT_FINDING_WINDOW_H
#define RL_QUERY_LIFT_FINDING_WINDOW_H

#include "index/genomes.h"
#include "query/search/search.h"

/* Every match is sought this far on each side of a query, and a sample of them that far. */
#define RL_NEAR_FLANK 400
#define RL_FAR_FLANK 100000

typedef struct rl_collection {
    const runlap_search *search;
    const runlap_genomes *genomes;
    uint64_t letters;    /* of the records */
    uint64_t k;          /* a match of this length seldom occurs by chance */
    uint64_t text_bytes; /* for reading the text faster */
} rl_collection;

rl_collection rl_collection_of(const runlap_search *search, const runlap_genomes *genomes,
                               uint64_t text_bytes);

typedef struct rl_strand_span {
    uint64_t number;     /* twice the record's, and one more for its reverse complement */
    uint64_t start, end; /* the positions of its letters */
} rl_strand_span;

RL_INLINE rl_strand_span rl_strand_numbered(const rl_collection *c, uint64_t number) {
    const runlap_index *index = c->search->index;
    const uint64_t string = index->both_strands ? number : number / 2;
    const uint64_t length = rl_string_length(&index->bwt, string);
    uint64_t start = rl_string_start(&index->bwt, string);
    start += index->both_strands ? 0 : start + number % 2 * (length + 1);
    return (rl_strand_span){.number = number, .start = start, .end = start + length};
}

RL_INLINE rl_strand_span rl_strand_at(const rl_collection *c, uint64_t position) {
    const runlap_index *index = c->search->index;
    if (index->both_strands)
        return rl_strand_numbered(c, rl_segment_of(&index->bwt.strings, position));
    const uint64_t record = rl_segment_of(&index->bwt.strings, position / 2);
    const rl_strand_span forward = rl_strand_numbered(c, 2 * record);
    return position <= forward.end ? forward : rl_strand_numbered(c, 2 * record + 1);
}

/* Positions on a strand, in the coordinates of its record. */
static inline runlap_range rl_in_record(rl_strand_span strand, uint64_t from, uint64_t to) {
    return strand.number % 2 ? (runlap_range){strand.end - to, strand.end - from}
                             : (runlap_range){from - strand.start, to - strand.start};
}

/* Stretches of strands that are read together. Zeroed, it is empty. */
typedef struct rl_reader {
    RL_VECTOR(rl_excerpt) wanted, stored;
    uint64_t size; /* of those that are wanted */
    rl_bytes letters, spare;
} rl_reader;

/* Asks for the positions [from, to) of one strand, which will be at `letters.items + *place`. */
bool rl_reader_add(rl_job *job, rl_reader *reader, uint64_t from, uint64_t to, uint64_t *place);
/* Says that about so many letters are going to be read, so that the index can make its tables for
 * that at once, and not again and again as the amount grows. */
bool rl_expect_reading(rl_job *job, const rl_collection *c, uint64_t letters);
/* Fills `letters`, and forgets what was asked for. */
bool rl_reader_read(rl_job *job, const rl_collection *c, rl_reader *reader);
void rl_reader_free(rl_reader *reader);

typedef struct rl_flanked {
    rl_bytes letters;   /* the left flank, the query and the right flank */
    uint64_t from, to;  /* the query's, among those */
    runlap_range known; /* the letters that have been read */
    runlap_range place; /* the positions that the query stands for, between the flanks */
    bool has_codes;     /* in the query: see pairwise/codes.h */
} rl_flanked;

static inline uint64_t rl_query_length(const rl_flanked *w) {
    return w->to - w->from;
}

/* Sets a window to the query alone. */
bool rl_flanked_set(rl_job *job, rl_flanked *w, const rl_bytes *query);
/* Sets it to the query with the flanks of `place`, and reads the near ones. */
bool rl_flanked_place(rl_job *job, const rl_collection *c, rl_reader *reader, rl_flanked *w,
                      const rl_bytes *query, runlap_range place);
/* Reads the flanks up to this far from the query. */
bool rl_flanked_read(rl_job *job, const rl_collection *c, rl_reader *reader, rl_flanked *w,
                     uint64_t flank);

#endif
