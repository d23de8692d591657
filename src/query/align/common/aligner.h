/* What the steps of alignment share: the settings, one batch's working memory, and its results.
 *
 * A read is seeded with pieces of fixed length, and with its MEMs (seeds.c), whose hits are
 * located (hits.c). Short reads are then aligned around those (short.c), and long ones along chains
 * of them (long.c). No step takes more than a fixed number of hits or genomes for a seed.
 *
 * Everything is on the records' forward strands: a read that lies on a reverse strand is taken as
 * its reverse complement. A *position* is one of the text, in an even string. A *strand* is a
 * string's number: twice the record's, plus 1 if the read is reversed. */
#ifndef RL_QUERY_ALIGN_COMMON_ALIGNER_H
#define RL_QUERY_ALIGN_COMMON_ALIGNER_H

#include "base/sort.h"
#include "index/genomes.h"
#include "query/align/common/plain.h"
#include "query/pairwise/chain.h"
#include "query/pairwise/gapless.h"
#include "query/smem/mems.h"

#include <runlap/align.h>

#define RL_NO_GENOME UINT64_MAX
#define RL_BEST_MAPQ 60
/* A read's N becomes this byte, which no text has. Setting the bit of capitals makes it N again,
 * and leaves the other letters as they are. */
#define RL_UNKNOWN_BASE ('N' & ~RL_CAPITAL_BIT)
#define RL_CAPITAL_BIT 0x40
/* As in bwa. */
#define RL_SHORT_SCORING ((rl_scoring){.match = 1, .mismatch = 4, .open = 6, .extend = 1})
/* A longer read is aligned along chains, whatever the preset. */
#define RL_LONGEST_SHORT_READ 1000

/* The *insert* of a pair is from the 5' end of its forward mate to that of its reverse mate. It is
 * negative for mates that face away from each other. */
typedef struct rl_inserts {
    int64_t low, high; /* of a proper pair */
    int64_t mean;
    int64_t deviation; /* 0 if nothing has been learnt */
} rl_inserts;

/* The ranks of all positions of one genome, ascending, beside those positions. */
typedef struct rl_genome_ranks {
    uint64_t count; /* 0 if they have not been listed */
    rl_array ranks, positions;
} rl_genome_ranks;

/* It does not change while batches are aligned. */
typedef struct rl_aligner {
    const runlap_search *search;
    const runlap_bwt *bwt;
    const runlap_genomes *genomes;
    rl_plain_text *plain;
    uint64_t reference; /* or RL_NO_GENOME */
    rl_genome_ranks reference_ranks;
    struct rl_seed_cache *seed_cache; /* with a reference: see reference.c */
    uint64_t hits;
    runlap_preset preset;      /* never RUNLAP_PRESET_AUTO */
    runlap_preset long_preset; /* whose scores long reads get */
    rl_inserts inserts;
    bool rescues;
} rl_aligner;

typedef struct rl_seed_hit {
    uint64_t position, strand;
    uint64_t tiles; /* some of its read's other seeds that are known to lie beside it */
} rl_seed_hit;

/* A string of the text that stands for the letters [from, to) of a read. It is those letters,
 * unless it comes from an alignment. */
typedef struct rl_read_seed {
    uint32_t from, to, length;
    rl_sa_interval interval;
    uint64_t located;         /* how many of its ranks are to be located, evenly spread */
    uint64_t first_hit, hits; /* in the work's */
    bool is_reversed;         /* the interval is that of the string's reverse complement */
    bool is_deferred;         /* calls that locate pass it over */
    bool is_tile;
    bool is_implied; /* a tile that occurs only within its MEM, and is not located again */
} rl_read_seed;

/* A seed's interval, while it is searched for. */
typedef struct rl_seed_search {
    uint64_t seed;
    uint64_t start; /* of its string, among the letters that are searched */
} rl_seed_search;

/* One line of the output. */
typedef struct rl_line {
    uint64_t read; /* in the batch */
    uint64_t strand, from, to;
    uint64_t first_op, op_count, text; /* in the results' `ops` and `text` */
    uint64_t genomes;
    uint32_t read_from, read_to; /* in the read as it is aligned */
    int32_t score;
    uint16_t flags; /* only those for unmapped, proper, secondary and supplementary */
    uint8_t mapq;
} rl_line;

/* Each read has one line or more, and the primary one first. */
typedef struct rl_results {
    RL_VECTOR(rl_line) lines;
    rl_cigar ops;
    rl_bytes text;      /* what each line is aligned to */
    rl_words primaries; /* the first line of each read, once all are aligned */
} rl_results;

typedef RL_VECTOR(rl_read_seed) rl_read_seeds;

/* One batch's reads, results and working memory. Zeroed, it is empty. */
typedef struct rl_align_work {
    rl_job *job;
    const rl_aligner *aligner;
    /* The reads end to end; and in the place of each, its reverse complement. */
    rl_bytes letters[2];
    RL_VECTOR(runlap_range) reads;
    bool paired;
    rl_results results;
    /* The seeds of the reads that are being aligned: those of the i-th end at seed_ends[i]. */
    rl_read_seeds seeds;
    rl_words seed_ends;
    RL_VECTOR(rl_seed_hit) hits;
    rl_chainer chainer;
    rl_affine affine;
    /* None of the rest holds anything between the calls of this folder's headers. */
    rl_read_seeds tiles;
    rl_mems mems;
    rl_words mem_ends;
    RL_VECTOR(rl_seed_search) searches;
    RL_VECTOR(rl_probe) probes;
    RL_VECTOR(rl_sa_interval) intervals;
    rl_rank_pieces pieces;
    rl_bytes positions;
    RL_VECTOR(rl_pair) pairs;
    RL_VECTOR(rl_anchor) anchors;
} rl_align_work;

static inline uint64_t rl_read_length(const rl_align_work *w, uint64_t read) {
    return w->reads.items[read].to - w->reads.items[read].from;
}

/* The read as it is aligned on this strand. */
static inline const uint8_t *rl_read_on(const rl_align_work *w, uint64_t read, uint64_t strand) {
    return w->letters[strand & 1].items + w->reads.items[read].from;
}

/* The positions of the strand's record. */
static inline runlap_range rl_record_span(const rl_aligner *a, uint64_t strand) {
    return (runlap_range){rl_string_start(a->bwt, strand & ~UINT64_C(1)),
                          rl_string_start(a->bwt, strand | 1) - 1};
}

static inline uint64_t rl_strand_genome(const rl_aligner *a, uint64_t strand) {
    return rl_genome_of(a->genomes, strand / 2);
}

RL_INLINE int64_t rl_higher(int64_t a, int64_t b) {
    return a > b ? a : b;
}

RL_INLINE int64_t rl_lower(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* What the strand's record has of the positions [from, to), which may be nothing. */
static inline runlap_range rl_within_record(const rl_aligner *a, uint64_t strand, int64_t from,
                                            int64_t to) {
    const runlap_range span = rl_record_span(a, strand);
    from = rl_lower(rl_higher(from, (int64_t)span.from), (int64_t)span.to);
    return (runlap_range){(uint64_t)from,
                          (uint64_t)rl_lower(rl_higher(to, from), (int64_t)span.to)};
}

#endif
