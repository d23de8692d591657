/* Walking ranges until they are back in the window.
 *
 * Each row of the level below that meets the window starts as one range. A range moves like a
 * single position, and is cut in two where it comes to lie across the end of a row. Once it is in
 * the window again it is finished.
 *
 * The ranges of a few thousand neighbouring rows form a batch, which goes in rounds. A round is two
 * short loops over the unfinished ranges: one moves each and prefetches its next row, and the other
 * settles and cuts each, and drops those that are finished. So the cache misses overlap, and no
 * branch depends on whether a range is back. All unfinished ranges have taken the same number of
 * steps, so the round alone tells when to look for repetition and when to make islands.
 *
 * The two parts of a cut range stay linked in the order of their sources. Following the links
 * therefore lists a batch's pieces in order, without a sort. With the example of docs/levels.md:
 *
 *     round   unfinished ranges, where they land         links afterwards
 *     0       a = [1,2] back   b = [9,10] cut: c = [10]   a -> b -> c
 *     1       b = [5]          c = [14]
 *     2       b = [3] back     c = [7], and so on
 */
#include "move/levels_ranges.h"

/* A batch's ranges and the rows that they have prefetched fit a second-level cache of 512 KB. */
#define RANGE_BATCH UINT64_C(2048)
/* The estimate walks so many evenly spaced strips of neighbouring rows. */
#define ESTIMATE_STRIPS 128
#define ESTIMATE_STRIP_ROWS 16

#define NO_RANGE UINT64_MAX
/* As the row of a finished range: it ended on an island, whose key is the offset. */
#define ON_ISLAND UINT64_MAX

typedef struct range {
    runlap_cursor at;
    uint64_t length, height;
    uint64_t source_key;
    uint64_t next; /* the range whose source follows in the window, or NO_RANGE */
} range;

/* One thread's batch. */
typedef struct range_batch {
    RL_VECTOR(range) ranges;
    rl_words unfinished;                      /* indices into `ranges` */
    RL_VECTOR(rl_loop) loops;                 /* beside `ranges`, in the rounds that are watched */
    RL_VECTOR(rl_island_piece) island_pieces; /* of all batches so far */
    uint8_t own_cache_line[64];
} range_batch;

typedef struct range_walk {
    const rl_level *level;
    uint64_t first_row, end_row; /* the rows below that meet [from, to) */
    rl_array starts;             /* of those rows */
    uint64_t width;              /* of a piece's fields */
    range_batch *batches;        /* for each thread */
    rl_returns *returns;
} range_walk;

/* Adds an unfinished range. */
static bool add_range(rl_job *job, range_batch *batch, range r) {
    return RL_PUSH(job, &batch->unfinished, batch->ranges.count) && RL_PUSH(job, &batch->ranges, r);
}

/* Leaves the first `length` positions in range `i`, and adds the rest as a range of its own. */
static bool cut_range(rl_job *job, range_batch *batch, uint64_t i, uint64_t length) {
    range *front = &batch->ranges.items[i];
    const range rest = {.at = {front->at.row, front->at.offset + length},
                        .length = front->length - length,
                        .height = front->height,
                        .source_key = front->source_key + length,
                        .next = front->next};
    front->length = length;
    front->next = batch->ranges.count;
    return add_range(job, batch, rest);
}

RL_INLINE void move_ranges(const rl_level *below, const rl_view *v, range_batch *batch) {
    range *ranges = batch->ranges.items;
    const bool upper = below->below != NULL;
    const uint64_t *unfinished = batch->unfinished.items, count = batch->unfinished.count;
    for (uint64_t k = 0; k < count; k++) {
        range *r = &ranges[unfinished[k]];
        const rl_row row = rl_view_row(v, r->at.row);
        r->height += upper ? rl_view_column(v, r->at.row, row) : 1;
        r->at = rl_view_move(v, r->at, row);
        rl_view_prefetch(v, r->at.row);
    }
}

/* Settles and cuts the ranges that have moved, and keeps those that are not in the window. The
 * rest of a cut range joins the end of the list, and so lands in this round too. */
