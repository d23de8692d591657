/* Backward search over LF in either form, for batches of patterns. */
#ifndef RL_QUERY_SEARCH_SEARCH_H
#define RL_QUERY_SEARCH_SEARCH_H

#include "bwt/tables/presence.h"
#include "formats/patterns/patterns.h"
#include "index/index.h"

#include <runlap/search.h>

/* What counting forward hits keeps from call to call: see forward.c. */
typedef struct rl_forward_sums {
    pthread_mutex_t lock;
    uint64_t hits, worthwhile; /* the hits asked for so far; and how many would pay for the sums */
    rl_array sums;             /* from rl_sum_forward_rows, or without bytes */
} rl_forward_sums;

/* Finding the sums takes about as long, for each row of LF, as locating so many hits. */
#define RL_HITS_A_ROW 4

/* What all queries have done so far. The probes pay for shortcuts. The steps, of LF and of phi's
 * inverse, measure time without a clock: tests hold them to a bound that is linear. */
typedef struct rl_search_work {
    _Atomic uint64_t probes, steps;
} rl_search_work;

struct runlap_search {
    runlap_index *index;
    rl_search_work *work;
    rl_forward_sums *forward;
    struct rl_hit_listing *listing;
    uint16_t symbols[2][256]; /* of each byte, and of its complement; 0 if it never occurs */
    runlap_match all_ranks;   /* the match of the empty string */
    rl_presence presence;     /* only for LF in rows */
    struct rl_shortcuts *shortcuts;
};

static inline void rl_count_steps(const runlap_search *search, uint64_t steps) {
    atomic_fetch_add_explicit(&search->work->steps, steps, memory_order_relaxed);
}

/* Narrows a settled match to the ranks with the symbol, and moves both ends, which leaves them
 * unsettled. False, with the match unchanged, if there are none. */
bool rl_match_move(const runlap_search *search, runlap_match *match, uint64_t symbol);

/* Sets search->shortcuts, which must be freed after a failure too. */
bool rl_shortcuts_new(rl_job *job, runlap_search *search);
void rl_shortcuts_free(struct rl_shortcuts *shortcuts);

/* The ranks that match one pattern on one strand. */
typedef struct rl_sa_interval {
    uint64_t first, count;
} rl_sa_interval;

/* The `count` ranks from a cursor of LF on. Even in a forged index, they are below n. */
static inline rl_sa_interval rl_interval_at(const runlap_search *search, runlap_cursor at,
                                            uint64_t count) {
    const runlap_bwt *bwt = &search->index->bwt;
    count = rl_min(count, bwt->n);
    return (rl_sa_interval){.first = rl_min(rl_any_position(rl_lf_of(bwt), at), bwt->n - count),
                            .count = count};
}

/* Where an entry of an inexact search comes from. */
typedef struct rl_origin {
    uint32_t search, mismatches;
} rl_origin;

/* Some patterns of a query, which one thread searches together. Zeroed, it is empty. An *entry* is
 * a range of matching ranks, found.items[e]. An exact search has one, so entry e is of search e,
 * which is of pattern e / searches. An inexact search has one for each string that it finds. */
typedef struct rl_batch {
    const runlap_search *search;
    /* 2 where a pattern's reverse complement is searched as well; it comes second in `found`. */
    uint64_t searches;
    bool drops_odd;        /* hits in odd strings, the reverse strands, are not wanted */
    uint64_t first, count; /* its patterns, among all */
    rl_pattern_batch patterns;
    RL_VECTOR(rl_sa_interval) found;
    RL_VECTOR(rl_origin) origins; /* of the entries; empty if the search is exact */
    /* An inexact search may find any number of entries, so it goes in rounds: see ring.c. */
    bool unfinished;
    void *finding; /* what the next round goes on from; owned */
    void (*free_finding)(void *finding);
    /* For the answerer. */
    uint64_t slice_bytes; /* what the buffers of one slice may take */
    uint64_t slice_hits;
    rl_words counts; /* of each pattern */
    rl_words before; /* for each entry of `found`, the ranks of those before it; then all */
    uint64_t slices; /* how many chunks its output comes in: see ring.c */
} rl_batch;

static inline uint64_t rl_pattern_start(const rl_batch *batch, uint64_t pattern) {
    return pattern ? batch->patterns.ends.items[pattern - 1] : 0;
}

static inline rl_origin rl_origin_of(const rl_batch *batch, uint64_t entry) {
    return batch->origins.count ? batch->origins.items[entry]
                                : (rl_origin){.search = (uint32_t)entry};
}

static inline uint64_t rl_pattern_of(const rl_batch *batch, uint64_t entry) {
    return rl_origin_of(batch, entry).search / batch->searches;
}

static inline uint64_t rl_batch_bytes(const rl_batch *batch) {
    return batch->patterns.letters.count + batch->patterns.headers.count;
}

bool rl_append_pattern_name(rl_job *job, const rl_batch *batch, uint64_t pattern, rl_bytes *out);
/* Leaves it zeroed. */
void rl_batch_free(rl_batch *batch);

