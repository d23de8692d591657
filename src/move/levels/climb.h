/* Ranges of positions on their way up the levels: see climb.c. */
#ifndef RL_MOVE_LEVELS_CLIMB_H
#define RL_MOVE_LEVELS_CLIMB_H

#include "move/levels/laps.h"

/* In place of a range's row: the offset is its position on the level. */
#define RL_AT_POSITION UINT64_MAX

typedef struct rl_climber {
    runlap_cursor at;
    uint64_t steps; /* of level 0, so far */
    uint32_t length;
    uint32_t out; /* the number of its first position in the batch */
} rl_climber;

/* A batch of ranges, all on one level. */
typedef struct rl_climb {
    uint64_t count;
    rl_climber *ranges, *arrived;
    rl_loop *loops; /* by `out` */
} rl_climb;

/* The memory of a batch of so many positions, in words. Most of it is never touched. */
#define RL_CLIMB_WORDS(room) (((room) + 1) * (2 * sizeof(rl_climber) + sizeof(rl_loop)) / 8)

/* Starts an empty batch for up to `room` positions, which is below 2^32. */
void rl_climb_start(rl_climb *climb, uint64_t *memory, uint64_t room);

static inline void rl_climb_add(rl_climb *climb, uint64_t position, uint64_t length, uint64_t out) {
    climb->ranges[climb->count++] = (rl_climber){
        .at = {RL_AT_POSITION, position}, .length = (uint32_t)length, .out = (uint32_t)out};
}

/* A *ramp* takes ranges from a level to the one above without a search. Making one takes a pass
 * over both, so it pays only for many ranges. Zeroed, it is absent. */
typedef struct rl_ramp {
    /* Two for each row that starts within the window: that start's position above, and its row. */
    rl_array items;
    uint64_t
        *island_rows; /* a bit for each row, set if an island lies in it; NULL without islands */
    /* A *rough* ramp has only this: for every 2^shift-th position above, a row at or a little
     * before its own. It takes a sixth of the time to make, and leaves a short scan. */
    rl_array directory;
    unsigned shift;
} rl_ramp;

/* The levels must be trusted. Free the ramp after a failure too. */
bool rl_ramp_build(rl_job *job, const rl_level *level, rl_ramp *ramp);
bool rl_ramp_build_rough(rl_job *job, const rl_level *level, rl_ramp *ramp);
void rl_ramp_free(rl_ramp *ramp);

/* The rows that a ramp has items for, from the one after `low` on. */
static inline uint64_t rl_ramp_rows(const rl_level *level) {
    const rl_level *up = level->up;
    const uint64_t end = up->high.row + (up->high.offset > 0);
    return end - rl_min(end, up->low.row + 1);
}

static inline uint64_t rl_ramp_bytes(const rl_level *level) {
    return 2 * rl_ramp_rows(level) * rl_array_width(rl_domain(level->up));
}

/* Gives the ranges that are at a position their cursors. Climbing does so itself. */
void rl_climb_find_cursors(const rl_level *level, rl_climb *climb);
/* Takes the batch from `level` up to `goal`, where each range is then at its position. `ramps` is
 * NULL, or has one for each level from `level` on, which may be absent.
 *
 * Returns false if a range never gets there. The levels are then inconsistent; or the permutation
 * has a fixed point, and a batch of that alone is left at its cursor. */
bool rl_climb_to(const rl_level *level, const rl_level *goal, const rl_ramp *ramps,
                 rl_climb *climb);

/* The distance of a position on a top level. */
RL_INLINE uint64_t rl_top_distance(const rl_level *top, uint64_t position) {
    return rl_get(top->cycles.distance, rl_get(top->cycles.place, position));
}

#endif
