/* Alignment of two long strings along a chain of anchors. */
#ifndef RL_QUERY_PAIRWISE_CHAINED_H
#define RL_QUERY_PAIRWISE_CHAINED_H

#include "query/pairwise/affine.h"
#include "query/pairwise/chain.h"

/* In the score of such an alignment, a longer gap costs what one of so many letters does. */
#define RL_DEAREST_GAP 64

typedef struct rl_chained_task {
    const uint8_t *query, *target;
    int32_t query_length, target_length;
    const rl_anchor *anchors; /* a chain of at least one */
    uint64_t count;
    rl_scoring scoring;
    int32_t drop; /* the alignment ends where it would lose more than this in one stretch */
} rl_chained_task;

/* Replaces `ops` by a local alignment that follows the chain, or the best part of it. Each gap is
 * as far left as it can be. */
bool rl_align_chained(rl_job *job, rl_affine *affine, const rl_chained_task *task, rl_cigar *ops,
                      rl_affine_result *result);

#endif
