/* From seeds to anchors: where a window's matches lie. */
#ifndef RL_QUERY_LIFT_FINDING_ANCHORS_H
#define RL_QUERY_LIFT_FINDING_ANCHORS_H

#include "query/lift/finding/seeds.h"
#include "query/pairwise/chain.h"

/* Zeroed, it is empty. */
typedef struct rl_anchoring {
    RL_VECTOR(rl_anchor) anchors;
    RL_VECTOR(struct rl_open_diagonal) open;
    rl_bytes positions;
    rl_words sieve;
} rl_anchoring;

/* Appends the seeds' matches in the genomes whose byte in `wanted` is set, in the order of the
 * k-mers that close them. */
bool rl_add_anchors(rl_job *job, const rl_collection *c, const rl_seeds *seeds,
                    const uint8_t *wanted, rl_anchoring *anchoring);
void rl_anchoring_free(rl_anchoring *anchoring);

#endif
