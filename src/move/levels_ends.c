/* The distances of the ends of every row, from the top level down.
 *
 * A row of one level travels through the level below as one uncut range, and every position there
 * is met by exactly one such range. A row's first position can only be met by a range's first, and
 * its last by a range's last. So walking each row once hands its two distances down. */
#include "move/levels.h"

typedef struct courier {
    runlap_cursor at, was;
    uint64_t length;
    uint64_t left;        /* of the row's height */
    uint64_t first, last; /* distances */
    uint64_t row;         /* of the upper level */
} courier;

typedef struct handing {
    const rl_level *upper;
    bool check;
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
RL_INLINE bool advance_courier(const handing *h, courier *c) {
    const rl_level *level = h->upper->below;
    uint64_t length = rl_settle(level->table, &c->at), height = rl_height(level, c->at.row);
    if (RL_UNLIKELY(c->length > length - c->at.offset || height > c->left))
        return false;
    if (RL_UNLIKELY(c->at.row == c->was.row)) {
        /* Of the steps that stay in one row, only the first and the last can touch an end. */
        if (c->at.offset == c->was.offset)
            return false;
        uint64_t steps = rl_min(rl_repeats(c->was.offset, c->at.offset, 0, length - c->length),
                                c->left / height - 1);
        c->at.offset += steps * (c->at.offset - c->was.offset);
        c->first += steps * height;
        c->last += steps * height;
        c->left -= steps * height;
    }
    if (c->at.offset == 0)
        rl_set(h->ends, 2 * c->at.row, c->first);
    if (c->at.offset + c->length == length)
        rl_set(h->ends, 2 * c->at.row + 1, c->last);
    c->first += height;
    c->last += height;
    c->left -= height;
    if (c->left) {
        c->was = c->at;
        c->at = rl_move(level->table, c->at);
        rl_prefetch_row(&level->table->stepper, c->at.row);
        rl_prefetch(h->ends, 2 * c->at.row + 1);
    }
    return c->left || !h->check || arrives(h, c);
}

static bool hand_down(void *context, rl_task task) {
    const handing h = *(handing *)context;
    const runlap_table *table = h.upper->table;
    rl_row_finder finder = rl_row_finder_new(h.upper, h.upper->below);
    courier lanes[RL_LANES];
    for (uint64_t active = 0, row = task.from, kept; active || row < task.to; active = kept) {
        for (; active < RL_LANES && row < task.to; row++)
            lanes[active++] = (courier){.at = rl_row_finder_next(&finder, row),
                                        .was = {UINT64_MAX, 0},
                                        .length = rl_length(table, row),
                                        .left = rl_height(h.upper, row),
                                        .first = rl_get(h.known, 2 * row),
                                        .last = rl_get(h.known, 2 * row + 1),
                                        .row = row};
        kept = 0;
        for (uint64_t i = 0; i < active; i++) {
            courier c = lanes[i];
            if (!advance_courier(&h, &c))
                return RL_DAMAGED(task.job, "its levels disagree");
            lanes[kept] = c;
            kept += c.left > 0;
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
    job->stage = "sampling the suffix array";
    bool ok = rl_array_new(job, &h.known, 2 * h.upper->table->header.rows, base->mass);
    if (ok)
        note_top_ends(h.upper, h.known);
    for (; ok && h.upper != base; h.upper = h.upper->below) {
        ok = rl_array_new(job, &h.ends, 2 * h.upper->below->table->header.rows, base->mass) &&
             rl_parallel(job, h.upper->table->header.rows, RL_GRAIN / 8, hand_down, &h);
        rl_array_free(&h.known);
        h.known = rl_array_take(&h.ends);
    }
    *ends = h.known;
    return ok;
}
