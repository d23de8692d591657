/* Stacking levels up to a top that is small enough to list. */
#include "levels/ranges.h"

/* Enough to tell shares apart to within a few percent. */
#define WINDOW_SAMPLES 1024
/* A level keeps 30 to 45% of the rows below on genomes and reads, and 70 to 90% on a hundred
 * thousand viral genomes. */
#define STUBBORN_PERCENT 55

/* How many of some evenly spaced positions in [from, to) are there again after one step. */
static uint64_t quick_returns(const runlap_table *table, uint64_t from, uint64_t to) {
    uint64_t positions[WINDOW_SAMPLES] = {0}, count = rl_min(to - from, WINDOW_SAMPLES),
             returns = 0;
    runlap_cursor cursors[WINDOW_SAMPLES];
    for (uint64_t i = 0; i < count; i++)
        positions[i] = from + i * (to - from) / count;
    rl_table_cursors(table, positions, cursors, count);
    for (uint64_t i = 0; i < count; i++)
        returns += runlap_table_position(table, rl_move(table, cursors[i])) - from < to - from;
    return returns;
}

/* One of `parts` equal parts of the positions after the kept ones, or none once a part is smaller
 * than those. Taking the first part each time would home in on AAAA..., whose places come in
 * clumps: most steps would yield one symbol, and a few thousands. So the part is taken that its own
 * positions come straight back to least often. */
static rl_window calmest_part(const rl_level *level, uint64_t kept, uint64_t parts) {
    uint64_t size = (rl_domain(level) - kept) / parts, fewest = UINT64_MAX;
    rl_window best = {kept, kept, kept};
    for (uint64_t i = 0, from = kept; i < parts && size >= kept; i++, from += size) {
        uint64_t returns = quick_returns(level->table, from, from + size);
        if (returns < fewest)
            best = (rl_window){kept, from, from + size};
        fewest = rl_min(fewest, returns);
    }
    return best;
}

/* The window is a quarter, which costs the fewest steps where the rows shrink with the positions.
 * In a collection of very many similar strings they do not, and each level is nearly as large as
 * the last. Such a level is left out, by a window of a sixteenth, if it would keep more than
 * STUBBORN_PERCENT of the rows below and have more than a quarter of level 0's. */
static bool choose_window(rl_job *job, const rl_level *base, rl_level *level, uint64_t kept,
                          rl_window *window) {
    const uint64_t large =
        rl_max(level->table->header.rows * STUBBORN_PERCENT / 100, base->table->header.rows / 4);
    rl_level trial;
    uint64_t pieces = 0;
    *window = calmest_part(level, kept, 4);
    if (level->table->header.rows <= large || (rl_domain(level) - kept) / 16 < rl_max(kept, 1))
        return true;
    if (!rl_level_plan(job, &trial, level, *window, 0) || !rl_ranges_estimate(job, &trial, &pieces))
        return false;
    if (pieces > large)
        *window = calmest_part(level, kept, 16);
    return true;
}

bool rl_levels_stack(rl_job *job, rl_level *base, uint64_t kept, uint64_t patience) {
    uint64_t top = kept + rl_min(RL_LARGEST_TOP, base->table->header.rows / 64);
    for (rl_level *level = base; rl_domain(level) > top && level->mass == base->mass;
         level = level->up) {
        rl_window window;
        if (!choose_window(job, base, level, kept, &window))
            return false;
        level->up = rl_level_induce(job, level, window, patience);
        if (!level->up)
            return false;
    }
    return true;
}

/* The mass of the positions from `from` on that are cycles by themselves. */
static uint64_t fixed_mass(const rl_level *level, uint64_t from) {
    const runlap_table *table = level->table;
    uint64_t mass = 0;
    for (runlap_cursor at = runlap_table_cursor(table, from); at.row < table->header.rows;
         at = (runlap_cursor){at.row + 1, 0}) {
        runlap_cursor image = rl_move(table, at);
        if (image.row == at.row && image.offset == at.offset)
            mass += (rl_length(table, at.row) - at.offset) * rl_height(level, at.row);
    }
    return mass;
}

/* For any permutation. Where a window misses a cycle, both halves of the domain get a level. */
static bool cover_cycles(rl_job *job, rl_level *level) {
    uint64_t domain = rl_domain(level), half = domain / 2;
    if (domain <= 2 * level->table->header.rows + 4)
        return rl_level_list_cycles(job, level);
    level->up = rl_level_induce(job, level, (rl_window){0, 0, domain / 4}, 0);
    if (level->up && level->up->mass + fixed_mass(level, domain / 4) < level->mass) {
        runlap_levels_free(level->up);
        level->up = rl_level_induce(job, level, (rl_window){0, 0, half}, 0);
        level->rest =
            level->up ? rl_level_induce(job, level, (rl_window){0, half, domain}, 0) : NULL;
        if (!level->rest || !cover_cycles(job, level->rest))
            return false;
    }
    return level->up && cover_cycles(job, level->up);
}

runlap_status runlap_levels_build(const runlap_table *table, const runlap_options *options,
                                  runlap_levels **levels, runlap_error *error) {
    rl_job job;
    /* Ranges come back only in a permutation, which a loaded table is not yet known to be. */
    runlap_intervals *proof =
        rl_job_start(&job, options) ? rl_intervals_from_table(&job, table) : NULL;
    *levels = proof ? rl_levels_new(&job, (runlap_table *)table) : NULL;
    runlap_intervals_free(proof);
    if (*levels && !cover_cycles(&job, *levels)) {
        runlap_levels_free(*levels);
        *levels = NULL;
    }
    return rl_job_finish(&job, error);
}
