/* The distances of the ends of every row, from the top level down.
 *
 * A row of one level travels through the level below as one uncut range, and every position there
 * is met by exactly one such range. A row's first position can only be met by a range's first, and
 * its last by a range's last. So walking each row once hands its two distances down. */
#include "move/levels.h"

typedef struct courier {
    runlap_cursor at;
    rl_loop loop;
    uint64_t length;
    uint64_t left;        /* of the row's height */
    uint64_t first, last; /* distances */
    uint64_t row;         /* of the upper level */
} courier;

typedef struct handing {
    const rl_level *upper;
    bool check;
    uint64_t nowhere;     /* in `ends`: a cache line of the worker's own */
    rl_array known, ends; /* of the upper level, and of the one below */
} handing;

static bool arrives(const handing *h, const courier *c) {
    const runlap_table *upper = h->upper->table, *lower = h->upper->below->table;
    uint64_t claimed = runlap_table_position(upper, rl_move(upper, (runlap_cursor){c->row, 0}));
    uint64_t reached = runlap_table_position(lower, rl_move(lower, c->at)), more = c->length - 1;
    return rl_level_lower(h->upper, claimed) == reached &&
           rl_level_lower(h->upper, claimed + more) == reached + more;
}

/* Notes the distances where the range touches an end of its row, and steps. */
RL_INLINE bool advance_courier(const handing *h, const rl_view *v, courier *c) {
    const rl_level *level = h->upper->below;
    const rl_row row = rl_view_settle(v, &c->at);
    const uint64_t length = row.length, height = rl_view_height(level, v, c->at.row, row);
    if (RL_UNLIKELY(c->length > length - c->at.offset || height > c->left))
        return false;
    /* Of the rounds of a repetition, only the first and the last can touch an end. */
    uint64_t skipped = rl_loop_skip(
        &c->loop, &c->at, (rl_leeway){0, length - c->length, height, c->first, c->left - height});
    if (RL_UNLIKELY(skipped == RL_CLOSED))
        return false;
    c->first += skipped;
    c->last += skipped;
    c->left -= skipped;
    /* Whether it does is as likely as not, so one that does not is stored past the array's end. */
    rl_set(h->ends, c->at.offset == 0 ? 2 * c->at.row : h->nowhere, c->first);
    rl_set(h->ends, c->at.offset + c->length == length ? 2 * c->at.row + 1 : h->nowhere, c->last);
    c->first += height;
    c->last += height;
    c->left -= height;
    if (c->left)
        c->at = rl_view_move(v, c->at, row);
    return c->left || !h->check || arrives(h, c);
}

static bool hand_down(void *context, rl_task task) {
    handing h = *(handing *)context;
    const rl_view view = rl_view_of(h.upper->below->table);
    h.nowhere = 2 * view.table->header.rows + 32 * (task.worker + 1);
    const runlap_table *table = h.upper->table;
    rl_row_finder finder = rl_row_finder_new(h.upper, h.upper->below);
    courier lanes[RL_LANES];
    for (uint64_t active = 0, row = task.from; active || row < task.to;) {
        for (; active < RL_LANES && row < task.to; row++)
            lanes[active++] = (courier){.at = rl_row_finder_next(&finder, row),

                                        .length = rl_length(table, row),
                                        .left = rl_height(h.upper, row),
                                        .first = rl_get(h.known, 2 * row),
                                        .last = rl_get(h.known, 2 * row + 1),
                                        .row = row};
        for (uint64_t end = active, first; end > 0; end = first) {
            first = end - rl_min(end, RL_BURST);
            for (uint64_t i = first; i < end; i++)
                if (!advance_courier(&h, &view, &lanes[i]))
                    return RL_DAMAGED(task.job, "its levels disagree");
            for (uint64_t i = end; i-- > first;) {
                rl_view_prefetch(&view, lanes[i].at.row);
                rl_prefetch(h.ends, 2 * lanes[i].at.row);
                rl_prefetch(h.ends, 2 * lanes[i].at.row + 3);
                if (!lanes[i].left)
                    lanes[i] = lanes[--active];
            }
        }
    }
    return true;
}

static void note_top_ends(const rl_level *top, rl_array ends) {
    const rl_cycles *c = &top->cycles;
    for (uint64_t row = 0, start = 0; row < top->table->header.rows; row++) {
        rl_set(ends, 2 * row, rl_get(c->distance, rl_get(c->place, start)));
        start += rl_length(top->table, row);
        rl_set(ends, 2 * row + 1, rl_get(c->distance, rl_get(c->place, start - 1)));
    }
}

bool rl_levels_row_ends(rl_job *job, const rl_level *base, bool check, rl_array *ends) {
    handing h = {.upper = rl_top(base), .check = check};
    rl_stage(job, "sampling the suffix array");
    bool ok = rl_array_new(job, &h.known, 2 * h.upper->table->header.rows, base->mass);
    if (ok)
        note_top_ends(h.upper, h.known);
    for (; ok && h.upper != base; h.upper = h.upper->below) {
        ok = rl_array_new(job, &h.ends,
                          2 * h.upper->below->table->header.rows + 32 * (job->options.threads + 1),
                          base->mass) &&
             rl_parallel(job, h.upper->table->header.rows, RL_GRAIN / 8, hand_down, &h);
        rl_array_free(&h.known);
        h.known = rl_array_take(&h.ends);
    }
    *ends = h.known;
    return ok;
}
