/* A level's window and its islands, as seen from the level below. */
#include "move/levels/levels.h"

/* The last island whose position, here or below, is at most `position`; else the first. */
static const rl_island *island_at(const rl_level *level, bool here, uint64_t position) {
    const rl_island *island = level->islands.items;
    for (uint64_t span = level->islands.count - 1; span > 1; span -= span / 2)
        if ((here ? island[span / 2].here : island[span / 2].below) <= position)
            island += span / 2;
    return island;
}

uint64_t rl_level_lower_island(const rl_level *level, uint64_t position) {
    const rl_island *island = island_at(level, true, position);
    return island->below + position - island->here;
}

uint64_t rl_level_find_island(const rl_level *level, uint64_t below, uint64_t *position) {
    const rl_island *island = island_at(level, false, below);
    if (below < island->below || below - island->below >= island[1].here - island->here)
        return 0;
    *position = island->here + below - island->below;
    return island[1].here - *position;
}

uint64_t rl_before_edge(const rl_level *level, runlap_cursor at, uint64_t length) {
    const rl_window w = level->window;
    const uint64_t position = rl_any_position(rl_level_table(level->below), at);
    const uint64_t edge = position < w.kept ? w.kept : position < w.from ? w.from : w.to;
    return position < edge ? rl_min(length, edge - position) : length;
}

/* The mean way back to a window of the lowest level of a compact index, as a multiple of that to a
 * window of a quarter. It is 1 for any other level, whose windows are a quarter or a sixteenth. */
static uint64_t stretch_of(const rl_level *level) {
    if (!level->below->sparse)
        return 1;
    return rl_max(1, rl_min(rl_domain(level->below) / rl_window_size(level->window), 256) / 4);
}

uint64_t rl_level_patience(const rl_level *level) {
    const rl_any_table below = rl_level_table(level->below);
    return rl_max(rl_max(512, 128 * stretch_of(level)),
                  rl_any_domain(below) / (rl_any_rows(below) + RL_GRAIN));
}

bool rl_level_set_window(rl_level *level, rl_window w) {
    const rl_any_table table = rl_level_table(level->below);
    const uint64_t domain = rl_any_domain(table);
    if (w.kept > w.from || w.from > w.to || w.to > domain || w.from >= domain || !rl_window_size(w))
        return false;
    level->window = w;
    level->unwatched = RL_UNWATCHED_ROUNDS * stretch_of(level);
    level->kept_end = rl_any_cursor(table, w.kept);
    level->low = rl_any_cursor(table, w.from);
    level->high = w.to < domain || table.blocks ? rl_any_cursor(table, w.to)
                                                : (runlap_cursor){table.rows->header.rows, 0};
    /* Each kept position is a row by itself exactly if position `kept` starts row `kept`. */
    return table.blocks || (level->kept_end.row == w.kept && !level->kept_end.offset);
}
