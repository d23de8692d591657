/* Handing down: the distances of the ends of every row, from the top level down.
 *
 * Phi needs the text position, and so the distance, of both ends of every row of LF. A query for
 * each would climb through all levels. But the top's distances are listed, and each level's
 * follow from those of the level above by one short walk for each row.
 *
 * A row of one level travels through the level below as one uncut range, here called a *way*,
 * and every position below is met by exactly one way. A way always lies within one row. So a
 * row's first position can only be met by a way's first, and its last by a way's last. Walking
 * each way once therefore reaches both ends of every row below.
 *
 * Say a row has length 2, height 3, and the distances 10 and 40 at its ends. Its way passes three
 * rows of LF, with the distances (10, 40), (11, 41) and (12, 42). If the way lies at the front of
 * the second of those rows, that row starts at distance 11. If it lies at the back of the third,
 * that row ends at distance 42.
 *
 * The ways go in batches and rounds, as the ranges of batch.c do. In an array of ends, entry 2i
 * is for the first position of row i, and entry 2i + 1 for its last. */
#include "move/levels/levels.h"

/* A batch of this many ways fits a second-level cache, together with the two or three cache
 * lines that each has prefetched. */
#define WAY_BATCH UINT64_C(2048)
/* The threads' scratch entries lie this far apart, which is two cache lines at least. */
#define SCRATCH_ENTRIES 32

/* A row of the upper level on its way through the level below. */
typedef struct row_way {
    runlap_cursor at;
    uint64_t length;
    uint64_t left;        /* the steps of the row's height that are still to be taken */
    uint64_t first, last; /* its two ends now have the distances first - left and last - left */
} row_way;

typedef struct way_batch {
    row_way ways[WAY_BATCH];
    rl_loop loops[WAY_BATCH];
    uint16_t unfinished[WAY_BATCH];
    uint64_t count; /* of the unfinished */
    uint64_t
        scratch; /* a spare entry after the true `ends`, on a cache line of this thread's own */
} way_batch;

typedef struct handing {
    const rl_level *upper;
    rl_array known, ends; /* of the upper level, and of the one below */
    way_batch *batches;   /* for each thread */
} handing;

/* Takes the ways past any loops. Each lap is shifted the same way, so only the first and the last
 * can touch the end of a row, and those are walked. `watch` says in which rounds loops are looked
 * for. Returns false if the levels are inconsistent. */
static bool skip_way_loops(const rl_level *level, way_batch *batch, uint64_t round,
                           rl_watch *watch) {
    bool any = false;
    for (uint64_t k = 0; k < batch->count; k++) {
        row_way *way = &batch->ways[batch->unfinished[k]];
        rl_loop *loop = &batch->loops[batch->unfinished[k]];
        if (round == watch->from)
            loop->visits = 0;
        const uint64_t length = rl_fast_forward(level->table, &way->at);
        const uint64_t height = rl_height(level, way->at.row);
        if (way->length > length - way->at.offset || height > way->left)
            return false;
        /* Only differences of `steps` are used, so it may count up from -left. */
        const rl_leeway leeway = {.high = length - way->length,
                                  .height = height,
                                  .steps = -way->left,
                                  .most = way->left - height};
        const uint64_t skipped = rl_loop_skip(loop, &way->at, leeway);
        if (skipped == RL_CLOSED)
            return false;
        way->left -= skipped;
        any |= skipped != 0;
    }
    rl_watch_update(watch, round, any);
    return true;
}

/* Notes the distances where a way touches an end of its row, moves it, and drops it once it has
 * used up its height. False if a way does not fit its row. */
RL_INLINE bool step_ways(const rl_level *level, const rl_view *v, rl_array ends, way_batch *batch) {
    const uint64_t count = batch->count, scratch = batch->scratch;
    const bool has_heights = level->below != NULL;
    uint64_t staying = 0;
    for (uint64_t k = 0; k < count; k++) {
        const uint16_t i = batch->unfinished[k];
        row_way *way = &batch->ways[i];
        const uint64_t length = way->length, left = way->left;
        runlap_cursor at = way->at;
        const rl_row row = rl_view_fast_forward_evenly(v, &at, 1);
        const uint64_t height = has_heights ? rl_view_column(v, at.row, row) : 1;
        const uint64_t end = at.offset + length;
        if (RL_UNLIKELY(end > row.length || height > left))
            return false;
        way->at = rl_view_move(v, at, row);
        way->left = left - height;
        /* About half of the ways touch an end of their row, so a branch here would mispredict.
         * Store always, and send the others to the scratch entry. */
        rl_set(ends, rl_choose(at.offset == 0, 2 * at.row, scratch), way->first - left);
        rl_set(ends, rl_choose(end == row.length, 2 * at.row + 1, scratch), way->last - left);
        batch->unfinished[staying] = i;
        staying += left != height;
    }
    batch->count = staying;
    for (uint64_t k = 0; k < staying; k++) {
        const uint64_t row = batch->ways[batch->unfinished[k]].at.row;
        rl_view_prefetch(v, row);
        rl_prefetch(ends, 2 * row + 1);
    }
    return true;
}

