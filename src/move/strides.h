/* Strides: many steps of a walk for a few cache misses.
 *
 * Over phi's inverse, a walk passes through the copies of one locus by long intervals, and jumps to
 * the next locus by a short one. Neighbouring positions that enter the long intervals together stay
 * together until they leave them. So the positions on the way are stored once for each such range,
 * and a walk adds its offset to them. */
#ifndef RL_MOVE_STRIDES_H
#define RL_MOVE_STRIDES_H

#include "base/partition.h"
#include "move/lanes.h"

/* Intervals this long are worth following. Shorter rows are not looked up. */
#define RL_STRIDE_ROW 16

typedef struct rl_stride {
    /* `height` positions, if the walk emits them, then as many values, if it emits those. */
    const uint8_t *items;
    uint64_t exit;     /* where the first position is after `height` steps */
    uint64_t exit_row; /* and the row of that */
    uint32_t length, height;
    uint32_t exit_rows; /* how many rows further the last position ends */
} rl_stride;

typedef struct rl_strides {
    rl_partition starts;
    rl_stride *strides;
    uint64_t width; /* of an item */
    rl_bytes *stores;
    uint64_t store_count;
} rl_strides;

/* Builds strides for walks like `walk`, whose table is not relative and whose emit is positions,
 * values or both. Leaves `*strides` NULL if they would take more than `budget` bytes, or would not
 * pay within `steps` steps. */
bool rl_strides_build(rl_job *job, const rl_walk *walk, uint64_t steps, uint64_t budget,
                      rl_strides **strides);
void rl_strides_free(rl_strides *strides);

/* The same output as rl_walk_legs for at most RL_LANES legs, which are used up. */
void rl_strides_walk(const rl_strides *strides, const rl_walk *walk, rl_leg *legs, uint64_t count);

#endif
