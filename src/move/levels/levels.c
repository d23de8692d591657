/* Making and freeing levels, summing their heights, and listing the cycles of the top. */
#include "move/levels/levels.h"

#include "base/isa.h"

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

typedef struct weighed_rows {
    uint64_t mass, spelled;
    bool bad;
} weighed_rows;

RL_INLINE void weigh_rows_body(const runlap_table *table, rl_task task, weighed_rows *sums) {
    const rl_view v = rl_view_of(table);
    const rl_column heights = table->columns[0];
    const uint64_t first_bit = task.from * v.row_bits;
    uint64_t mass = 0, spelled = 0, worst = 0, product, word = rl_word_at(&v, first_bit);
    bool overflows = false;
    for (uint64_t row = task.from, bit = first_bit + v.row_bits; row < task.to;
         row++, bit += v.row_bits) {
        const uint64_t next = rl_word_at(&v, bit);
        const uint64_t height =
            v.narrow ? word >> v.column_shift & v.column_mask : rl_value(&heights, row);
        overflows |= __builtin_mul_overflow(height, (next - word) & v.span_mask, &product);
        worst = rl_max(worst, product - 1); /* a height of 0 wraps around, and is refused too */
        mass += product;
        spelled += height;
        word = next;
    }
    *sums =
        (weighed_rows){.mass = mass, .spelled = spelled, .bad = overflows || worst >= RUNLAP_MAX_N};
}

RL_CLONED(static, sum_heights, weigh_rows_body,
          (const runlap_table *table, rl_task task, weighed_rows *sums), (table, task, sums))

static bool weigh_rows(void *context, rl_task task) {
    weighing *w = context;
    weighed_rows sums;
    sum_heights(w->level->table, task, &sums);
    w->spelled += sums.spelled;
    if (sums.bad || sums.mass > RUNLAP_MAX_N ||
        atomic_fetch_add(&w->mass, sums.mass) + sums.mass > w->level->below->mass)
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
