/* All ranges of a level, batch by batch: where they start, and the pieces that they leave.
 *
 * The window is first cut into ranges at the row ends of the level below. If that level has rows
 * that start at 0, 1, 5, 9 and 14, and the window keeps position 0 and has [3, 11), the first
 * ranges are [0, 1), [3, 5), [5, 9) and [9, 11). Each task takes a batch of neighbouring ones,
 * has batch.c walk them, and stores their pieces as one list. Lists are numbered like the tasks,
 * so their order does not depend on the threads. Where LF is in blocks, they take the rows' place.
 */
#include "move/levels/ranges.h"

#include "move/levels/batch.h"

/* A batch's ranges and the rows that they have prefetched fit a first-level cache of 32 KB. */
#define RANGE_BATCH UINT64_C(256)
/* A block gives a few hundred ranges, once it is cut where its runs end. So a batch is a few
 * *bunches*: blocks, or as many kept positions. */
#define BLOCK_BATCH 8
#define KEPT_A_BLOCK 256
/* The estimate walks this many evenly spaced strips, each of a few neighbouring rows. */
#define ESTIMATE_STRIPS 128
#define ESTIMATE_STRIP_ROWS 16

typedef struct range_walk {
    const rl_level *level;
    uint64_t kept_a_bunch, kept_bunches;
    uint64_t first_row, end_row; /* the rows below that meet [from, to) */
    rl_array starts;             /* of those rows */
    uint64_t width;              /* the bytes of each field of a piece */
    rl_range_batch *batches;     /* for each thread */
    rl_returns *returns;
} range_walk;

/* The range in which a row below, with this start and end, overlaps the window's [from, to). */
RL_INLINE rl_range range_of_row(const rl_level *level, uint64_t row, uint64_t start, uint64_t end) {
    const uint64_t from = rl_max(start, level->window.from);
    return (rl_range){.at = {row, from - start},
                      .length = rl_min(end, level->window.to) - from,
                      .source_key = rl_level_raise(level, from)};
}

/* Adds a first range, and links it to the one before. */
RL_INLINE bool add_first_range(rl_job *job, rl_range_batch *batch, rl_range r) {
    r.next = batch->ranges.count + 1;
    return rl_range_batch_add(job, batch, r);
}

/* There is one first range for each kept position, then one for each row that meets [from, to). */
static bool begin_batch(const range_walk *w, rl_task task, rl_range_batch *batch) {
    const rl_level *level = w->level;
    const rl_mover m = rl_mover_of(rl_level_table(level->below));
    const uint64_t first_kept = task.from * w->kept_a_bunch;
    const uint64_t end_kept = rl_min(task.to * w->kept_a_bunch, level->window.kept);
    runlap_cursor at = {0, 0};
    batch->ranges.count = batch->unfinished.count = batch->loops.count = 0;
    if (first_kept < end_kept)
        at = rl_any_cursor(rl_table_of(&m), first_kept);
    for (uint64_t kept = first_kept; kept < end_kept; kept++, at.offset++) {
        at = rl_mover_fast_forward(&m, at);
        if (!add_first_range(task.job, batch,
                             (rl_range){.at = at, .length = 1, .source_key = kept}))
            return false;
    }
    for (uint64_t bunch = rl_max(task.from, w->kept_bunches); bunch < task.to; bunch++) {
        const uint64_t i = bunch - w->kept_bunches;
        const rl_range r =
            range_of_row(level, w->first_row + i, rl_get(w->starts, i), rl_get(w->starts, i + 1));
        if (!add_first_range(task.job, batch, r))
            return false;
    }
    batch->ranges.items[batch->ranges.count - 1].next = RL_NO_RANGE;
    return true;
}

/* The key of the position at which a finished range has ended. */
RL_INLINE uint64_t image_key(const range_walk *w, const rl_range *r) {
    if (RL_UNLIKELY(r->at.row == RL_ON_ISLAND))
        return r->at.offset;
    if (rl_before(r->at, w->level->kept_end))
        return w->level->below->blocks ? rl_block_position(w->level->below->blocks, r->at)
                                       : r->at.row;
    return rl_level_raise(w->level, rl_get(w->starts, r->at.row - w->first_row) + r->at.offset);
}

/* Takes room for a task's pieces. Blocks never move, and double in size up to a few huge pages. */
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

