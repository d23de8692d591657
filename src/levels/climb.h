/* Ranges of positions on their way up the levels: see climb.c. */
#ifndef RL_LEVELS_CLIMB_H
#define RL_LEVELS_CLIMB_H

#include "levels/laps.h"

typedef struct rl_climber {
    uint64_t steps; /* of level 0, so far */
    uint32_t length;
    uint32_t out; /* where the distance of its first position goes */
} rl_climber;

/* A batch of ranges. Between two levels each is at its `position`, and on a level at its `at`. */
typedef struct rl_climb {
    uint64_t count;
    rl_climber *ranges;
    uint64_t *positions;
    runlap_cursor *at;
    rl_loop *loops;
    uint16_t *pending, *unsettled;
} rl_climb;

/* The memory that a batch needs for each position, in words. Most is never touched. */
#define RL_CLIMB_WORDS ((sizeof(rl_climber) + sizeof(runlap_cursor) + sizeof(rl_loop)) / 8 + 2)

/* Starts an empty batch for up to `room` positions, at most RL_MOST_LISTED. */
void rl_climb_start(rl_climb *climb, void *memory, uint64_t room);

static inline void rl_climb_add(rl_climb *climb, uint64_t position, uint64_t length, uint64_t out) {
    climb->positions[climb->count] = position;
    climb->ranges[climb->count++] = (rl_climber){.length = (uint32_t)length, .out = (uint32_t)out};
}

/* Finds the ranges' cursors on a level, from their positions there. */
void rl_climb_enter(const rl_level *level, rl_climb *climb);
/* From cursors of `level` to positions of the level above. Returns false if a range never gets
 * there: it is then a fixed point, unless the levels are inconsistent. */
bool rl_climb_level(const rl_level *level, rl_climb *climb);
/* Writes the distances of all the batch's positions, which are those of `level`. False if the
 * levels are inconsistent. */
bool rl_climb_to_distances(const rl_level *level, rl_climb *climb, uint64_t *distances);

#endif
