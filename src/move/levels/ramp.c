/* Ramps (climb.h): one pass over the rows of a window, beside one over the level above. */
#include "move/levels/climb.h"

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
        at = rl_mover_fast_forward(&above, at);
        rl_set(r.ramp, 2 * item, position);
        rl_set(r.ramp, 2 * item + 1, at.row);
        const uint64_t length = rl_min(rl_mover_length(&below, first + item), last - position);
        position += length;
        at.offset += length;
    }
    return true;
}

static bool mark_island_rows(rl_job *job, const rl_level *level, rl_ramp *ramp) {
    const rl_level *up = level->up;
    const rl_mover m = rl_mover_of(rl_level_table(level));
    if (!RL_NEW_ZERO(job, ramp->island_rows, rl_mover_rows(&m) / 64 + 1))
        return false;
    for (const rl_island *i = up->islands.items; i < up->islands.items + up->islands.count - 1;
         i++) {
        const runlap_cursor first = rl_any_cursor(rl_table_of(&m), i->below);
        const runlap_cursor last = {first.row, first.offset + i[1].here - i->here - 1};
        for (uint64_t row = first.row, end = rl_mover_fast_forward(&m, last).row; row <= end; row++)
            ramp->island_rows[row / 64] |= UINT64_C(1) << row % 64;
    }
    return true;
}

bool rl_ramp_build(rl_job *job, const rl_level *level, rl_ramp *ramp) {
    if (level->up->islands.count > 1 && !mark_island_rows(job, level, ramp))
        return false;
    if (!rl_array_new(job, &ramp->items, 2 * rl_ramp_rows(level), rl_domain(level->up)))
        return false;
    ramp_maker r = {.level = level, .ramp = ramp->items};
    return rl_parallel(job, rl_ramp_rows(level), RL_GRAIN, fill_ramp, &r);
}

/* A directory has an entry for every 4 to 8 rows, and names only every fourth row. */
#define ROUGH_ROWS 4

bool rl_ramp_build_rough(rl_job *job, const rl_level *level, rl_ramp *ramp) {
    const runlap_table *above = level->up->table;
    const uint64_t rows = above->header.rows, domain = above->header.domain;
    const unsigned shift = ramp->shift = rl_width(ROUGH_ROWS * domain / rows);
    const uint64_t entries = (domain >> shift) + 2;
    if (level->up->islands.count > 1 && !mark_island_rows(job, level, ramp))
        return false;
    if (!rl_array_new(job, &ramp->directory, entries, rows))
        return false;
    const rl_array directory = ramp->directory;
    memset(directory.bytes, 0, entries * directory.width);
    for (uint64_t row = 0; row < rows; row += ROUGH_ROWS)
        rl_set(directory, (rl_absolute_start(above, row) + rl_mask(shift)) >> shift, row);
    for (uint64_t entry = 0, row = 0; entry < entries; entry++)
        rl_set(directory, entry, row = rl_max(row, rl_get(directory, entry)));
    return true;
}

void rl_ramp_free(rl_ramp *ramp) {
    rl_array_free(&ramp->directory);
    rl_array_free(&ramp->items);
    free(ramp->island_rows);
    ramp->island_rows = NULL;
}
