/* SA or DA for a slice of ranks, by handing the values of level 1 down: see scatter.c. */
#ifndef RL_COPY_SCATTER_H
#define RL_COPY_SCATTER_H

#include "copy/copier.h"

/* What one call costs beside the values of level 1, in the ns of rl_copy_plan. */
double rl_scatter_cost(const runlap_bwt *bwt, uint64_t ranks);
/* Writes the positions or the strings of these ranks to `out`, on all threads. There must be a
 * level above level 0, and the levels must be trusted. */
bool rl_scatter_values(rl_job *job, const rl_copier *copier, runlap_range ranks, rl_values out);

#endif
