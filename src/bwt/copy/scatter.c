/* Scattering: each row of a level walks a lower one for its height, and leaves its values on
 * the way.
 *
 * Problem. A piece that climbs takes as many steps as the level is larger than its window: four, or
 * 64 on sparse levels.
 *
 * Idea. Go the other way. A row's positions stay together for its height, and after t steps have
 * the row's own positions less t, and its LCP values plus t. So each piece takes one step. But the
 * values land anywhere. They need a buffer for a whole slice, and each slice needs all steps again.
 * That suits listing a level, and an array that fits the memory or nearly so.
 *
 * Invariant. Every position lies on the way of exactly one row, so threads never write the same
 * value. A way ends at a sentinel at the latest, so it stays within one string.
 *
 * Example. In banana$, let rank 1 (a$) be a row of height 2. It has the position 5, which it leaves
 * at rank 1. Its one further step leads to rank 5 (na$), where it leaves 4. */
#include "bwt/copy/scatter.h"

/* A step of a way, in rows that are in the last-level cache and far outside it, and in blocks. */
#define NEAR_WAY_COST 22.0
#define FAR_WAY_COST 45.0
#define FAR_ROWS 25000000
#define BLOCK_WAY_COST 36.0
#define SCATTERED_VALUE_COST 1.0
/* The rows of a task have about so many positions, unless they are single rows. */
#define TASK_POSITIONS (RL_GRAIN / 2)

typedef struct scattering {
    const rl_copier *copier;
    rl_scatter_way way;
    runlap_range slice;
    rl_values out;
} scattering;

/* A row of the upper level on its way. */
typedef struct scatter_lane {
    runlap_cursor at;
    uint64_t position;      /* of `at`, once that is fast-forwarded */
    uint64_t steps, height; /* of level 0: taken so far, and in all */
    uint64_t length, first; /* of the row's values, among the task's */
    uint64_t next_steps;
} scatter_lane;

typedef struct scatter_task {
    scattering all;
    uint64_t row, end_row;
    rl_values own; /* the values of its rows */
} scatter_task;

double rl_scatter_cost(rl_scatter_way way, uint64_t positions) {
    const rl_level *lower = way.lower;
    const double steps =
        (double)way.upper->spelled / (double)lower->mass * (double)rl_domain(lower);
    const double far = (double)rl_min(rl_any_rows(rl_level_table(lower)), FAR_ROWS) / FAR_ROWS;
    return steps * (lower->blocks ? BLOCK_WAY_COST
                                  : NEAR_WAY_COST + far * (FAR_WAY_COST - NEAR_WAY_COST)) +
           (double)positions * SCATTERED_VALUE_COST;
}

/* Copies exactly `count` values, at least one, as their neighbours may be another thread's. The
 * last copy overlaps the one before. */
RL_INLINE void add_exactly(uint8_t *to, const uint8_t *from, uint64_t count, uint64_t width,
                           uint64_t added) {
    const uint64_t size = count * width;
    if (size >= RL_VECTOR_BYTES) {
        for (uint64_t done = 0; done + RL_VECTOR_BYTES < size; done += RL_VECTOR_BYTES)
            rl_add_vector(to + done, from + done, width, added);
        rl_add_vector(to + size - RL_VECTOR_BYTES, from + size - RL_VECTOR_BYTES, width, added);
        return;
    }
    for (uint64_t k = 0; k < (count > 3 ? 7 : 3); k++) {
        const uint64_t i = rl_min(k, count - 1);
        rl_set_value(to, width, i, rl_value_at(from, width, i) + added);
    }
}

RL_INLINE void leave_values(const scatter_task *t, const scatter_lane *k, uint64_t width) {
    const scattering *s = &t->all;
    const uint64_t from = rl_max(k->position, s->slice.from);
    const uint64_t to = rl_min(k->position + k->length, s->slice.to);
    if (from >= to)
        return;
    const uint64_t out = (from - s->slice.from) * width,
                   own = (k->first + from - k->position) * width;
    add_exactly((uint8_t *)s->out.positions + out, (uint8_t *)t->own.positions + own, to - from,
                width, s->copier->strings ? 0 : -k->steps);
    if (!s->out.lcp)
        return;
    add_exactly((uint8_t *)s->out.lcp + out, (uint8_t *)t->own.lcp + own, to - from, width,
                k->steps);
    if (k->steps) /* its last position has a new neighbour */
        rl_set_value(s->out.lcp, width, to - 1 - s->slice.from, UINT64_MAX);
}

RL_INLINE void prefetch_values(const scattering *s, void *values, const scatter_lane *k,
                               uint64_t width) {
    const uint64_t place = k->position - s->slice.from;
    const uint8_t *out =
        (uint8_t *)values + rl_choose(place < s->slice.to - s->slice.from, place, 0) * width;
    __builtin_prefetch(out, 1);
    __builtin_prefetch(out + (k->length - 1) * width, 1);
}