RL_INLINE bool land_ranges(rl_job *job, const rl_level *level, const rl_view *v,
                           range_batch *batch) {
    const runlap_cursor low = level->low, high = level->high;
    const uint64_t kept = level->window.kept;
    uint64_t staying = 0;
    for (uint64_t k = 0, end; k < (end = batch->unfinished.count);) {
        range *ranges = batch->ranges.items;
        uint64_t *unfinished = batch->unfinished.items;
        for (; k < end; k++) {
            const uint64_t i = unfinished[k];
            runlap_cursor at = ranges[i].at;
            uint64_t limit = rl_level_settle(v, &at).length;
            bool back = (at.row - low.row < high.row - low.row) | (at.row < kept);
            /* The window's two ends may lie inside rows, and cut ranges as row ends do. */
            if (RL_UNLIKELY(at.row == low.row || at.row == high.row)) {
                back = rl_in_window(level, at);
                limit = rl_before(at, high) && at.row == high.row ? high.offset : limit;
                limit = rl_before(at, low) ? low.offset : limit;
            }
            ranges[i].at = at;
            unfinished[staying] = i;
            staying += !back;
            if (RL_UNLIKELY(ranges[i].length > limit - at.offset)) {
                if (!cut_range(job, batch, i, limit - at.offset))
                    return false;
                ranges = batch->ranges.items;
                unfinished = batch->unfinished.items;
            }
        }
    }
    batch->unfinished.count = staying;
    return true;
}

/* Finishes every range where it is, and starts a new one from there. */
static bool make_islands(rl_job *job, const rl_level *below, range_batch *batch) {
    for (uint64_t k = 0; k < batch->unfinished.count; k++) {
        range *r = &batch->ranges.items[batch->unfinished.items[k]];
        const uint64_t key = rl_domain(below) + runlap_table_position(below->table, r->at);
        const range onward = {
            .at = r->at, .length = r->length, .source_key = key, .next = NO_RANGE};
        r->at = (runlap_cursor){ON_ISLAND, key};
        batch->unfinished.items[k] = batch->ranges.count;
        if (!RL_PUSH(job, &batch->ranges, onward))
            return false;
    }
    return true;
}

static bool skip_range_loops(rl_job *job, const rl_level *level, range_batch *batch, uint64_t round,
                             rl_watch *watch) {
    bool skipped = false;
    if (!RL_RESERVE(job, &batch->loops, batch->ranges.count - batch->loops.count))
        return false;
    while (batch->loops.count < batch->ranges.count)
        batch->loops.items[batch->loops.count++].visits = 0;
    for (uint64_t k = 0; k < batch->unfinished.count; k++) {
        const uint64_t i = batch->unfinished.items[k];
        range *r = &batch->ranges.items[i];
        if (round == watch->from)
            batch->loops.items[i].visits = 0;
        uint64_t low = 0, high = rl_length(level->below->table, r->at.row);
        rl_clip_to_side(level, r->at, &low, &high);
        const rl_leeway leeway = {.low = low,
                                  .high = high - r->length,
                                  .height = rl_height(level->below, r->at.row),
                                  .steps = r->height,
                                  .most = UINT64_MAX};
        /* In a permutation, a range that has left its source cannot come back to where it was, so
         * the answer is never RL_CLOSED. */
        if (r->height)
            r->height += rl_loop_skip(&batch->loops.items[i], &r->at, leeway);
        skipped |= r->height != leeway.steps;
    }
    rl_watch_update(watch, round, skipped);
    return true;
}

RL_INLINE bool walk_batch_as(const rl_level *level, const rl_view *v, rl_task task,
                             range_batch *batch) {
    rl_watch watch = rl_watch_from(RL_UNWATCHED_ROUNDS);
    for (uint64_t round = 0, steps = 0; batch->unfinished.count; round++) {
        if (round && round % level->patience == 0 && !make_islands(task.job, level->below, batch))
            return false;
        if (round >= watch.from && !skip_range_loops(task.job, level, batch, round, &watch))
            return false;
        steps += batch->unfinished.count;
        move_ranges(level->below, v, batch);
        if (!land_ranges(task.job, level, v, batch))
            return false;
        /* In periodic text one batch can take as many steps as there are positions. */
        if (steps >= RL_LANES * RL_GRAIN) {
            steps = 0;
            if (!rl_job_ok(task.job) || (task.worker == 0 && !rl_progress(task.job, 0, 0)))
                return false;
        }
    }
    return true;
}

