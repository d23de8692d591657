/* Making and freeing levels, summing their heights, and listing the cycles of the top. */
#include "move/levels/levels.h"

rl_level *rl_levels_new(rl_job *job, rl_any_table table, bool sparse) {
    rl_level *base;
    if (RL_NEW(job, base, 1))
        *base = (rl_level){.table = (runlap_table *)table.rows,
                           .blocks = table.blocks,
                           .sparse = sparse,
                           .mass = rl_any_domain(table),
                           .spelled = rl_any_rows(table)};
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
        /* A height of 0 wraps around here, and is refused too. */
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

bool rl_level_weigh(rl_job *job, const rl_level *level, uint64_t *mass, uint64_t *spelled) {
    weighing w = {.level = level};
    /* A task sums 2^15 products of at most 2^48, which cannot overflow. */
    bool ok = rl_parallel(job, level->table->header.rows, RL_GRAIN / 2, weigh_rows, &w);
    *mass = w.mass;
    *spelled = w.spelled;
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
    /* A place of `domain` means that the position is not listed yet. */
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
            (void)rl_fast_forward(top->table, &at);
            position = runlap_table_position(top->table, at);
        }
        if (position != first)
            return RL_DAMAGED(job, "a move table is not a permutation");
    }
    rl_set(c->first, c->count, domain);
    rl_set(c->distance, domain, distance);
    return true;
}
