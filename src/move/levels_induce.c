/* One level from the one below: ranges walk until they are back in the window. */
#include "base/sort.h"
#include "move/levels.h"

#define LEVEL_CAP 8.0

/* Until the islands are numbered, position p below has as its *key* its new position if it is in
 * the window, and domain + p if it is on an island. */
typedef struct range {
    uint64_t source; /* a key */
    uint64_t length, height;
    uint64_t visits; /* since the source */
    runlap_cursor at;
    rl_loop loop;
} range;

/* A finished range is a row of the new level. */
enum { ROW_SOURCE, ROW_IMAGE, ROW_LENGTH, ROW_HEIGHT, ROW_FIELDS };

typedef struct range_worker {
    RL_VECTOR(range) waiting;
    rl_bytes rows;
    uint8_t own_cache_line[64];
} range_worker;

typedef struct inducer {
    const rl_level *below;
    rl_level *level;
    uint64_t first_row, end_row; /* the rows that meet [from, to) */
    rl_array starts;             /* of those rows */
    range_worker *workers;
    uint64_t width; /* of a finished row's fields */
    uint64_t count;
    rl_array rows, keys, order, start, heights;
} inducer;

RL_INLINE bool finish_range(const inducer *in, rl_task task, const range *r, uint64_t image,
                            uint64_t length) {
    rl_bytes *rows = &in->workers[task.worker].rows;
    if (!RL_RESERVE(task.job, rows, ROW_FIELDS * in->width))
        return false;
    rl_array row = {rows->items + rows->count, in->width};
    rl_set(row, ROW_SOURCE, r->source);
    rl_set(row, ROW_IMAGE, image);
    rl_set(row, ROW_LENGTH, length);
    rl_set(row, ROW_HEIGHT, r->height);
    rows->count += ROW_FIELDS * in->width;
    return true;
}

RL_INLINE void drop_front(range *r, uint64_t length) {
    r->source += length;
    r->length -= length;
    r->at.offset += length;
    r->loop.visits = 0;
}

/* Finishes what is back in the window, or else takes one step. A range that is done has length 0.
 */
RL_INLINE bool advance_range(const inducer *in, const rl_view *v, rl_task task, range *r) {
    const rl_level *level = in->level;
    const rl_row row = rl_view_settle(v, &r->at);
    uint64_t low = 0, high = row.length;
    if (r->height && rl_in_window(level, r->at)) {
        uint64_t image = r->at.row, length = 1;
        if (image >= level->window.kept) {
            image = rl_get(in->starts, r->at.row - in->first_row) + r->at.offset;
            length = rl_min(r->length, level->window.to - image);
        }
        bool ok = finish_range(in, task, r, rl_level_raise(level, image), length);
        drop_front(r, length);
        return ok;
    }
    rl_clip_to_side(level, r->at, &low, &high);
    if (r->length > high - r->at.offset) {
        range rest = *r;
        r->length = high - r->at.offset;
        drop_front(&rest, r->length);
        if (!RL_PUSH(task.job, &in->workers[task.worker].waiting, rest))
            return false;
    }
    uint64_t height = rl_view_height(in->below, v, r->at.row, row);
    if (RL_UNLIKELY(r->visits++ == level->patience)) {
        uint64_t island = rl_domain(in->below) + runlap_table_position(v->table, r->at);
        if (!finish_range(in, task, r, island, r->length))
            return false;
        r->source = island;
        r->height = 0;
        r->visits = 1;
        r->loop.visits = 0;
    }
    /* In a permutation, a range that has left its source cannot come back to where it was. */
    if (r->height)
        r->height += rl_loop_skip(
            &r->loop, &r->at, (rl_leeway){low, high - r->length, height, r->height, UINT64_MAX});
    r->height += height;
    r->at = rl_view_move(v, r->at, row);
    return true;
}

/* One for each kept position, then one for each row that meets the rest of the window. */
static range first_range(const inducer *in, uint64_t i) {
    const rl_window w = in->level->window;
    if (i < w.kept)
        return (range){.source = i, .length = 1, .at = {i, 0}};
    i -= w.kept;
    uint64_t start = rl_get(in->starts, i), from = rl_max(start, w.from);
    return (range){.source = rl_level_raise(in->level, from),
                   .length = rl_min(rl_get(in->starts, i + 1), w.to) - from,
                   .at = {in->first_row + i, from - start}};
}