RL_INLINE void walk_batch_body(const rl_level *level, rl_task task, range_batch *batch, bool *ok) {
    RL_LEVEL_SPECIALISE(level->below, v, *ok = walk_batch_as(level, &v, task, batch));
}

RL_CLONED(static, walk_batch, walk_batch_body,
          (const rl_level *level, rl_task task, range_batch *batch, bool *ok),
          (level, task, batch, ok))

static void empty_batch(range_batch *batch) {
    batch->ranges.count = batch->unfinished.count = batch->loops.count = 0;
}

static void free_batch(range_batch *batch) {
    free(batch->ranges.items);
    free(batch->unfinished.items);
    free(batch->loops.items);
    free(batch->island_pieces.items);
}

/* The part of a row below, with this start and end, that lies in [from, to). */
RL_INLINE range range_of_row(const rl_level *level, uint64_t row, uint64_t start, uint64_t end) {
    const uint64_t from = rl_max(start, level->window.from);
    return (range){.at = {row, from - start},
                   .length = rl_min(end, level->window.to) - from,
                   .source_key = rl_level_raise(level, from)};
}

/* There is one first range for each kept position, then one for each row that meets [from, to). */
static bool begin_batch(const range_walk *w, rl_task task, range_batch *batch) {
    const uint64_t kept = w->level->window.kept, count = task.to - task.from;
    empty_batch(batch);
    if (!RL_RESERVE(task.job, &batch->ranges, count) ||
        !RL_RESERVE(task.job, &batch->unfinished, count))
        return false;
    for (uint64_t i = 0, number = task.from; i < count; i++, number++) {
        range r = {.at = {number, 0}, .length = 1, .source_key = number};
        if (number >= kept)
            r = range_of_row(w->level, w->first_row + number - kept,
                             rl_get(w->starts, number - kept),
                             rl_get(w->starts, number - kept + 1));
        r.next = i + 1 < count ? i + 1 : NO_RANGE;
        batch->ranges.items[i] = r;
        batch->unfinished.items[i] = i;
    }
    batch->ranges.count = batch->unfinished.count = count;
    return true;
}

RL_INLINE uint64_t image_key(const range_walk *w, const range *r) {
    if (RL_UNLIKELY(r->at.row == ON_ISLAND))
        return r->at.offset;
    if (r->at.row < w->level->window.kept)
        return r->at.row;
    return rl_level_raise(w->level, rl_get(w->starts, r->at.row - w->first_row) + r->at.offset);
}

/* Room for a task's pieces. Blocks never move, and double in size up to a few huge pages. */
static uint8_t *take_room(rl_job *job, rl_piece_store *store, uint64_t size) {
    if (size > store->size - store->used) {
        const uint64_t grown = rl_max(size, rl_min(2 * store->size, 4 * RL_HUGE_PAGE));
        if (!RL_RESERVE(job, &store->blocks, 1) ||
            !RL_NEW(job, store->blocks.items[store->blocks.count], grown))
            return NULL;
        store->blocks.count++;
        store->size = grown;
        store->used = 0;
    }
    store->used += size;
    return store->blocks.items[store->blocks.count - 1] + store->used - size;
}

static bool store_pieces(const range_walk *w, rl_task task, range_batch *batch) {
    const range *ranges = batch->ranges.items;
    const uint64_t total = batch->ranges.count, piece_bytes = RL_PIECE_FIELDS * w->width;
    const rl_array fields = {
        take_room(task.job, &w->returns->stores[task.worker], total * piece_bytes), w->width};
    if (!fields.bytes)
        return false;
    for (uint64_t i = 0; i < total; i++) {
        const uint64_t near = ranges[i].at.row - w->first_row;
        rl_prefetch(w->starts, near < w->end_row - w->first_row ? near : 0);
    }
    rl_array piece = fields;
    uint64_t count = 0;
    for (uint64_t i = 0; i != NO_RANGE; i = ranges[i].next, piece.bytes += piece_bytes, count++) {
        rl_set(piece, RL_PIECE_LENGTH, ranges[i].length);
        rl_set(piece, RL_PIECE_IMAGE_KEY, image_key(w, &ranges[i]));
        rl_set(piece, RL_PIECE_HEIGHT, ranges[i].height);
    }
    w->returns->lists[task.number] = (rl_pieces){.fields = fields, .count = count};
    /* The ranges that the links do not reach start on islands. */
    for (const range *r = ranges; count < total; r++) {
        if (r->source_key < rl_domain(w->level->below))
            continue;
        const rl_island_piece found = {.source_key = r->source_key,
                                       .length = r->length,
                                       .image_key = image_key(w, r),
                                       .height = r->height};
        if (!RL_PUSH(task.job, &batch->island_pieces, found))
            return false;
        count++;
    }
    return true;
}

