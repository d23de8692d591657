/* Stacking levels up to a top that is small enough to spell out. */
#include "move/levels_ranges.h"

/* Enough to tell shares apart to within a few percent. */
#define WINDOW_SAMPLES 1024
/* A level keeps 30 to 45% of the rows below on genomes and reads, and 70 to 90% on a hundred
 * thousand viral genomes. */
#define STUBBORN_PERCENT 55

rl_level *rl_levels_new(rl_job *job, runlap_table *table) {
    rl_level *base;
    if (RL_NEW(job, base, 1))
        *base =
            (rl_level){.table = table, .mass = table->header.domain, .spelled = table->header.rows};
    return base;
}

void runlap_levels_free(runlap_levels *levels) {
    if (!levels)
        return;
    runlap_levels_free(levels->up);
    runlap_levels_free(levels->rest);
    if (levels->below)
        runlap_table_free(levels->table);
    free(levels->islands.items);
    rl_array_free(&levels->cycles.order);
    rl_array_free(&levels->cycles.place);
    rl_array_free(&levels->cycles.distance);
    rl_array_free(&levels->cycles.first);
    free(levels);
}

typedef struct weighing {
    const rl_level *level;
    _Atomic uint64_t mass, spelled;
} weighing;

static bool weigh_rows(void *context, rl_task task) {
    weighing *w = context;
    const runlap_stepper s = w->level->table->stepper;
    const rl_column heights = w->level->table->columns[0];
    uint64_t mass = 0, spelled = 0, product;
    bool bad = false;
    for (uint64_t row = task.from; row < task.to; row++) {
        uint64_t height = rl_value(&heights, row);
        bad |= __builtin_mul_overflow(height, runlap_length_(&s, row * s.row_bits, true), &product);
        bad |= product - 1 >= RUNLAP_MAX_N;
        mass += product;
        spelled += height;
    }
    w->spelled += spelled;
    if (bad || mass > RUNLAP_MAX_N ||
        atomic_fetch_add(&w->mass, mass) + mass > w->level->below->mass)
        return RL_DAMAGED(task.job, "a level has impossible heights");
    return true;
}

bool rl_level_weigh(rl_job *job, rl_level *level) {
    weighing w = {.level = level};
    /* 2^15 products of at most 2^48 cannot overflow. */
    bool ok = rl_parallel(job, level->table->header.rows, RL_GRAIN / 2, weigh_rows, &w);
    level->mass = w.mass;
    level->spelled = w.spelled;
    return ok;
}

bool rl_level_list_cycles(rl_job *job, rl_level *top) {
    const uint64_t domain = rl_domain(top);
    rl_cycles *c = &top->cycles;
    if (!rl_array_new(job, &c->order, domain, domain) ||
        !rl_array_new(job, &c->place, domain, domain) ||
        !rl_array_new(job, &c->first, domain + 1, domain) ||
        !rl_array_new(job, &c->distance, domain + 1, top->mass))
        return false;
    for (uint64_t position = 0; position < domain; position++)
        rl_set(c->place, position, domain);
    uint64_t listed = 0, distance = 0;
    for (uint64_t first = 0; first < domain; first++) {
        if (rl_get(c->place, first) < domain)
            continue;
        rl_set(c->first, c->count++, listed);
        uint64_t position = first;
        for (runlap_cursor at = runlap_table_cursor(top->table, first);
             rl_get(c->place, position) == domain; listed++) {
            rl_set(c->order, listed, position);
            rl_set(c->place, position, listed);
            rl_set(c->distance, listed, distance);
            distance += rl_height(top, at.row);
            at = rl_move(top->table, at);
            (void)rl_settle(top->table, &at);
            position = runlap_table_position(top->table, at);
        }
        if (position != first)
            return RL_DAMAGED(job, "a move table is not a permutation");
    }
    rl_set(c->first, c->count, domain);
    rl_set(c->distance, domain, distance);
    return true;
}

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
