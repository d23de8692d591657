/* The values of a slice of a level, by handing those of a higher level down: see scatter.c. */
#ifndef RL_BWT_COPY_SCATTER_H
#define RL_BWT_COPY_SCATTER_H

#include "bwt/copy/copier.h"

/* The rows of `upper` walk `lower`, which is below it. The listed level is not below `upper`. */
typedef struct rl_scatter_way {
    const rl_level *lower, *upper;
    rl_array starts; /* of the lower level's rows, if those do not have them; else without bytes */
} rl_scatter_way;

static inline bool rl_scatter_needs_starts(const rl_level *lower) {
    return lower->table && lower->table->header.layout == RUNLAP_LAYOUT_RELATIVE;
}

/* What one call costs beside the values of the upper level, in the ns of rl_copy_plan. */
double rl_scatter_cost(rl_scatter_way way, uint64_t positions);
/* Writes the values of a slice of the lower level to `out`, on all threads. The levels must be
 * trusted. A forged index may give any values, which rl_hand_out_values bounds. */
bool rl_scatter_values(rl_job *job, const rl_copier *copier, rl_scatter_way way, runlap_range slice,
                       rl_values out);

#endif
