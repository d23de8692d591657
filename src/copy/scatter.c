/* Scattering: each row of level 1 walks LF for its height, and leaves its values on the way.
 *
 * Problem. With sparse levels a rank takes 64 steps or more to climb, and so does each piece of a
 * gather. That is too slow for a whole array.
 *
 * Idea. Go the other way. A row's positions stay together for `height` steps, and after t of them
 * have the row's own values less t. So all ranks take one step for each row that passes them. But
 * the values land anywhere. They need a buffer for a whole slice of ranks, and each slice needs all
 * the steps again.
 *
 * Invariant. Every rank lies on the way of exactly one row, so threads never write the same value.
 * A way ends at a sentinel at the latest, so it stays within one string.
 *
 * Example. In docs/levels.md, position 2 is a row of height 3 whose way is 2, 9, 5. If SA[2] is 13,
 * then SA[9] is 12 and SA[5] is 11. */
#include "copy/scatter.h"

#define WAY_STEP_COST 22.0
#define SCATTERED_VALUE_COST 1.0
/* The rows of a task have about so many positions, unless they are single rows. */
#define TASK_POSITIONS (RL_GRAIN / 2)

typedef struct scattering {
    const rl_copier *copier;
    runlap_range ranks;
    rl_values out;
} scattering;

/* A row of level 1 on its way. */
typedef struct scatter_lane {
    runlap_cursor at;
    uint64_t rank;   /* of `at`, once that is settled */
    uint64_t left;   /* steps */
    uint64_t length; /* of the row */
    uint64_t less;   /* what its values are less by now */
    const uint8_t *values;
} scatter_lane;

typedef struct scatter_task {
    scattering all;
    uint64_t row, end_row;
    const uint8_t *values; /* of the positions from the start of `row` on */
    rl_row_finder finder;
} scatter_task;

double rl_scatter_cost(const runlap_bwt *bwt, uint64_t ranks) {
    return (double)bwt->levels->up->spelled * WAY_STEP_COST + (double)ranks * SCATTERED_VALUE_COST;
}

RL_INLINE void leave_values(const scattering *s, const scatter_lane *k, uint64_t width) {
    const uint64_t from = rl_max(k->rank, s->ranks.from);
    const uint64_t to = rl_min(k->rank + k->length, s->ranks.to);
    if (from >= to)
        return;
    uint8_t *restrict out = (uint8_t *)s->out.positions + (from - s->ranks.from) * width;
    const uint8_t *restrict values = k->values + (from - k->rank) * width;
    const uint64_t count = to - from, less = k->less;
    /* Neighbouring ranks may be another thread's, so two overlapping copies end exactly. */
    if (count >= 4) {
        for (uint64_t done = 0; done + 4 < count; done += 4)
            for (uint64_t i = done; i < done + 4; i++)
                rl_set_value(out, width, i, rl_value_at(values, width, i) - less);
        for (uint64_t i = count - 4; i < count; i++)
            rl_set_value(out, width, i, rl_value_at(values, width, i) - less);
    } else {
        rl_set_value(out, width, 0, rl_value_at(values, width, 0) - less);
        rl_set_value(out, width, count / 2, rl_value_at(values, width, count / 2) - less);
        rl_set_value(out, width, count - 1, rl_value_at(values, width, count - 1) - less);
    }
}

RL_INLINE void take_scatter_round(const scattering *s, const rl_mover *m, scatter_lane *lanes,
                                  uint64_t count, uint64_t width) {
    const uint64_t size = s->ranks.to - s->ranks.from, fall = !s->copier->strings;
    for (scatter_lane *k = lanes; k < lanes + count; k++)
        k->at = rl_mover_settle(m, k->at);
    for (scatter_lane *k = lanes; k < lanes + count; k++) {
        k->rank = rl_mover_position(m, k->at);
        const uint64_t place = k->rank - s->ranks.from;
        uint8_t *out = (uint8_t *)s->out.positions + rl_choose(place < size, place, 0) * width;
        __builtin_prefetch(out, 1);
        __builtin_prefetch(out + (k->length - 1) * width, 1);
    }
    for (scatter_lane *k = lanes; k < lanes + count; k += 2) {
        scatter_lane *other = k + (k + 1 < lanes + count);
        const rl_two_steps steps = rl_mover_move_two(m, k->at, other->at);
        k->at = steps.first.to;
        other->at = steps.second.to;
        rl_mover_prefetch(m, k->at.row);
        rl_mover_prefetch(m, other->at.row);
    }
    for (scatter_lane *k = lanes; k < lanes + count; k++) {
        leave_values(s, k, width);
        k->less += fall;
    }
}

RL_INLINE void scatter_rows_as(scatter_task *t, const rl_mover *m, uint64_t width) {
    const scattering s = t->all;
    const rl_level *upper = t->finder.upper;
    scatter_lane lanes[RL_LANES];
    for (uint64_t active = 0; active || t->row < t->end_row;) {
        for (; active < RL_LANES && t->row < t->end_row; t->row++) {
            lanes[active] = (scatter_lane){.at = rl_row_finder_next(&t->finder, t->row),
                                           .left = rl_height(upper, t->row),
                                           .length = rl_length(upper->table, t->row),
                                           .values = t->values};
            t->values += lanes[active++].length * width;
        }
        take_scatter_round(&s, m, lanes, active, width);
        for (uint64_t i = active; i-- > 0;)
            if (RL_UNLIKELY(!--lanes[i].left))
                lanes[i] = lanes[--active];
    }
}

RL_INLINE void scatter_rows_body(scatter_task *t) {
    const rl_any_table lf = rl_lf_of(t->all.copier->bwt);
    if (lf.blocks && t->all.out.width == 4) {
        const rl_mover m = rl_block_mover(lf.blocks);
        scatter_rows_as(t, &m, 4);
    } else if (t->all.out.width == 4) {
        const rl_mover m = rl_mover_of(lf);
        scatter_rows_as(t, &m, 4);
    } else {
        const rl_mover m = rl_mover_of(lf);
        scatter_rows_as(t, &m, 8);
    }
}

RL_CLONED(static, scatter_rows, scatter_rows_body, (scatter_task * t), (t))

static bool scatter_task_rows(void *context, rl_task task) {
    const scattering *s = context;
    const rl_level *lower = s->copier->bwt->levels, *upper = lower->up;
    const runlap_range positions = {rl_absolute_start(upper->table, task.from),
                                    rl_absolute_start(upper->table, task.to - 1) +
                                        rl_length(upper->table, task.to - 1)};
    const rl_values own = {.positions =
                               rl_alloc(task.job, positions.to - positions.from, s->out.width),
                           .width = s->out.width};
    scatter_task t = {.all = *s,
                      .row = task.from,
                      .end_row = task.to,
                      .values = own.positions,
                      .finder = rl_row_finder_new(upper, lower)};
    const bool ok = own.positions && rl_copy_ranges(task.job, s->copier, upper, &positions, 1, own);
    if (ok)
        scatter_rows(&t);
    free(own.positions);
    return ok;
}

bool rl_scatter_values(rl_job *job, const rl_copier *copier, runlap_range ranks, rl_values out) {
    const rl_level *upper = copier->bwt->levels->up;
    const uint64_t rows = upper->table->header.rows;
    const uint64_t grain = rl_max(1, TASK_POSITIONS / rl_ceil_div(rl_domain(upper), rows));
    scattering s = {.copier = copier, .ranks = ranks, .out = out};
    rl_stage(job, "copying values");
    return rl_parallel(job, rows, grain, scatter_task_rows, &s) &&
           rl_levels_intact(job, copier->bwt->levels);
}
