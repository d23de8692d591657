/* The intervals of phi's inverse: one starts at the SA value of each run's last row, and its image
 * is the SA value of the row after. */
#include "base/sort.h"
#include "bwt/bwt.h"

/* The paper's method: follow LF through all n rows, noting the distance at the ends of each row. */
static bool walk_row_ends(rl_job *job, const runlap_bwt *bwt, rl_array *ends) {
    const runlap_table *lf = bwt->lf;
    if (!rl_array_new(job, ends, 2 * lf->header.rows, bwt->n))
        return false;
    rl_stage(job, "walking LF");
    runlap_cursor at = {0, 0};
    for (uint64_t distance = 0; distance < bwt->n; distance++) {
        uint64_t length = rl_settle(lf, &at);
        if (at.offset == 0)
            rl_set(*ends, 2 * at.row, distance);
        if (at.offset == length - 1)
            rl_set(*ends, 2 * at.row + 1, distance);
        at = rl_move(lf, at);
        if (distance % RL_GRAIN == 0 && !rl_progress(job, distance, bwt->n))
            return false;
    }
    return true;
}

typedef struct boundaries {
    const runlap_bwt *bwt;
    rl_array ends;
    rl_array first; /* for each task: its boundaries, then those before it */
    rl_array start, images;
} boundaries;

/* Counts the boundaries between runs or, once `start` exists, lists them. */
static bool list_boundaries(void *context, rl_task task) {
    const boundaries b = *(boundaries *)context;
    const uint64_t rows = b.bwt->lf->header.rows, n = b.bwt->n;
    uint64_t at = b.start.bytes ? rl_get(b.first, task.number) : 0;
    uint64_t symbol = rl_symbol(b.bwt, task.from);
    for (uint64_t row = task.from; row < task.to; row++) {
        uint64_t below = row + 1 < rows ? row + 1 : 0, next = rl_symbol(b.bwt, below);
        if (next != symbol || !symbol || !below) {
            if (b.start.bytes) {
                uint64_t last = rl_get(b.ends, 2 * row + 1), first = rl_get(b.ends, 2 * below);
                if (last >= n || first >= n)
                    return RL_LEVELS_DISAGREE(task.job);
                rl_set(b.start, at, rl_mirror(b.bwt, last));
                rl_set(b.images, at, rl_mirror(b.bwt, first));
            }
            at++;
        }
        symbol = next;
    }
    if (!b.start.bytes)
        rl_set(b.first, task.number, at);
    return true;
}

static bool starts_rise(void *context, rl_task task) {
    const rl_array start = *(rl_array *)context;
    bool rise = task.from > 0 || rl_get(start, 0) == 0;
    for (uint64_t i = task.from; i < task.to; i++)
        rise &= rl_get(start, i) < rl_get(start, i + 1);
    return rise || RL_LEVELS_DISAGREE(task.job);
}

runlap_intervals *rl_phi_intervals(rl_job *job, const runlap_bwt *bwt, bool by_walk) {
    const uint64_t rows = bwt->lf->header.rows, tasks = rl_ceil_div(rows, RL_GRAIN);
    boundaries b = {.bwt = bwt};
    bool ok = (by_walk ? walk_row_ends(job, bwt, &b.ends)
                       : rl_levels_row_ends(job, bwt->levels, false, &b.ends)) &&
              rl_array_new(job, &b.first, tasks + 1, rows) &&
              rl_parallel(job, rows, RL_GRAIN, list_boundaries, &b) &&
              rl_prefix_sums(job, b.first, tasks);
    uint64_t count = ok ? rl_get(b.first, tasks) : 0;
    rl_stage(job, "building phi");
    ok = ok && rl_array_new(job, &b.start, count + 1, bwt->n) &&
         rl_array_new(job, &b.images, count, bwt->n) &&
         rl_parallel(job, rows, RL_GRAIN, list_boundaries, &b);
    rl_array_free(&b.ends);
    rl_array_free(&b.first);
    if (ok)
        rl_set(b.start, count, bwt->n);
    if (ok && rl_sort(job, b.start, b.images, count, bwt->n - 1) &&
        rl_parallel(job, count, RL_GRAIN, starts_rise, &b.start))
        return rl_intervals_by_images(job, &b.start, &b.images, count);
    rl_array_free(&b.start);
    rl_array_free(&b.images);
    return NULL;
}

runlap_table *rl_phi_table(rl_job *job, const runlap_bwt *bwt, rl_split split) {
    runlap_table_options shape = {.layout = RUNLAP_LAYOUT_COMPACT};
    runlap_intervals *intervals = rl_phi_intervals(job, bwt, false);
    runlap_table *table = intervals && rl_split_intervals(job, intervals, split)
                              ? rl_table_build(job, intervals, &shape, 0)
                              : NULL;
    runlap_intervals_free(intervals);
    return table;
}
