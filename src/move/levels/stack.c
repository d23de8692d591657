/* Choosing windows, and stacking levels up to a top that is small enough to list.
 *
 * There are two ways. rl_levels_stack is for a BWT, where every cycle holds a sentinel: it keeps
 * the sentinels' ranks in every window, so no cycle is lost. runlap_levels_build is for any
 * permutation: it sees from a level's mass whether the window has missed a cycle, and then gives
 * each half of the domain a level. */
#include "move/levels/ranges.h"

/* This many samples tell the candidates for a window apart to within a few percent. */
#define WINDOW_SAMPLES 1024
/* A level that keeps more than this share of the rows below hardly shrinks. The share is 30 to
 * 45% on genomes and reads, and 70 to 90% on a hundred thousand viral genomes. */
#define UNSHRUNK_PERCENT 55

/* Strings of up to this mean length have enough sentinels to be a sparse window by themselves. */
#define SHORT_STRING 256

/* How many of some evenly spaced positions in [from, to) are there again after one step. */
static uint64_t quick_returns(rl_any_table table, uint64_t from, uint64_t to, uint64_t samples) {
    const rl_mover m = rl_mover_of(table);
    uint64_t positions[WINDOW_SAMPLES] = {0}, count = rl_min(to - from, samples), returns = 0;
    runlap_cursor cursors[WINDOW_SAMPLES];
    for (uint64_t i = 0; i < count; i++)
        positions[i] = from + i * (to - from) / count;
    rl_any_cursors(table, positions, cursors, count);
    for (uint64_t i = 0; i < count; i++)
        returns += rl_any_position(table, rl_mover_move(&m, cursors[i], 1).to) - from < to - from;
    return returns;
}

/* Cuts the positions after the kept ones into equal segments, and chooses one for the window.
 * Once a segment is smaller than the kept positions, the window is those alone.
 *
 * Taking the first segment each time would home in on AAAA..., whose places come in clumps: most
 * steps would yield one symbol, and a few would yield thousands. So the segment is taken that
 * its own positions come straight back to least often. */
static rl_window least_revisited_window(const rl_level *level, uint64_t kept, uint64_t segments) {
    uint64_t size = (rl_domain(level) - kept) / segments, fewest = UINT64_MAX;
    const uint64_t samples = rl_min(WINDOW_SAMPLES, 16 * WINDOW_SAMPLES / segments);
    rl_window best = {.kept = kept, .from = kept, .to = kept};
    for (uint64_t i = 0, from = kept; i < segments && size >= rl_max(kept, 1); i++, from += size) {
        uint64_t returns = quick_returns(rl_level_table(level), from, from + size, samples);
        if (returns < fewest)
            best = (rl_window){.kept = kept, .from = from, .to = from + size};
        fewest = rl_min(fewest, returns);
    }
    return best;
}

/* The first window of sparse levels is a 64th. That level has about one row for each position
 * where nothing repeats, and takes a third of the blocks' size there. */
static rl_window sparse_window(const rl_level *base, uint64_t kept) {
    if (rl_domain(base) / kept <= SHORT_STRING)
        return (rl_window){.kept = kept, .from = kept, .to = kept};
    return least_revisited_window(base, kept, 64);
}

/* The window is a quarter, which costs the fewest steps where the rows shrink with the positions.
 * In a collection of very many similar strings they do not, and each level is nearly as large as
 * the last. Such a level is left out, by a window of a sixteenth, if it would keep more than
 * UNSHRUNK_PERCENT of the rows below and have more than a quarter of level 0's. */
static bool choose_window(rl_job *job, const rl_level *base, rl_level *level, uint64_t kept,
                          rl_window *window) {
    if (level->sparse) {
        *window = sparse_window(level, kept);
        return true;
    }
    const uint64_t large = rl_max(level->table->header.rows * UNSHRUNK_PERCENT / 100,
                                  rl_any_rows(rl_level_table(base)) / (base->sparse ? 16 : 4));
    rl_level trial;
    uint64_t pieces = 0;
    *window = least_revisited_window(level, kept, 4);
    if (level->table->header.rows <= large || (rl_domain(level) - kept) / 16 < rl_max(kept, 1))
        return true;
    if (!rl_level_plan(job, &trial, level, *window, 0) || !rl_ranges_estimate(job, &trial, &pieces))
        return false;
    if (pieces > large)
        *window = least_revisited_window(level, kept, 16);
    return true;
}

bool rl_levels_stack(rl_job *job, rl_level *base, uint64_t kept, uint64_t patience) {
    uint64_t top = kept + rl_min(RL_LARGEST_TOP, rl_any_rows(rl_level_table(base)) / 64);
    for (rl_level *level = base;
         (rl_domain(level) > top || level->blocks) && level->mass == base->mass;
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

/* Stacks levels on any permutation, so that each cycle reaches some top. The window is the first
 * quarter, unless that misses a cycle: then both halves of the domain get a level. Missing a
 * fixed point does no harm, because a query notices that it stays where it is. */
static bool cover_cycles(rl_job *job, rl_level *level) {
    uint64_t domain = rl_domain(level), half = domain / 2;
    if (domain <= 2 * level->table->header.rows + 4)
        return rl_level_list_cycles(job, level);
    level->up = rl_level_induce(job, level, (rl_window){.to = domain / 4}, 0);
    if (level->up && level->up->mass + fixed_mass(level, domain / 4) < level->mass) {
        runlap_levels_free(level->up);
        level->up = rl_level_induce(job, level, (rl_window){.to = half}, 0);
        if (!level->up)
            return false;
        level->rest = rl_level_induce(job, level, (rl_window){.from = half, .to = domain}, 0);
        if (!level->rest || !cover_cycles(job, level->rest))
            return false;
    }
    return level->up && cover_cycles(job, level->up);
}

runlap_status runlap_levels_build(const runlap_table *table, const runlap_options *options,
                                  runlap_levels **levels, runlap_error *error) {
    rl_job job;
    /* Ranges come back to the window only in a permutation, and a loaded table may be none.
     * Listing its intervals checks that. */
    runlap_intervals *proof =
        rl_job_start(&job, options) ? rl_intervals_from_table(&job, table) : NULL;
    *levels = proof ? rl_levels_new(&job, (rl_any_table){.rows = table}, false) : NULL;
    runlap_intervals_free(proof);
    if (*levels && !cover_cycles(&job, *levels)) {
        runlap_levels_free(*levels);
        *levels = NULL;
    }
    return rl_job_finish(&job, error);
}
