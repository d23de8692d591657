/* The hits in forward strings, on an index of both strands: see forward.c and strands.c. */
#ifndef RL_QUERY_LOCATE_FORWARD_H
#define RL_QUERY_LOCATE_FORWARD_H

#include "query/locate/finder.h"

/* Counts each interval's hits in even strings, and shortens it to the ranks that hold the first
 * `most` of them. Counting stops one past `most`. */
bool rl_locate_forward(rl_job *job, const runlap_search *search, rl_sa_interval *found,
                       uint64_t intervals, uint64_t most, uint64_t *counts);
/* Adds each pattern's hits in even strings to its count, and locates as few of them as it can. */
bool rl_count_forward(rl_job *job, const rl_hit_batch *batch, uint64_t *counts);
/* For each row of LF, and then for all, the positions before it that lie in even strings. Leaves
 * `sums` as it is if that would take more than `most_steps`, as it may in long tandem repeats. */
bool rl_sum_forward_rows(rl_job *job, const runlap_bwt *bwt, uint64_t most_steps, rl_array *sums);

#endif