RL_INLINE void take_scatter_round(const scatter_task *t, const rl_mover *m, scatter_lane *lanes,
                                  uint64_t count, uint64_t width) {
    const scattering *s = &t->all;
    const bool has_heights = s->way.lower->below != NULL;
    for (scatter_lane *k = lanes; k < lanes + count; k++)
        k->at = rl_mover_fast_forward(m, k->at);
    for (scatter_lane *k = lanes; k < lanes + count; k++) {
        k->position =
            k->at.offset + (m->in_blocks ? rl_block_rank(&m->blocks, (runlap_cursor){k->at.row, 0})
                            : s->way.starts.bytes ? rl_get(s->way.starts, k->at.row)
                                                  : rl_absolute_start(m->rows.table, k->at.row));
        prefetch_values(s, s->out.positions, k, width);
        if (s->out.lcp)
            prefetch_values(s, s->out.lcp, k, width);
    }
    for (scatter_lane *k = lanes; k < lanes + count; k += 2) {
        scatter_lane *other = k + (k + 1 < lanes + count);
        const rl_two_steps steps = rl_mover_move_two(m, k->at, other->at);
        k->at = steps.first.to;
        other->at = steps.second.to;
        k->next_steps = k->steps + (has_heights ? steps.first.value : 1);
        other->next_steps = other->steps + (has_heights ? steps.second.value : 1);
        rl_mover_prefetch(m, k->at.row);
        rl_mover_prefetch(m, other->at.row);
        if (!m->in_blocks && s->way.starts.bytes) {
            rl_prefetch(s->way.starts, k->at.row);
            rl_prefetch(s->way.starts, other->at.row);
        }
    }
    for (scatter_lane *k = lanes; k < lanes + count; k++) {
        leave_values(t, k, width);
        k->steps = k->next_steps;
    }
}

RL_INLINE void scatter_rows_as(const scatter_task *shared, const rl_mover *m, uint64_t width) {
    const scatter_task t = *shared;
    const rl_level *upper = t.all.way.upper;
    rl_row_finder finder = rl_row_finder_new(upper, t.all.way.lower);
    scatter_lane lanes[RL_LANES];
    uint8_t ended[RL_LANES];
    for (uint64_t active = 0, row = t.row, first = 0; active || row < t.end_row;) {
        for (; active < RL_LANES && row < t.end_row; row++) {
            lanes[active] = (scatter_lane){.at = rl_row_finder_next(&finder, row),
                                           .height = rl_height(upper, row),
                                           .length = rl_length(upper->table, row),
                                           .first = first};
            first += lanes[active++].length;
        }
        take_scatter_round(&t, m, lanes, active, width);
        uint64_t count = 0;
        for (uint64_t i = 0; i < active; i++) {
            ended[count] = (uint8_t)i;
            count += lanes[i].steps >= lanes[i].height;
        }
        while (count)
            lanes[ended[--count]] = lanes[--active];
    }
}

RL_INLINE void scatter_rows_body(const scatter_task *t) {
    const rl_any_table table = rl_level_table(t->all.way.lower);
    const rl_mover any = rl_mover_of(table);
    if (t->all.out.width == 8) {
        scatter_rows_as(t, &any, 8);
    } else if (table.blocks) {
        const rl_mover m = rl_block_mover(table.blocks);
        scatter_rows_as(t, &m, 4);
    } else {
        RL_WITH_VIEW(table.rows, v, scatter_rows_as(t, &(rl_mover){.rows = v}, 4));
    }
}

RL_CLONED(static, scatter_rows, scatter_rows_body, (const scatter_task *t), (t))

static bool scatter_task_rows(void *context, rl_task task) {
    const scattering *s = context;
    const rl_level *upper = s->way.upper;
    const runlap_range positions = {rl_absolute_start(upper->table, task.from),
                                    rl_absolute_start(upper->table, task.to - 1) +
                                        rl_length(upper->table, task.to - 1)};
    const uint64_t count = positions.to - positions.from, width = s->out.width;
    scatter_task t = {.all = *s, .row = task.from, .end_row = task.to};
    if (s->copier->listed == upper && s->copier->listing.positions &&
        s->copier->listing.width == width) {
        t.own = rl_values_from(s->copier->listing, positions.from);
        scatter_rows(&t);
        return true;
    }
    t.own = (rl_values){.positions = rl_alloc(task.job, count, width),
                        .lcp = s->out.lcp ? rl_alloc(task.job, count, width) : NULL,
                        .width = width};
    const bool ok =
        rl_job_ok(task.job) && rl_copy_ranges(task.job, s->copier, upper, &positions, 1, t.own);
    if (ok)
        scatter_rows(&t);
    free(t.own.positions);
    free(t.own.lcp);
    return ok;
}

static bool close_open_lcp(void *context, rl_task task) {
    const scattering *s = context;
    rl_look_up_open_lcp(s->copier->plcp, rl_values_from(s->out, task.from), task.to - task.from);
    return true;
}

bool rl_scatter_values(rl_job *job, const rl_copier *copier, rl_scatter_way way, runlap_range slice,
                       rl_values out) {
    const uint64_t rows = way.upper->table->header.rows;
    const uint64_t grain = rl_max(1, TASK_POSITIONS / rl_ceil_div(rl_domain(way.upper), rows));
    scattering s = {.copier = copier, .way = way, .slice = slice, .out = out};
    bool ok = rl_parallel(job, rows, grain, scatter_task_rows, &s);
    ok = ok && (!out.lcp || rl_parallel(job, slice.to - slice.from, RL_GRAIN, close_open_lcp, &s));
    return ok && rl_levels_intact(job, copier->bwt->levels);
}