/* A query, as a source of batches. */
typedef struct rl_batches {
    const runlap_search *search;
    runlap_query query;
    uint64_t searches; /* these two as in rl_batch */
    bool drops_odd;
    uint64_t most_searches; /* in a batch; may be lowered before the first is read */
    /* If not 0, a batch ends at so many bytes of letters and names, or at `most_searches` patterns.
     */
    uint64_t most_letters;
    rl_patterns *file;
    runlap_range shard; /* of the patterns */
    uint64_t next;      /* the first pattern that has not been read */
    bool ended;
    _Atomic uint64_t odd_bytes; /* in the patterns so far, that are not ACGTN in either case */
} rl_batches;

/* Starts the job too. Call rl_batches_close in any case. */
bool rl_batches_open(rl_job *job, const runlap_options *options, rl_batches *batches,
                     const runlap_search *search, const runlap_query *query);
/* Starts the stage in which other threads read the batches. */
void rl_batches_begin(rl_job *job, rl_batches *batches);
/* Reads the next batch. False at the end, and after an error. */
bool rl_batches_read(rl_job *job, rl_batches *batches, rl_batch *batch);
/* Adds some of a batch's letters to `odd_bytes`, on any thread. */
void rl_batches_count_odd(rl_batches *batches, const rl_batch *batch, runlap_range among);
/* Gives the warnings about the patterns, after the last. */
void rl_batches_remark(rl_job *job, const rl_batches *batches);
void rl_batches_close(rl_batches *batches);

/* Fills `found` for the batch. */
bool rl_search_batch(rl_job *job, rl_batch *batch);

/* What is made of searched batches. Both functions run on many threads at once. */
typedef struct rl_answerer {
    /* Either appends a batch's output to `out`, or sets its `slices`. It must do the same one of
     * the two for every batch. */
    bool (*answer)(void *context, rl_job *job, rl_batch *batch, rl_bytes *out);
    /* Appends one slice's output to `out`. `scratch` starts empty too. */
    bool (*render_slice)(void *context, rl_job *job, const rl_batch *batch, uint64_t slice,
                         rl_bytes *scratch, rl_bytes *out);
    void *context;
    /* If not NULL, this fills `found` in place of rl_search_batch. While it leaves the batch
     * `unfinished`, it is called again after `answer` and the slices, and `answer` must use those.
     */
    bool (*search)(void *searcher, rl_job *job, rl_batch *batch);
    void *searcher;
    /* If not NULL, this gets the output in place of the query's, in order on the calling thread. */
    bool (*take)(void *context, rl_job *job, const rl_bytes *bytes);
} rl_answerer;

/* Reads, searches and answers all batches. `output` may be NULL if they have none. */
bool rl_answer_query(rl_job *job, rl_batches *batches, rl_answerer answerer, runlap_output *output);

/* What the functions below need of the index. */
static inline unsigned rl_locating_parts(const runlap_index *index) {
    return rl_own_levels(index) | (index->bwt.compact ? 0 : RUNLAP_PART_PHI_INVERSE);
}

/* The hit of so many letters at a text position, without its `pattern`. One in a reverse string is
 * given in its record's coordinates: letters [1, 4) of the reverse strand of a record of 10 are the
 * record's [6, 9). `both_strands` is 0 or 1. */
RL_INLINE runlap_hit rl_hit_at(const rl_partition *strings, uint64_t both_strands,
                               uint64_t position, uint64_t length) {
    const uint64_t string = rl_segment_of(strings, position), odd = string & both_strands;
    uint64_t from = position - rl_get(strings->starts, string);
    if (odd) {
        const uint64_t rest = rl_get(strings->starts, string + 1) - 1 - position;
        from = rest - rl_min(rest, length);
    }
    return (runlap_hit){
        .record = string >> both_strands, .from = from, .to = from + length, .reverse = odd};
}

/* Some neighbouring ranks of one entry of `found`. */
typedef struct rl_rank_piece {
    uint64_t entry, first, count;
} rl_rank_piece;

/* A piece is one lane's work: long enough to pay for finding its first SA value. */
#define RL_PIECE_RANKS 1024

/* Appends the SA values of the pieces' ranks to `positions`. */
bool rl_locate_pieces(rl_job *job, const runlap_search *search, const rl_rank_piece *pieces,
                      uint64_t count, rl_bytes *positions);
/* Where odd strings are dropped: counts each entry's hits in even ones, and shortens it to the
 * ranks that hold the first `most` of them. Counting stops one past `most`. */
bool rl_tally_forward(rl_job *job, const runlap_search *search, rl_sa_interval *found,
                      uint64_t entries, uint64_t most, uint64_t *counts);
/* Adds each pattern's hits in even strings to its count, and locates as few of them as it can. */
bool rl_count_forward(rl_job *job, const rl_batch *batch, uint64_t *counts);
/* For each row of LF, and then for all, the positions before it that lie in even strings. Leaves
 * `sums` as it is if that would take more than `most_steps`, as it may in long tandem repeats. */
bool rl_sum_forward_rows(rl_job *job, const runlap_bwt *bwt, uint64_t most_steps, rl_array *sums);

#endif
