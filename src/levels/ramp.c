/* Ramps (climb.h): one pass over the rows of a window, beside one over the level above. */
#include "levels/climb.h"

typedef struct ramp_maker {
    const rl_level *level;
    rl_array ramp;
} ramp_maker;

/* Positions are clamped, as forged blocks may have lengths that disagree with their starts. */
static bool fill_ramp(void *context, rl_task task) {
    const ramp_maker r = *(ramp_maker *)context;
    const rl_level *up = r.level->up;
    const rl_mover below = rl_mover_of(rl_level_table(r.level));
    const rl_mover above = rl_mover_of(rl_level_table(up));
    const uint64_t first = up->low.row + 1, last = rl_domain(up) - 1;
    const uint64_t start =
        rl_any_position(rl_table_of(&below), (runlap_cursor){first + task.from, 0});
    uint64_t position = rl_min(rl_level_raise(up, start), last);
    runlap_cursor at = runlap_table_cursor(up->table, position);
    for (uint64_t item = task.from; item < task.to; item++) {
        at = rl_mover_settle(&above, at);
        rl_set(r.ramp, 2 * item, position);
        rl_set(r.ramp, 2 * item + 1, at.row);
        const uint64_t length = rl_min(rl_mover_length(&below, first + item), last - position);
        position += length;
        at.offset += length;
    }
    return true;
}

bool rl_ramp_build(rl_job *job, const rl_level *level, rl_array *ramp) {
    if (!rl_array_new(job, ramp, 2 * rl_ramp_rows(level), rl_domain(level->up)))
        return false;
    ramp_maker r = {.level = level, .ramp = *ramp};
    return rl_parallel(job, rl_ramp_rows(level), RL_GRAIN, fill_ramp, &r);
}