static bool walk_ranges(void *context, rl_task task) {
    const inducer in = *(inducer *)context;
    range_worker *worker = &in.workers[task.worker];
    const rl_view view = rl_view_of(in.below->table);
    range lanes[RL_LANES];
    uint64_t active = 0, next = task.from, rounds = 0;
    do {
        while (active < RL_LANES && (worker->waiting.count || next < task.to))
            lanes[active++] = worker->waiting.count ? worker->waiting.items[--worker->waiting.count]
                                                    : first_range(&in, next++);
        for (uint64_t end = active, first; end > 0; end = first) {
            first = end - rl_min(end, RL_BURST);
            for (uint64_t i = first; i < end; i++)
                if (!advance_range(&in, &view, task, &lanes[i]))
                    return false;
            for (uint64_t i = end; i-- > first;) {
                uint64_t row = lanes[i].at.row, near = row - in.first_row;
                rl_view_prefetch(&view, row);
                rl_prefetch(in.starts, near < in.end_row - in.first_row ? near : 0);
                if (!lanes[i].length)
                    lanes[i] = lanes[--active];
            }
        }
        /* In periodic text one task can take as many steps as there are positions. */
        if (++rounds % RL_GRAIN == 0 && task.worker == 0 && !rl_progress(task.job, 0, 0))
            return false;
    } while ((active || worker->waiting.count || next < task.to) && rl_job_ok(task.job));
    return true;
}

static bool list_sources(void *context, rl_task task) {
    const inducer in = *(inducer *)context;
    for (uint64_t i = task.from; i < task.to; i++)
        rl_set(in.keys, i, rl_get(in.rows, i * ROW_FIELDS + ROW_SOURCE));
    return true;
}

static bool sort_by_source(rl_job *job, inducer *in) {
    uint64_t size = 0, largest = 2 * rl_domain(in->below);
    for (uint64_t w = 0; w < job->options.threads; w++)
        size += in->workers[w].rows.count;
    in->count = size / (ROW_FIELDS * in->width);
    in->rows.width = in->width;
    if (!RL_NEW(job, in->rows.bytes, size))
        return false;
    for (uint64_t w = 0, at = 0; w < job->options.threads; w++) {
        rl_bytes *rows = &in->workers[w].rows;
        if (rows->count)
            memcpy(in->rows.bytes + at, rows->items, rows->count);
        at += rows->count;
        free(rows->items);
        rows->items = NULL;
    }
    return rl_array_new(job, &in->keys, in->count, largest) &&
           rl_parallel(job, in->count, RL_GRAIN, list_sources, in) &&
           rl_sort_order(job, in->keys, in->count, largest, &in->order);
}

/* Islands come last in the order of sources. */
static bool number_islands(rl_job *job, inducer *in) {
    rl_level *level = in->level;
    uint64_t domain = rl_domain(in->below), here = rl_window_size(level->window), end = UINT64_MAX;
    for (uint64_t i = rl_array_floor(in->keys, 0, in->count, domain - 1) + 1; i < in->count; i++) {
        uint64_t below = rl_get(in->keys, i) - domain;
        uint64_t length = rl_get(in->rows, rl_get(in->order, i) * ROW_FIELDS + ROW_LENGTH);
        if (below != end && !RL_PUSH(job, &level->islands, (rl_island){below, here}))
            return false;
        end = below + length;
        here += length;
    }
    return RL_PUSH(job, &level->islands, (rl_island){UINT64_MAX, here});
}