static bool walk_ranges(void *context, rl_task task) {
    const range_walk w = *(range_walk *)context;
    range_batch *batch = &w.batches[task.worker];
    bool ok = begin_batch(&w, task, batch);
    if (ok)
        walk_batch(w.level, task, batch, &ok);
    return ok && store_pieces(&w, task, batch);
}

static bool collect_island_pieces(rl_job *job, const range_walk *w, rl_returns *returns) {
    for (const range_batch *b = w->batches; b < w->batches + job->options.threads; b++)
        for (uint64_t i = 0; i < b->island_pieces.count; i++)
            if (!RL_PUSH(job, &returns->island_pieces, b->island_pieces.items[i]))
                return false;
    return true;
}

/* The first row below that comes after all of [from, to). */
static uint64_t window_end_row(const rl_level *level) {
    if (level->window.from == level->window.to)
        return level->low.row;
    return level->high.row + (level->high.offset > 0);
}

bool rl_ranges_walk(rl_job *job, const rl_level *level, rl_returns *returns) {
    const rl_level *below = level->below;
    const uint64_t threads = job->options.threads;
    range_walk w = {.level = level,
                    .returns = returns,
                    .first_row = level->low.row,
                    .end_row = window_end_row(level),
                    .width = rl_array_width(rl_max(2 * rl_domain(below), below->mass))};
    const uint64_t first_ranges = level->window.kept + w.end_row - w.first_row;
    *returns = (rl_returns){.list_count = rl_ceil_div(first_ranges, RANGE_BATCH)};
    bool ok = RL_NEW(job, returns->lists, returns->list_count) &&
              RL_NEW_ZERO(job, returns->stores, threads);
    ok = ok && RL_NEW_ZERO(job, w.batches, threads);
    ok = ok && rl_table_starts(job, below->table, w.first_row, w.end_row, &w.starts);
    ok = ok && rl_parallel(job, first_ranges, RANGE_BATCH, walk_ranges, &w);
    ok = ok && collect_island_pieces(job, &w, returns);
    for (uint64_t worker = 0; w.batches && worker < threads; worker++)
        free_batch(&w.batches[worker]);
    free(w.batches);
    rl_array_free(&w.starts);
    return ok;
}

void rl_returns_free(const rl_job *job, rl_returns *returns) {
    for (uint64_t worker = 0; returns->stores && worker < job->options.threads; worker++) {
        const rl_piece_store *store = &returns->stores[worker];
        for (uint64_t block = 0; block < store->blocks.count; block++)
            free(store->blocks.items[block]);
        free(store->blocks.items);
    }
    free(returns->stores);
    free(returns->lists);
    free(returns->island_pieces.items);
    *returns = (rl_returns){0};
}

bool rl_ranges_estimate(rl_job *job, const rl_level *level, uint64_t *pieces) {
    const runlap_table *table = level->below->table;
    const uint64_t rows = window_end_row(level) - level->low.row;
    /* A sixteenth of the rows at most, so that the estimate costs little beside the walk. */
    const uint64_t strips = rl_min(ESTIMATE_STRIPS, rows / ESTIMATE_STRIP_ROWS / 16);
    range_batch batch = {0};
    bool ok = true;
    for (uint64_t strip = 0; strip < strips; strip++) {
        const uint64_t first = level->low.row + strip * rows / strips;
        uint64_t start = runlap_table_position(table, (runlap_cursor){first, 0});
        for (uint64_t row = first; ok && row < first + ESTIMATE_STRIP_ROWS; row++) {
            const uint64_t end = start + rl_length(table, row);
            ok = add_range(job, &batch, range_of_row(level, row, start, end));
            start = end;
        }
    }
    if (ok)
        walk_batch(level, (rl_task){.job = job}, &batch, &ok);
    *pieces = level->window.kept +
              (strips ? rows * batch.ranges.count / (strips * ESTIMATE_STRIP_ROWS) : rows);
    free_batch(&batch);
    return ok;
}