RL_INLINE bool walk_ways_as(const handing *h, const rl_view *v, way_batch *batch) {
    const rl_level *level = h->upper->below;
    const rl_array ends = h->ends, four_byte_ends = {ends.bytes, 4};
    rl_watch watch = rl_watch_from(RL_UNWATCHED_ROUNDS);
    bool ok = true;
    for (uint64_t round = 0; ok && batch->count; round++) {
        if (round >= watch.from && !skip_way_loops(level, batch, round, &watch))
            return false;
        /* The usual width gets a copy of the loop in which it is a constant. */
        if (ends.width == four_byte_ends.width)
            ok = step_ways(level, v, four_byte_ends, batch);
        else
            ok = step_ways(level, v, ends, batch);
    }
    return ok;
}

RL_INLINE void walk_ways_body(const handing *h, way_batch *batch, bool *ok) {
    RL_WITH_VIEW(h->upper->below->table, v, *ok = walk_ways_as(h, &v, batch));
}

RL_CLONED(static, walk_ways, walk_ways_body, (const handing *h, way_batch *batch, bool *ok),
          (h, batch, ok))

static bool hand_down(void *context, rl_task task) {
    const handing h = *(handing *)context;
    rl_row_finder finder = rl_row_finder_new(h.upper, h.upper->below);
    way_batch *batch = &h.batches[task.worker];
    batch->count = task.to - task.from;
    batch->scratch = 2 * h.upper->below->table->header.rows + SCRATCH_ENTRIES * (task.worker + 1);
    for (uint64_t i = 0, row = task.from; row < task.to; i++, row++) {
        const uint64_t height = rl_height(h.upper, row);
        batch->ways[i] = (row_way){.at = rl_row_finder_next(&finder, row),
                                   .length = rl_length(h.upper->table, row),
                                   .left = height,
                                   .first = rl_get(h.known, 2 * row) + height,
                                   .last = rl_get(h.known, 2 * row + 1) + height};
        batch->unfinished[i] = (uint16_t)i;
    }
    bool ok;
    walk_ways(&h, batch, &ok);
    return ok || RL_DAMAGED(task.job, "its levels disagree");
}

/* Reads the ends of the top's rows off its listed cycle. */
static bool note_top_ends(void *context, rl_task task) {
    const handing h = *(handing *)context;
    const rl_cycles *c = &h.upper->cycles;
    uint64_t start = runlap_table_position(h.upper->table, (runlap_cursor){task.from, 0});
    for (uint64_t row = task.from; row < task.to; row++) {
        rl_set(h.known, 2 * row, rl_get(c->distance, rl_get(c->place, start)));
        start += rl_length(h.upper->table, row);
        rl_set(h.known, 2 * row + 1, rl_get(c->distance, rl_get(c->place, start - 1)));
    }
    return true;
}

bool rl_levels_row_ends(rl_job *job, const rl_level *base, rl_array *ends) {
    const uint64_t threads = job->options.threads;
    handing h = {.upper = rl_top(base)};
    rl_stage(job, "sampling the suffix array");
    bool ok = RL_NEW(job, h.batches, threads) &&
              rl_array_new(job, &h.known, 2 * h.upper->table->header.rows, base->mass);
    ok = ok && rl_parallel(job, h.upper->table->header.rows, RL_GRAIN, note_top_ends, &h);
    for (; ok && h.upper != base; h.upper = h.upper->below) {
        const uint64_t entries = 2 * h.upper->below->table->header.rows;
        ok = rl_array_new(job, &h.ends, entries + SCRATCH_ENTRIES * (threads + 1), base->mass) &&
             rl_parallel(job, h.upper->table->header.rows, WAY_BATCH, hand_down, &h);
        rl_array_free(&h.known);
        h.known = rl_array_take(&h.ends);
    }
    free(h.batches);
    *ends = h.known;
    return ok;
}
