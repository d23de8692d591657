/* The permutation applied to an array of positions.
 *
 * A step needs a cursor, and the search for a position's row costs several steps. So a call with
 * many positions first makes a *directory*, in one pass over the rows. It cuts the positions into
 * about as many equal *buckets* as there are rows, and lists the row in which each bucket begins.
 * A position's row is that one or follows it closely, and a fast-forward finds it.
 *
 * Example. Rows start at 0, 3, 4 and 11, and a bucket has 4 positions. The directory is 0, 2, 2, 3.
 * Position 11 is in bucket 2, so it is at offset 7 from row 2, which fast-forwards to the start of
 * row 3.
 *
 * Each stage of a position prefetches for the next, which runs some positions later. Prefetching
 * for a whole batch at once is slower, as the processor drops many of those requests. */
#include "base/parallel.h"
#include "move/walk/lanes.h"

#define APPLY_BATCH UINT64_C(512)
/* Positions between a prefetch and its use: enough to cover a miss at about 15 ns a position. */
#define APPLY_LAG UINT64_C(16)
/* A directory pays from one position for this many rows on. */
#define ROWS_A_SEARCH 8

typedef struct application {
    const runlap_table *table;
    const uint64_t *positions;
    uint64_t *results;
    uint64_t steps;
    rl_array directory; /* its bytes are NULL if there is none */
    unsigned bucket_shift;
} application;

static bool list_buckets(void *context, rl_task task) {
    const application a = *(application *)context;
    const uint64_t width = UINT64_C(1) << a.bucket_shift;
    uint64_t end = rl_absolute_start(a.table, task.from), bucket = rl_ceil_div(end, width);
    for (uint64_t row = task.from; row < task.to; row++)
        for (end += rl_length(a.table, row); bucket * width < end; bucket++)
            rl_set(a.directory, bucket, row);
    return true;
}

static bool make_directory(rl_job *job, application *a) {
    const uint64_t rows = a->table->header.rows, domain = a->table->header.domain;
    /* This gives more than half a bucket a row, and at most two. */
    a->bucket_shift = rl_width(domain / rows) - 1;
    rl_stage(job, "listing rows");
    return rl_array_new(job, &a->directory, ((domain - 1) >> a->bucket_shift) + 1, rows) &&
           rl_parallel(job, rows, RL_GRAIN, list_buckets, a);
}

RL_INLINE void fetch_start(const rl_view *view, uint64_t row) {
    rl_view_prefetch(view, row);
    __builtin_prefetch(view->samples + (row >> RL_SAMPLE_SHIFT));
}

static void cursors_by_directory(const application *shared, const uint64_t *positions,
                                 runlap_cursor *cursors, uint64_t count) {
    const application a = *shared;
    const rl_view view = rl_view_of(a.table);
    /* An index that is still below 0 has wrapped around, and fails its test. */
    for (uint64_t i = 0; i < count + 2 * APPLY_LAG; i++) {
        const uint64_t listed = i - APPLY_LAG, fetched = i - 2 * APPLY_LAG;
        if (i < count)
            rl_prefetch(a.directory, positions[i] >> a.bucket_shift);
        if (listed < count) {
            cursors[listed].row = rl_get(a.directory, positions[listed] >> a.bucket_shift);
            fetch_start(&view, cursors[listed].row);
        }
        if (fetched < count) {
            runlap_cursor at = {.row = cursors[fetched].row};
            at.offset = positions[fetched] - rl_absolute_start(a.table, at.row);
            (void)rl_view_fast_forward(&view, &at);
            cursors[fetched] = at;
        }
    }
}

/* The last step needs no fast-forwards: a cursor past its row's end has the right position too. */
static void take_last_step(const runlap_table *table, runlap_cursor *cursors, uint64_t *results,
                           uint64_t count) {
    const rl_view view = rl_view_of(table);
    for (uint64_t i = 0; i < count + 2 * APPLY_LAG; i++) {
        const uint64_t fetched = i - 2 * APPLY_LAG;
        if (i < count) {
            cursors[i] = rl_view_move(&view, cursors[i], rl_view_row(&view, cursors[i].row));
            fetch_start(&view, cursors[i].row);
        }
        if (fetched < count) {
            const runlap_cursor at = cursors[fetched];
            results[fetched] = view.absolute
                                   ? rl_view_position(&view, at, rl_view_row(&view, at.row))
                                   : runlap_table_position(table, at);
        }
    }
}

static bool apply_to_batch(rl_job *job, const application *a, uint64_t from, uint64_t count) {
    const uint64_t domain = a->table->header.domain;
    uint64_t positions[APPLY_BATCH];
    runlap_cursor cursors[APPLY_BATCH];
    memcpy(positions, a->positions + from, count * sizeof *positions);
    for (uint64_t i = 0; i < count; i++)
        if (positions[i] >= domain)
            return RL_BAD_CALL(job, "position %" PRIu64 " is not below n = %" PRIu64, positions[i],
                               domain);
    if (!a->steps) {
        memcpy(a->results + from, positions, count * sizeof *positions);
        return true;
    }
    if (a->directory.bytes)
        cursors_by_directory(a, positions, cursors, count);
    else
        rl_table_cursors(a->table, positions, cursors, count);
    if (a->steps > 1)
        runlap_table_next_batch(a->table, cursors, count, a->steps - 1);
    take_last_step(a->table, cursors, a->results + from, count);
    return true;
}

static bool apply_to_share(void *context, rl_task task) {
    const application a = *(application *)context;
    for (uint64_t from = task.from; from < task.to; from += APPLY_BATCH)
        if (!apply_to_batch(task.job, &a, from, rl_min(task.to - from, APPLY_BATCH)))
            return false;
    return true;
}

runlap_status runlap_table_apply(const runlap_table *table, const uint64_t *positions, size_t count,
                                 uint64_t steps, const runlap_options *options, uint64_t *results,
                                 runlap_error *error) {
    rl_job job;
    application a = {.table = table, .positions = positions, .steps = steps};
    a.results = results;
    bool ok = rl_job_start(&job, options);
    if (ok && steps && table->stepper.absolute && count > table->header.rows / ROWS_A_SEARCH)
        ok = make_directory(&job, &a);
    if (ok) {
        const uint64_t grain = rl_max(APPLY_BATCH, RL_GRAIN / rl_max(steps, 1));
        rl_stage(&job, "stepping");
        (void)rl_parallel(&job, count, grain, apply_to_share, &a);
    }
    rl_array_free(&a.directory);
    return rl_job_finish(&job, error);
}
