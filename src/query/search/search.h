/* Backward search over LF in either form, and locating: what all queries build on. */
#ifndef RL_QUERY_SEARCH_SEARCH_H
#define RL_QUERY_SEARCH_SEARCH_H

#include "bwt/tables/presence.h"
#include "index/index.h"

#include <runlap/search.h>

/* What counting forward hits keeps from call to call: see locate/forward.c. */
typedef struct rl_forward_sums {
    pthread_mutex_t lock;
    uint64_t hits, worthwhile; /* the hits asked for so far; and how many would pay for the sums */
    rl_array sums;             /* from rl_sum_forward_rows, or without bytes */
} rl_forward_sums;

/* Finding the sums takes about as long, for each row of LF, as locating so many hits. */
#define RL_HITS_A_ROW 4

/* What all queries have done so far. The probes pay for the k-mer table. The steps, of LF and of
 * phi's inverse, measure time without a clock: tests hold them to a bound that is linear. */
typedef struct rl_search_work {
    _Atomic uint64_t probes, steps;
} rl_search_work;

struct runlap_search {
    runlap_index *index;
    rl_search_work *work;
    rl_forward_sums *forward;
    struct rl_hit_listing *listing, *string_listing; /* of positions, and of strings */
    uint16_t symbols[2][256]; /* of each byte, and of its complement; 0 if it never occurs */
    runlap_match all_ranks;   /* the match of the empty string */
    rl_presence presence;     /* only for LF in rows */
    struct rl_kmer_table *kmers;
    /* For DNA, the same search but that N has no symbol, and so matches nothing. It shares all
     * else. */
    runlap_search *without_n;
};

static inline void rl_count_steps(const runlap_search *search, uint64_t steps) {
    atomic_fetch_add_explicit(&search->work->steps, steps, memory_order_relaxed);
}

/* Narrows a fast-forwarded match to the ranks with the symbol, and moves both ends, but does not
 * fast-forward them. False, with the match unchanged, if there are none. */
bool rl_match_move(const runlap_search *search, runlap_match *match, uint64_t symbol);

/* Sets search->kmers, which must be freed after a failure too. */
bool rl_kmer_table_new(rl_job *job, runlap_search *search);
void rl_kmer_table_free(struct rl_kmer_table *kmers);
/* Says that about so many more letters of queries are about to be searched, so that the search can
 * deepen its k-mer table where that pays. Any thread may call it, while others run probes. */
bool rl_search_expect(rl_job *job, const runlap_search *search, uint64_t letters);

/* The ranks whose suffixes begin with some string. */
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

/* Some neighbouring ranks of one of the caller's SA intervals. */
typedef struct rl_rank_piece {
    uint64_t interval, first, count;
} rl_rank_piece;

/* A piece is one lane's work: long enough to pay for finding its first SA value. */
#define RL_PIECE_RANKS 1024

typedef RL_VECTOR(rl_rank_piece) rl_rank_pieces;

/* Appends any number of ranks, as pieces of at most that size. */
bool rl_add_pieces(rl_job *job, rl_rank_pieces *pieces, rl_rank_piece ranks);

/* Appends the SA values of the pieces' ranks to `positions`. */
bool rl_locate_pieces(rl_job *job, const runlap_search *search, const rl_rank_piece *pieces,
                      uint64_t count, rl_bytes *positions);

#endif
