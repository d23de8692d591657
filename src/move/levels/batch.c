/* Walking ranges until they are back in the window.
 *
 * Each row of the level below that meets the window starts as one range. A range moves like a
 * single position, and is cut in two where it comes to lie across the end of a row. Once it is in
 * the window again it is finished.
 *
 * The ranges of a few hundred neighbouring rows form a batch, which goes in rounds. A round is two
 * short loops over the unfinished ranges: one moves each and prefetches its next row, and the other
 * fast-forwards and cuts each, and drops those that are finished. So the cache misses overlap, and
 * no branch depends on whether a range is back. All unfinished ranges have taken the same number of
 * steps, so the round alone tells when to look for loops and when to make islands.
 *
 * The two sides of a cut stay linked by `next`, in the order that they started in. Following it
 * therefore lists a batch's pieces in order, without a sort. With the example of docs/levels.md:
 *
 *     round   unfinished ranges, where they land         `next` afterwards
 *     0       a = [1,2] back   b = [9,10] cut: c = [10]   a -> b -> c
 *     1       b = [5]          c = [14]
 *     2       b = [3] back     c = [7], and so on
 *
 * Blocks show where a run ends only when a range is moved. So there the first loop makes those
 * cuts, and a range may lie across the end of a block. */
#include "move/levels/batch.h"

bool rl_range_batch_add(rl_job *job, rl_range_batch *batch, rl_range r) {
    return RL_PUSH(job, &batch->unfinished, batch->ranges.count) && RL_PUSH(job, &batch->ranges, r);
}

/* Leaves the first `length` positions in range `i`, and adds the rest as a range of its own. */
static bool cut_range(rl_job *job, rl_range_batch *batch, uint64_t i, uint64_t length) {
    rl_range *front = &batch->ranges.items[i];
    const rl_range rest = {.at = {front->at.row, front->at.offset + length},
                           .length = front->length - length,
                           .height = front->height,
                           .source_key = front->source_key + length,
                           .next = front->next};
    front->length = length;
    front->next = batch->ranges.count;
    return rl_range_batch_add(job, batch, rest);
}

RL_INLINE void move_ranges(const rl_level *below, const rl_view *v, rl_range_batch *batch) {
    rl_range *ranges = batch->ranges.items;
    const bool upper = below->below != NULL;
    const uint64_t *unfinished = batch->unfinished.items, count = batch->unfinished.count;
    for (uint64_t k = 0; k < count; k++) {
        rl_range *r = &ranges[unfinished[k]];
        const rl_row row = rl_view_row(v, r->at.row);
        r->height += upper ? rl_view_column(v, r->at.row, row) : 1;
        r->at = rl_view_move(v, r->at, row);
        rl_view_prefetch(v, r->at.row);
    }
}

/* Fast-forwards and cuts the ranges that have moved, and keeps those that are not in the window.
 * The rest of a cut range joins the end of the list, and so lands in this round too. */
