/* The values of a slice of a level, by handing those of the level above down: see scatter.c. */
#ifndef RL_COPY_SCATTER_H
#define RL_COPY_SCATTER_H

#include "copy/copier.h"

/* What one call costs beside the values of the level above, in the ns of rl_copy_plan. */
double rl_scatter_cost(const rl_level *level, uint64_t positions);
/* Writes the values of these positions of a level below the listed one to `out`, on all threads.
 * The levels must be trusted. A forged index may give any values, which rl_hand_out_values bounds.
 */
bool rl_scatter_values(rl_job *job, const rl_copier *copier, const rl_level *level,
                       runlap_range slice, rl_values out);

#endif
