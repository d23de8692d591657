/* Skipping loops (loops.h) on a level, whatever the form of its table. */
#ifndef RL_MOVE_LEVELS_LAPS_H
#define RL_MOVE_LEVELS_LAPS_H

#include "move/levels/levels.h"

/* A range on a level, as far as its loops go. `steps` and `most` are those of rl_leeway. */
typedef struct rl_looping {
    uint64_t length, steps, most;
    const rl_level *avoided; /* the level above, if the range must not skip into its window */
} rl_looping;

/* As rl_loop_skip, for a range at a fast-forwarded cursor. A range that is about to be cut skips
 * nothing, and forgets its way so far. */
RL_INLINE uint64_t rl_skip_laps(const rl_level *level, const rl_mover *m, rl_loop *loop,
                                runlap_cursor *at, rl_looping range) {
    rl_alike alike = rl_mover_alike(m, *at);
    const rl_level *up = range.avoided;
    if (up && at->row == up->low.row && at->offset < up->low.offset)
        alike.to = rl_min(alike.to, up->low.offset);
    if (up && at->row == up->high.row && at->offset >= up->high.offset)
        alike.from = rl_max(alike.from, up->high.offset);
    if (up && at->row == up->kept_end.row)
        alike.from = rl_max(alike.from, up->kept_end.offset);
    if (at->offset < alike.from || at->offset + range.length > alike.to) {
        loop->visits = 0;
        return 0;
    }
    const rl_leeway leeway = {.low = alike.from,
                              .high = alike.to - range.length,
                              .height = rl_height(level, at->row),
                              .steps = range.steps,
                              .most = range.most};
    runlap_cursor within = {alike.number, at->offset};
    const uint64_t skipped = rl_loop_skip(loop, &within, leeway);
    at->offset = within.offset;
    return skipped;
}

/* Whether a query has taken more rounds on the level below `upper` than consistent levels allow, so
 * that a forged file cannot make it hang. A query meets an island within about the patience, but
 * may pass it while skipping a loop; and each loop ends at a row boundary of its own. */
static inline bool rl_walks_too_long(const rl_level *upper, uint64_t round) {
    const rl_level *level = upper->below;
    if (level->table && level->table->row_guard && level->table->row_guard->damaged)
        return true;
    return (double)round > 32 * ((double)upper->patience + RL_UNWATCHED) *
                               (double)(rl_any_rows(rl_level_table(level)) + 1);
}

#endif