RL_INLINE bool land_ranges(rl_job *job, const rl_level *level, const rl_view *v,
                           rl_range_batch *batch) {
    const runlap_cursor low = level->low, high = level->high;
    const uint64_t kept = level->window.kept;
    uint64_t staying = 0;
    for (uint64_t k = 0, end; k < (end = batch->unfinished.count);) {
        rl_range *ranges = batch->ranges.items;
        uint64_t *unfinished = batch->unfinished.items;
        for (; k < end; k++) {
            const uint64_t i = unfinished[k];
            runlap_cursor at = ranges[i].at;
            uint64_t limit = rl_view_fast_forward_evenly(v, &at, 1).length;
            /* The subtraction wraps around for a row before `low`. */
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

/* The same two loops for LF in blocks. */

RL_INLINE bool move_block_ranges(rl_job *job, const rl_mover *m, rl_range_batch *batch) {
    for (uint64_t k = 0; k < batch->unfinished.count; k++) {
        const uint64_t i = batch->unfinished.items[k];
        rl_range *r = &batch->ranges.items[i];
        const rl_step step = rl_mover_move(m, r->at, r->length);
        if (RL_UNLIKELY(step.length < r->length)) {
            if (!cut_range(job, batch, i, step.length))
                return false;
            rl_range *rest = &batch->ranges.items[batch->ranges.count - 1];
            rest->at = rl_mover_fast_forward(m, rest->at);
            r = &batch->ranges.items[i];
        }
        r->height++;
        r->at = step.to;
        rl_mover_prefetch(m, step.to.row);
    }
    return true;
}

RL_INLINE bool land_block_ranges(rl_job *job, const rl_level *level, const rl_mover *m,
                                 rl_range_batch *batch) {
    uint64_t staying = 0;
    for (uint64_t k = 0; k < batch->unfinished.count; k++) {
        const uint64_t i = batch->unfinished.items[k], length = batch->ranges.items[i].length;
        const runlap_cursor at = rl_mover_fast_forward(m, batch->ranges.items[i].at);
        bool back = at.row - level->low.row < level->high.row - level->low.row;
        batch->ranges.items[i].at = at;
        if (RL_UNLIKELY(rl_may_cross_edge(level, at, length))) {
            const uint64_t together = rl_before_edge(level, at, length);
            back = rl_in_window(level, at);
            if (together < length && !cut_range(job, batch, i, together))
                return false;
        }
        batch->unfinished.items[staying] = i;
        staying += !back;
    }
    batch->unfinished.count = staying;
    return true;
}

/* Finishes every range where it is, and starts a new one from there. */
static bool make_islands(rl_job *job, const rl_level *below, rl_range_batch *batch) {
    for (uint64_t k = 0; k < batch->unfinished.count; k++) {
        rl_range *r = &batch->ranges.items[batch->unfinished.items[k]];
        const uint64_t key = rl_domain(below) + rl_any_position(rl_level_table(below), r->at);
        const rl_range onward = {
            .at = r->at, .length = r->length, .source_key = key, .next = RL_NO_RANGE};
        r->at = (runlap_cursor){RL_ON_ISLAND, key};
        batch->unfinished.items[k] = batch->ranges.count;
        if (!RL_PUSH(job, &batch->ranges, onward))
            return false;
    }
    return true;
}

/* Takes the unfinished ranges past any loops, but never into the window. */
RL_INLINE bool skip_range_loops(rl_job *job, const rl_level *level, const rl_mover *m,
                                rl_range_batch *batch, uint64_t round, rl_watch *watch) {
    bool skipped = false;
    if (!RL_RESERVE(job, &batch->loops, batch->ranges.count - batch->loops.count))
        return false;
    while (batch->loops.count < batch->ranges.count)
        batch->loops.items[batch->loops.count++].visits = 0;
    for (uint64_t k = 0; k < batch->unfinished.count; k++) {
        const uint64_t i = batch->unfinished.items[k];
        rl_range *r = &batch->ranges.items[i];
        if (round == watch->from)
            batch->loops.items[i].visits = 0;
        const rl_looping walk = {
            .length = r->length, .steps = r->height, .most = UINT64_MAX, .avoided = level};
        /* In a permutation, a range that has left its source cannot come back to where it was, so
         * the answer is never RL_CLOSED. */
        if (r->height)
            r->height += rl_skip_laps(level->below, m, &batch->loops.items[i], &r->at, walk);
        skipped |= r->height != walk.steps;
    }
    rl_watch_update(watch, round, skipped);
    return true;
}

RL_INLINE bool take_range_round(rl_job *job, const rl_level *level, const rl_mover *m,
                                rl_range_batch *batch) {
    if (m->in_blocks)
        return move_block_ranges(job, m, batch) && land_block_ranges(job, level, m, batch);
    move_ranges(level->below, &m->rows, batch);
    return land_ranges(job, level, &m->rows, batch);
}

RL_INLINE bool walk_batch_as(const rl_level *level, const rl_mover *m, rl_task task,
                             rl_range_batch *batch) {
    rl_watch watch = rl_watch_from(level->unwatched);
    for (uint64_t round = 0, steps = 0; batch->unfinished.count; round++) {
        if (round && round % level->patience == 0 && !make_islands(task.job, level->below, batch))
            return false;
        if (round >= watch.from && !skip_range_loops(task.job, level, m, batch, round, &watch))
            return false;
        steps += batch->unfinished.count;
        if (!take_range_round(task.job, level, m, batch))
            return false;
        /* In periodic text one batch can take as many steps as there are positions, so it checks
         * now and then whether the job has failed or been cancelled. */
        if (steps >= RL_LANES * RL_GRAIN) {
            steps = 0;
            if (!rl_job_ok(task.job) || (task.worker == 0 && !rl_progress(task.job, 0, 0)))
                return false;
        }
    }
    return true;
}

RL_INLINE void walk_batch_body(const rl_level *level, rl_task task, rl_range_batch *batch,
                               bool *ok) {
    RL_WITH_MOVER(rl_level_table(level->below), m, *ok = walk_batch_as(level, &m, task, batch));
}

RL_CLONED(static, walk_batch, walk_batch_body,
          (const rl_level *level, rl_task task, rl_range_batch *batch, bool *ok),
          (level, task, batch, ok))

bool rl_range_batch_walk(const rl_level *level, rl_task task, rl_range_batch *batch) {
    bool ok;
    walk_batch(level, task, batch, &ok);
    return ok;
}

void rl_range_batch_free(rl_range_batch *batch) {
    free(batch->ranges.items);
    free(batch->unfinished.items);
    free(batch->loops.items);
    free(batch->island_pieces.items);
}
