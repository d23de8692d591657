/* How many positions of each row of LF lie in forward strings: its *forward count*.
 *
 * With these, a range of ranks is counted by one subtraction, and only its two ends need
 * locating. They are found without visiting the positions. A row of one level travels through the
 * level below as one uncut range, and every position there is met by exactly one such range. No
 * range crosses the end of a string, as the sentinels are in every window. So a row's count is the
 * sum of the counts of the ranges that pass through it, and the counts are handed down from the top
 * level, where each position's string is known.
 *
 * Say two upper rows have 3 and 0 forward positions. The first passes rows a and b, and the second
 * b and c. Then a and b get 3, and c gets 0; the second row need not even be walked. */
#include "query/locate/forward.h"

/* Ranges that walk together, so that their cache misses overlap. */
#define RANGES_AT_ONCE 256

/* An upper row on its way through the level below. */
typedef struct strand_range {
    runlap_cursor at, was; /* `was` is fast-forwarded, and one step before `at` */
    uint64_t length, forward;
    uint64_t left; /* of the row's height */
} strand_range;

typedef struct handing_down {
    const rl_level *upper;
    _Atomic uint64_t *known, *counts; /* the forward counts of the upper rows, and of those below */
    _Atomic uint64_t steps;           /* taken on all levels */
    uint64_t most_steps;
} handing_down;

/* In a homopolymer a range comes back to its row again and again, each time `shift` further on.
 * This is how many more times it does so. */
static uint64_t returns_to_row(uint64_t offset, uint64_t shift, uint64_t room_after) {
    return (int64_t)shift < 0 ? offset / -shift : room_after / shift;
}

/* Adds the range's forward count to the row that it is in, and moves it on. False if the range does
 * not fit that row, which only a damaged file can cause. */
RL_INLINE bool step_strand_range(const handing_down *h, const rl_view *v, strand_range *range) {
    runlap_cursor at = range->at;
    const rl_row row = rl_view_fast_forward_evenly(v, &at, 1);
    const uint64_t height = rl_view_height(h->upper->below, v, at.row, row);
    const uint64_t end = at.offset + range->length, shift = at.offset - range->was.offset;
    uint64_t visits = 1;
    if (RL_UNLIKELY(end > row.length || !height || height > range->left))
        return false;
    if (RL_UNLIKELY(at.row == range->was.row && shift)) {
        visits =
            rl_min(1 + returns_to_row(at.offset, shift, row.length - end), range->left / height);
        at.offset += (visits - 1) * shift;
    }
    atomic_fetch_add_explicit(&h->counts[at.row], visits * range->forward, memory_order_relaxed);
    range->was = at;
    range->at = rl_view_move(v, at, row);
    range->left -= visits * height;
    return true;
}

static bool walk_strand_ranges(void *context, rl_task task) {
    handing_down *h = context;
    const rl_level *upper = h->upper;
    const rl_view v = rl_view_of(upper->below->table);
    rl_row_finder finder = rl_row_finder_new(upper, upper->below);
    strand_range ranges[RANGES_AT_ONCE];
    for (uint64_t row = task.from, active = 0; active || row < task.to;) {
        for (; active < RANGES_AT_ONCE && row < task.to; row++)
            if (h->known[row])
                ranges[active++] = (strand_range){.at = rl_row_finder_next(&finder, row),
                                                  .was.row = UINT64_MAX,
                                                  .length = rl_length(upper->table, row),
                                                  .forward = h->known[row],
                                                  .left = rl_height(upper, row)};
        if (atomic_fetch_add(&h->steps, active) > h->most_steps)
            break;
        for (uint64_t i = active; i-- > 0;) {
            if (!step_strand_range(h, &v, &ranges[i]))
                return RL_LEVELS_DISAGREE(task.job);
            if (!ranges[i].left)
                ranges[i] = ranges[--active];
        }
        for (uint64_t i = 0; i < active; i++) {
            rl_view_prefetch(&v, ranges[i].at.row);
            __builtin_prefetch(&h->counts[ranges[i].at.row], 1);
        }
    }
    return true;
}

static void count_top_rows(const runlap_bwt *bwt, const rl_level *top, _Atomic uint64_t *counts) {
    for (uint64_t row = 0, position = 0; row < top->table->header.rows; row++) {
        for (uint64_t end = position + rl_length(top->table, row); position < end; position++) {
            const uint64_t distance =
                rl_get(top->cycles.distance, rl_get(top->cycles.place, position));
            counts[row] += rl_segment_of(&bwt->strings, rl_mirror(bwt, distance)) % 2 == 0;
        }
    }
}

bool rl_sum_forward_rows(rl_job *job, const runlap_bwt *bwt, uint64_t most_steps, rl_array *sums) {
    const uint64_t rows = bwt->lf->header.rows;
    handing_down h = {.upper = rl_top(bwt->levels), .most_steps = most_steps};
    bool ok = RL_NEW_ZERO(job, h.known, h.upper->table->header.rows);
    if (ok)
        count_top_rows(bwt, h.upper, h.known);
    for (; ok && h.upper->below && h.steps <= most_steps; h.upper = h.upper->below) {
        h.counts = NULL;
        ok = RL_NEW_ZERO(job, h.counts, h.upper->below->table->header.rows) &&
             rl_parallel(job, h.upper->table->header.rows, RL_GRAIN, walk_strand_ranges, &h);
        free(h.known);
        h.known = h.counts;
    }
    if (ok && h.steps <= most_steps && rl_array_new(job, sums, rows + 1, bwt->n)) {
        rl_set(*sums, 0, 0);
        for (uint64_t row = 0; row < rows; row++)
            rl_set(*sums, row + 1, rl_get(*sums, row) + h.known[row]);
    }
    free(h.known);
    return rl_job_ok(job);
}
