/* Strides: many steps of a walk for a few cache misses.
 *
 * Over phi's inverse, a walk passes through the copies of one locus by long intervals, and jumps to
 * the next locus by a short one. Neighbouring positions that enter the long intervals together stay
 * together until they leave them. So the positions on the way are stored once for each such range,
 * and a walk adds its offset to them. A hash table leads from a cursor, settled or not, straight to
 * its stride: a stride and the jump after it touch three pages. */
#ifndef RL_MOVE_STRIDES_H
#define RL_MOVE_STRIDES_H

#include "base/partition.h"
#include "move/lanes.h"

/* A stride has several cache misses at once, so fewer lanes fill the memory system; and fewer
 * lanes keep their output in cache. */
#define RL_STRIDE_LANES 16

/* Items are read in blocks of this many, which may end after the stride does. */
#define RL_STRIDE_BLOCK 16

/* After this come `height` positions, if the walk emits them, then as many values, if it emits
 * those. They are for the stride's first position. */
typedef struct rl_stride {
    uint64_t exit_height; /* where that is after `height` steps, times 2^16, plus the height */
    uint64_t row_slope;   /* the row of that, times 2^16, plus the rows for 2^15 positions there */
} rl_stride;

/* A row's offsets are keyed in blocks of this many. */
#define RL_DOOR_BITS 7

/* The part of a stride that lies in one block. */
typedef struct rl_door {
    /* The key times 2^8, plus the stride's cache lines that are worth fetching after its first. 0
     * if the slot is free. */
    uint64_t key_lines;
    uint32_t stride; /* its place in the store, in words */
    uint16_t offset; /* in the stride, at `from` */
    uint8_t from, size;
} rl_door;

typedef struct rl_strides {
    uint8_t *store;
    uint64_t width; /* of a position or value */
    rl_door *doors;
    uint64_t slots; /* that a key can hash to; a search may run on past them, to a free one */
    unsigned block_bits;
    /* If set, the number of its part is emitted in place of each position. No row of the table may
     * lie in two parts. */
    const rl_partition *parts;
} rl_strides;

RL_INLINE uint64_t rl_door_key(const rl_strides *strides, runlap_cursor at) {
    return (at.row << strides->block_bits) + (at.offset >> RL_DOOR_BITS) + 1;
}

RL_INLINE rl_door *rl_door_slot(const rl_strides *strides, uint64_t key) {
    return &strides->doors[(key * UINT64_C(0x9E3779B97F4A7C15) >> 32) * strides->slots >> 32];
}

/* Builds strides for walks like `walk`, whose table is not relative and whose emit is positions,
 * values or both. Leaves `*strides` NULL if they would take more than `budget` bytes, or would not
 * pay within `steps` steps. */
bool rl_strides_build(rl_job *job, const rl_walk *walk, const rl_partition *parts, uint64_t steps,
                      uint64_t budget, rl_strides **strides);
void rl_strides_free(rl_strides *strides);

/* The same output as rl_walk_legs for at most RL_LANES legs, none empty, which are used up.
 * With `halves`, the outputs are filled as arrays of uint32_t. */
void rl_strides_walk(const rl_strides *strides, const rl_walk *walk, rl_leg *legs, uint64_t count,
                     bool halves);

#endif