static bool store_pieces(const range_walk *w, rl_task task, rl_range_batch *batch) {
    const rl_range *ranges = batch->ranges.items;
    const uint64_t total = batch->ranges.count, piece_bytes = RL_PIECE_FIELDS * w->width;
    const rl_array fields = {
        .bytes = take_room(task.job, &w->returns->stores[task.worker], total * piece_bytes),
        .width = w->width};
    if (!fields.bytes)
        return false;
    for (uint64_t i = 0; i < total; i++) {
        const uint64_t near = ranges[i].at.row - w->first_row;
        rl_prefetch(w->starts, near < w->end_row - w->first_row ? near : 0);
    }
    rl_array piece = fields;
    uint64_t count = 0;
    for (uint64_t i = 0; i != RL_NO_RANGE;
         i = ranges[i].next, piece.bytes += piece_bytes, count++) {
        rl_set(piece, RL_PIECE_LENGTH, ranges[i].length);
        rl_set(piece, RL_PIECE_IMAGE_KEY, image_key(w, &ranges[i]));
        rl_set(piece, RL_PIECE_HEIGHT, ranges[i].height);
    }
    w->returns->lists[task.number] = (rl_pieces){.fields = fields, .count = count};
    /* The ranges that `next` does not lead to start on islands. */
    for (const rl_range *r = ranges; count < total; r++) {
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
    rl_range_batch *batch = &w.batches[task.worker];
    if (!begin_batch(&w, task, batch))
        return false;
    if (!rl_range_batch_walk(w.level, task, batch))
        return false;
    return store_pieces(&w, task, batch);
}

static bool collect_island_pieces(rl_job *job, const range_walk *w, rl_returns *returns) {
    for (const rl_range_batch *b = w->batches; b < w->batches + job->options.threads; b++)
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

/* Sets the starts of the rows or blocks from `first_row` to `end_row`. */
static bool list_window_starts(rl_job *job, range_walk *w) {
    const rl_level *below = w->level->below;
    if (!below->blocks)
        return rl_table_starts(job, below->table, w->first_row, w->end_row, &w->starts);
    if (!rl_array_new(job, &w->starts, w->end_row - w->first_row + 1, rl_domain(below)))
        return false;
    for (uint64_t row = w->first_row; row <= w->end_row; row++)
        rl_set(w->starts, row - w->first_row,
               rl_block_position(below->blocks, (runlap_cursor){row, 0}));
    return true;
}

bool rl_ranges_walk(rl_job *job, const rl_level *level, rl_returns *returns) {
    const rl_level *below = level->below;
    const uint64_t threads = job->options.threads;
    range_walk w = {.level = level,
                    .returns = returns,
                    .kept_a_bunch = below->blocks ? KEPT_A_BLOCK : 1,
                    .first_row = level->low.row,
                    .end_row = window_end_row(level),
                    .width = rl_array_width(rl_max(2 * rl_domain(below), below->mass))};
    w.kept_bunches = rl_ceil_div(level->window.kept, w.kept_a_bunch);
    const uint64_t bunches = w.kept_bunches + w.end_row - w.first_row;
    const uint64_t grain = below->blocks ? BLOCK_BATCH : RANGE_BATCH;
    *returns = (rl_returns){.list_count = rl_ceil_div(bunches, grain)};
    bool ok = RL_NEW(job, returns->lists, returns->list_count) &&
              RL_NEW_ZERO(job, returns->stores, threads);
    ok = ok && RL_NEW_ZERO(job, w.batches, threads);
    ok = ok && list_window_starts(job, &w);
    ok = ok && rl_parallel(job, bunches, grain, walk_ranges, &w);
    ok = ok && collect_island_pieces(job, &w, returns);
    for (uint64_t worker = 0; w.batches && worker < threads; worker++)
        rl_range_batch_free(&w.batches[worker]);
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
    /* The strips hold a sixteenth of the rows at most, so that the estimate costs little
     * compared with the walk. */
    const uint64_t strips = rl_min(ESTIMATE_STRIPS, rows / ESTIMATE_STRIP_ROWS / 16);
    rl_range_batch batch = {0};
    bool ok = true;
    for (uint64_t strip = 0; strip < strips; strip++) {
        const uint64_t first = level->low.row + strip * rows / strips;
        uint64_t start = runlap_table_position(table, (runlap_cursor){first, 0});
        for (uint64_t row = first; ok && row < first + ESTIMATE_STRIP_ROWS; row++) {
            const uint64_t end = start + rl_length(table, row);
            ok = rl_range_batch_add(job, &batch, range_of_row(level, row, start, end));
            start = end;
        }
    }
    ok = ok && rl_range_batch_walk(level, (rl_task){.job = job}, &batch);
    *pieces = level->window.kept +
              (strips ? rows * batch.ranges.count / (strips * ESTIMATE_STRIP_ROWS) : rows);
    rl_range_batch_free(&batch);
    return ok;
}
