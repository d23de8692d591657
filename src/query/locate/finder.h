/* Finding the SA intervals of a query's patterns, exactly or not: see finder.c. */
#ifndef RL_QUERY_LOCATE_FINDER_H
#define RL_QUERY_LOCATE_FINDER_H

#include "query/driver/batches.h"
#include "query/inexact/tree.h"

/* A batch with its SA intervals. Each pattern has a *search* for each of the `strands`, and they
 * are numbered through. An exact search has one interval, so interval i is of search i. An inexact
 * one has an interval for each string that it finds. */
typedef struct rl_hit_batch {
    rl_batch batch;
    uint64_t strands;
    bool drops_odd; /* hits in odd strings, the reverse strands, are not wanted */
    RL_VECTOR(rl_sa_interval) intervals;
    RL_VECTOR(rl_origin) origins; /* of the intervals; empty if the search is exact */
    rl_words counts;              /* of each pattern, for the caller; zero before the first round */
    struct rl_finding *finding;   /* what the next round goes on from */
    uint64_t first_unmatched;     /* of the patterns, after the last one that has had a hit */
    /* For slices.c: what the buffers of one slice may take; the hits of a slice; and for each
     * interval the ranks of those before it, and then all. */
    uint64_t slice_bytes, slice_hits;
    rl_words before;
} rl_hit_batch;

static inline rl_origin rl_origin_of(const rl_hit_batch *b, uint64_t interval) {
    return b->origins.count ? b->origins.items[interval]
                            : (rl_origin){.search = (uint32_t)interval};
}

static inline uint64_t rl_pattern_of(const rl_hit_batch *b, uint64_t interval) {
    return rl_origin_of(b, interval).search / b->strands;
}

/* What a query needs of the intervals. Each includes those before it. */
typedef enum rl_need {
    RL_NEED_COUNTS,
    RL_NEED_RANKS,
    /* An order that depends on the pattern and the index alone, with the fewest mismatches first.
     * A pattern's search may end once its item of the batch's `counts` is above `max_hits`. */
    RL_NEED_ORDER
} rl_need;

static inline bool rl_is_inexact(const runlap_query *query) {
    return query->mismatches || query->edits || query->degenerate;
}

static inline bool rl_drops_odd(const rl_batches *batches) {
    return batches->search->index->both_strands && batches->query.forward_only;
}

/* rl_run_query on batches that are rl_hit_batch. The driver's `work` starts with the next call. */
bool rl_run_hit_query(rl_job *job, rl_batches *batches, rl_need need, rl_driver driver);
/* Fills the intervals. An inexact search may find any number, so it goes in *rounds*, and leaves
 * the turn unfinished before the last. Its output must therefore come in slices. */
bool rl_find_intervals(rl_job *job, rl_turn *turn);

#endif