/* Puts the rows in order, with their images in place of the keys. */
static bool gather_rows(void *context, rl_task task) {
    const inducer in = *(inducer *)context;
    for (uint64_t i = task.from; i < task.to; i++) {
        rl_prefetch(in.rows, rl_get(in.order, rl_min(i + RL_AHEAD, task.to - 1)) * ROW_FIELDS);
        rl_array row = rl_array_from(in.rows, rl_get(in.order, i) * ROW_FIELDS);
        uint64_t image = rl_get(row, ROW_IMAGE);
        if (image >= rl_domain(in.below))
            (void)rl_level_find_island(in.level, image - rl_domain(in.below), &image);
        rl_set(in.keys, i, image);
        rl_set(in.start, i, rl_get(row, ROW_LENGTH));
        rl_set(in.heights, i, rl_get(row, ROW_HEIGHT));
    }
    return true;
}

static uint64_t height_of_origin(void *user, uint64_t origin, uint64_t offset, uint64_t length) {
    (void)offset, (void)length;
    return rl_get(*(rl_array *)user, origin);
}

static bool make_level_table(rl_job *job, inducer *in) {
    if (!rl_array_new(job, &in->start, in->count + 1, rl_domain(in->below)) ||
        !rl_array_new(job, &in->heights, in->count, in->below->mass) ||
        !rl_parallel(job, in->count, RL_GRAIN, gather_rows, in) ||
        !rl_prefix_sums(job, in->start, in->count))
        return false;
    rl_array_free(&in->rows);
    rl_array_free(&in->order);
    runlap_column height = {sizeof height, .compute = height_of_origin, .user = &in->heights};
    runlap_table_options shape = {
        .columns = &height, .column_count = 1, .layout = RUNLAP_LAYOUT_COMPACT};
    runlap_intervals *intervals = rl_intervals_by_images(job, &in->start, &in->keys, in->count);
    if (intervals && rl_intervals_cap(job, intervals, LEVEL_CAP))
        in->level->table = rl_table_build(job, intervals, &shape, 0);
    runlap_intervals_free(intervals);
    return in->level->table && rl_level_weigh(job, in->level);
}

bool rl_level_set_window(rl_level *level, rl_window w) {
    const runlap_table *table = level->below->table;
    const uint64_t domain = table->header.domain, rows = table->header.rows;
    if (w.kept > w.from || w.from > w.to || w.to > domain || w.from >= domain || w.kept >= rows ||
        !rl_window_size(w) || runlap_table_position(table, (runlap_cursor){w.kept, 0}) != w.kept)
        return false;
    level->window = w;
    level->low = runlap_table_cursor(table, w.from);
    level->high = w.to < domain ? runlap_table_cursor(table, w.to) : (runlap_cursor){rows, 0};
    return true;
}

rl_level *rl_level_induce(rl_job *job, rl_level *below, rl_window window, uint64_t patience) {
    const uint64_t domain = rl_domain(below);
    inducer in = {.below = below, .width = rl_array_width(rl_max(2 * domain, below->mass))};
    rl_stage(job, "building levels");
    if (!RL_NEW_ZERO(job, in.level, 1))
        return NULL;
    in.level->below = below;
    in.level->patience = patience ? patience : rl_level_patience(below);
    bool ok = rl_level_set_window(in.level, window) ||
              RL_DAMAGED(job, "its sentinels are not rows by themselves");
    in.first_row = in.level->low.row;
    in.end_row =
        window.from == window.to ? in.first_row : in.level->high.row + (in.level->high.offset > 0);
    ok = ok && RL_NEW_ZERO(job, in.workers, job->options.threads) &&
         rl_table_starts(job, below->table, in.first_row, in.end_row, &in.starts) &&
         rl_parallel(job, window.kept + in.end_row - in.first_row, RL_GRAIN / 8, walk_ranges, &in);
    rl_array_free(&in.starts);
    ok = ok && sort_by_source(job, &in) && number_islands(job, &in) && make_level_table(job, &in);
    for (uint64_t w = 0; in.workers && w < job->options.threads; w++) {
        free(in.workers[w].waiting.items);
        free(in.workers[w].rows.items);
    }
    free(in.workers);
    rl_array_free(&in.rows);
    rl_array_free(&in.keys);
    rl_array_free(&in.order);
    rl_array_free(&in.start);
    rl_array_free(&in.heights);
    if (ok)
        return in.level;
    runlap_levels_free(in.level);
    return NULL;
}
