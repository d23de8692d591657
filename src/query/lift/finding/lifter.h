/* Finding a query's copies, on one thread: see lifter.c. */
#ifndef RL_QUERY_LIFT_FINDING_LIFTER_H
#define RL_QUERY_LIFT_FINDING_LIFTER_H

#include "query/lift/finding/anchors.h"
#include "query/lift/finding/copies.h"

/* One thread's working memory. Zeroed but for the first two members, it is empty. */
typedef struct rl_lifter {
    const rl_collection *collection;
    uint64_t memory; /* for anchors */
    rl_flanked window;
    rl_seeds near, far;
    rl_anchoring anchoring;
    rl_chainer chainer;
    RL_VECTOR(rl_candidate) candidates, spare;
    rl_bytes wanted; /* for each genome, whether its anchors are */
    rl_copy_maker maker;
} rl_lifter;

void rl_lifter_free(rl_lifter *lifter);

/* Starts on the query of `alleles`. */
bool rl_lifter_start(rl_job *job, rl_lifter *lifter, rl_alleles *alleles, uint64_t exact_edits);

/* Appends the copy in each of these genomes that has one, in no order. `own` is where the query was
 * taken from or placed, and is the copy in its genome. */
bool rl_lift_by_flanks(rl_job *job, rl_lifter *lifter, rl_copy own, runlap_range genomes,
                       rl_copies *copies);

/* Appends whatever is like the query, without regard to flanks, and has a match of k letters. With
 * `only_best`, what matches under half as much as the best of its genome is left out. */
bool rl_lift_by_likeness(rl_job *job, rl_lifter *lifter, uint64_t k, bool only_best,
                         runlap_range genomes, rl_copies *copies);

/* The k for finding all copies with at most so many edits. It is higher if that one would have too
 * many hits by chance. */
uint64_t rl_k_for_edits(const rl_collection *c, uint64_t length, uint64_t edits);

#endif
