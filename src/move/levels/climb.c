/* Climbing: from positions of one level to those of a higher one, whose values are known.
 *
 * Problem. Only the top level has its distances listed, or at best some other high level.
 *
 * Idea. A position steps until it is in the window of the level above or on one of its islands,
 * goes up, and repeats. Its distance is the one at which it arrives, less the heights of the steps
 * that it took. Neighbouring positions mostly go the same way, so a whole range climbs as one, and
 * is cut only where its positions part. The hits of a pattern are such a range, and so is a chunk
 * of the suffix array.
 *
 * Invariant. The ranges together have each position of the batch once. So there are never more of
 * them than the batch has positions, which is the room that it needs.
 *
 * Example. Take that of docs/levels.md, with level 1 as the top. Its positions 0, 1, 2 and 3 have
 * the distances 0, 1, 2 and 5. Position 9 climbs by way of 5 to 3 in two steps, so its distance is
 * 5 - 2 = 3.
 *
 * A batch climbs one level at a time and one step a round, so that its cache misses overlap. A
 * round keeps the ranges that go on at the front of their list. The rest of a range that is cut
 * joins the end of the list, and so takes its step in the same round. */
#include "move/levels/climb.h"

/* A range's row is fetched while the one so many before it lands. A burst of fetches for all ranges
 * would leave the processor idle until most had arrived. */
#define RANGES_AHEAD 24

void rl_climb_start(rl_climb *climb, uint64_t *memory, uint64_t room) {
    *climb = (rl_climb){.ranges = (rl_climber *)memory};
    climb->arrived = climb->ranges + room + 1;
    climb->loops = (rl_loop *)(climb->arrived + room + 1);
}

/* What is left of a range after its first `length` positions. */
RL_INLINE rl_climber rest_of(rl_climber r, uint64_t length) {
    return (rl_climber){.at = {r.at.row, r.at.offset + length},
                        .steps = r.steps,
                        .length = r.length - (uint32_t)length,
                        .out = r.out + (uint32_t)length};
}

/* Writes a range field by field. A copy of the whole struct would go through the stack. */
RL_INLINE void put_climber(rl_climber *to, runlap_cursor at, uint64_t steps, uint64_t length,
                           uint64_t out) {
    to->at.row = at.row;
    to->steps = steps;
    to->length = (uint32_t)length;
    to->at.offset = at.offset;
    to->out = (uint32_t)out;
}

/* One round on rows. It fast-forwards the ranges, cuts them where they part, puts those that are in
 * the window in `arrived`, and moves the others. Whether a range is cut, and whether it has
 * arrived, are both unpredictable. So each outcome is stored, and counted only if it is the one. */
RL_INLINE void climb_rows(const rl_level *up, const rl_mover *m, rl_climb *c, uint64_t *arrived) {
    const bool has_heights = up->below->below != NULL;
    const uint64_t low = up->low.row, high = up->high.row, kept = up->kept_end.row;
    rl_climber *staying = c->ranges, *end = c->ranges + c->count, *done = c->arrived + *arrived;
    for (const rl_climber *next = c->ranges; next < end; next++) {
        runlap_cursor at = next->at;
        rl_mover_prefetch(m, next[end - next > RANGES_AHEAD ? RANGES_AHEAD : 0].at.row);
        if (m->guarded)
            at = rl_mover_fast_forward(m, at);
        const rl_row row = rl_view_fast_forward_evenly(&m->rows, &at, 2);
        const uint64_t room = row.length - at.offset;
        const uint64_t steps = next->steps, whole = next->length, out = next->out;
        /* The subtractions wrap around for a row before `low`, or after `high`. */
        bool back = at.row - low < high - low;
        uint64_t length = rl_min(whole, room | -(uint64_t)back);
        if (RL_UNLIKELY(high - at.row < length || at.row == low || at.row < kept)) {
            back = rl_in_window(up, at);
            length = rl_before_edge(up, at, back ? whole : rl_min(whole, room));
        }
        put_climber(end, (runlap_cursor){at.row, at.offset + length}, steps, whole - length,
                    out + length);
        end += length < whole;
        put_climber(done, at, steps, length, out);
        done += back;
        const uint64_t height = has_heights ? rl_view_column(&m->rows, at.row, row) : 1;
        put_climber(staying, rl_view_move(&m->rows, at, row), steps + height, length, out);
        staying += !back;
    }
    c->count = (uint64_t)(staying - c->ranges);
    *arrived = (uint64_t)(done - c->arrived);
    for (uint64_t i = 0; i < rl_min(c->count, RANGES_AHEAD); i++)
        rl_mover_prefetch(m, c->ranges[i].at.row);
}

/* One round on blocks. Their window is small, so few ranges arrive. */
RL_INLINE void climb_blocks(const rl_level *up, const rl_mover *m, rl_climb *c, uint64_t *arrived) {
    const uint64_t low = up->low.row, high = up->high.row, kept = up->kept_end.row;
    rl_climber *staying = c->ranges, *end = c->ranges + c->count;
    for (rl_climber *r = c->ranges; r < end; r++)
        r->at = rl_mover_fast_forward(m, r->at);
    for (const rl_climber *next = c->ranges; next < end; next++) {
        rl_climber r = *next;
        rl_step step = {.length = r.length};
        bool back = false;
        if (RL_UNLIKELY((r.at.row + r.length > low) & (r.at.row <= high) || r.at.row <= kept)) {
            back = rl_in_window(up, r.at);
            if (rl_may_cross_edge(up, r.at, r.length))
                step.length = rl_before_edge(up, r.at, r.length);
        }
        if (!back)
            step = rl_mover_move(m, r.at, step.length);
        if (RL_UNLIKELY(step.length < r.length)) {
            *end = rest_of(r, step.length);
            end->at = rl_mover_fast_forward(m, end->at);
            end++;
            r.length = (uint32_t)step.length;
        }
        if (back) {
            c->arrived[(*arrived)++] = r;
            continue;
        }
        rl_mover_prefetch(m, step.to.row);
        *staying++ =
            (rl_climber){.at = step.to, .steps = r.steps + 1, .length = r.length, .out = r.out};
    }
    c->count = (uint64_t)(staying - c->ranges);
}

/* Ends the ranges that are on an island, or the parts of them that are. Only a range's first
 * position is looked up. Any other is the first of a range once those before it have ended. */
RL_INLINE void enter_islands(const rl_level *up, const uint64_t *island_rows, const rl_mover *m,
                             rl_climb *c, uint64_t *arrived) {
    uint64_t staying = 0;
    for (uint64_t k = 0; k < c->count; k++) {
        rl_climber r = c->ranges[k];
        uint64_t position = 0;
        r.at = rl_mover_fast_forward(m, r.at);
        const bool near = !island_rows || island_rows[r.at.row / 64] >> r.at.row % 64 & 1;
        const uint64_t room =
            near ? rl_level_find_island(up, rl_any_position(rl_table_of(m), r.at), &position) : 0;
        if (room < r.length)
            c->ranges[staying++] = rest_of(r, room);
        if (!room)
            continue;
        r.at = (runlap_cursor){RL_AT_POSITION, position};
        r.length = (uint32_t)rl_min(r.length, room);
        c->arrived[(*arrived)++] = r;
    }
    c->count = staying;
}

/* Takes the ranges past any loops. False if one is on a cycle that it never leaves. */
static bool skip_climbing_loops(const rl_level *level, const rl_mover *m, rl_climb *c,
                                uint64_t round, rl_watch *watch) {
    bool any = false;
    for (rl_climber *r = c->ranges; r < c->ranges + c->count; r++) {
        for (uint64_t i = 0; round == watch->from && i < r->length; i++)
            c->loops[r->out + i].visits = 0; /* any of them may become the first of a range */
        r->at = rl_mover_fast_forward(m, r->at);
        if (rl_in_window(level->up, r->at))
            continue;
        const rl_looping walk = {
            .length = r->length, .steps = r->steps, .most = RUNLAP_MAX_N, .avoided = level->up};
        const uint64_t skipped = rl_skip_laps(level, m, &c->loops[r->out], &r->at, walk);
        if (skipped == RL_CLOSED)
            return false;
        r->steps += skipped;
        any |= skipped > RL_UNWATCHED * rl_height(level, r->at.row);
    }
    rl_watch_update(watch, round, any);
    return true;
}

/* Steps each range of `level` until it is in the window of the level above, or on an island. */
RL_INLINE bool climb_as(const rl_level *level, const rl_ramp *ramp, const rl_mover *m,
                        rl_climb *c) {
    const rl_level *up = level->up;
    rl_watch watch = rl_watch_from(rl_min(up->unwatched, up->patience));
    /* Without a ramp, looking for islands costs several steps. Waiting for as long as the patience
     * at most doubles a way. */
    const uint64_t islands_from = up->islands.count < 2 ? UINT64_MAX
                                  : ramp->island_rows   ? rl_min(up->unwatched / 2, up->patience)
                                                        : up->patience;
    uint64_t arrived = 0;
    for (uint64_t round = 0; c->count; round++) {
        if (RL_UNLIKELY(round >= islands_from))
            enter_islands(up, ramp->island_rows, m, c, &arrived);
        if (RL_UNLIKELY(round >= up->patience || round >= watch.from)) {
            const rl_mover any = *m;
            if (rl_walks_too_long(up, round) ||
                (round >= watch.from && !skip_climbing_loops(level, &any, c, round, &watch)))
                return false;
        }
        if (m->in_blocks)
            climb_blocks(up, m, c, &arrived);
        else
            climb_rows(up, m, c, &arrived);
    }
    *c =
        (rl_climb){.count = arrived, .ranges = c->arrived, .arrived = c->ranges, .loops = c->loops};
    return true;
}

RL_INLINE void climb_body(const rl_level *level, const rl_ramp *ramp, rl_climb *c, bool *ok) {
    RL_WITH_MOVER(rl_level_table(level), m, *ok = climb_as(level, ramp, &m, c));
}

RL_CLONED(static, climb_to_window, climb_body,
          (const rl_level *level, const rl_ramp *ramp, rl_climb *c, bool *ok), (level, ramp, c, ok))

void rl_climb_find_cursors(const rl_level *level, rl_climb *c) {
    uint64_t positions[RL_QUERY_BATCH];
    runlap_cursor cursors[RL_QUERY_BATCH];
    rl_climber *waiting[RL_QUERY_BATCH];
    for (rl_climber *r = c->ranges, *end = r + c->count; r < end;) {
        uint64_t count = 0;
        for (; r < end && count < RL_QUERY_BATCH; r++) {
            waiting[count] = r;
            positions[count] = r->at.offset;
            count += r->at.row == RL_AT_POSITION;
        }
        rl_any_cursors(rl_level_table(level), positions, cursors, count);
        for (uint64_t i = 0; i < count; i++)
            waiting[i]->at = cursors[i];
    }
}

/* Takes the ranges that have arrived in the window to their positions on the level above, or with
 * `onward` to their cursors there where the ramp has those. False if one does not fit that level.
 */
static bool go_up(const rl_level *level, rl_array ramp, bool onward, rl_climb *c) {
    const rl_level *up = level->up;
    const uint64_t first = up->low.row + 1, domain = rl_domain(up);
    const uint64_t rows = ramp.bytes ? rl_ramp_rows(level) : 0;
    for (const rl_climber *r = c->ranges; !rows && level->table && r < c->ranges + c->count; r++)
        if (r->at.row != RL_AT_POSITION)
            rl_prefetch_position(level->table, r->at.row);
    for (rl_climber *r = c->ranges; r < c->ranges + c->count; r++) {
        const uint64_t item = r->at.row - first;
        uint64_t position = r->at.offset;
        if (item < rows)
            position += rl_get(ramp, 2 * item);
        else if (r->at.row != RL_AT_POSITION)
            position = rl_level_raise(up, rl_any_position(rl_level_table(level), r->at));
        if (RL_UNLIKELY(position >= domain || r->length > domain - position))
            return false;
        r->at = (runlap_cursor){RL_AT_POSITION, position};
        if (onward && item < rows) {
            r->at.row = rl_get(ramp, 2 * item + 1);
            r->at.offset -= rl_absolute_start(up->table, r->at.row);
        }
    }
    return true;
}

/* Gives ranges that are at their positions above a rough ramp their cursors. Each pass fetches what
 * the next reads. */
static void look_up_cursors(const rl_level *up, rl_ramp ramp, rl_climb *c) {
    const rl_view v = rl_view_of(up->table);
    rl_climber *const end = c->ranges + c->count;
    for (rl_climber *r = c->ranges; r < end; r++)
        r->at.row = rl_get(ramp.directory, r->at.offset >> ramp.shift);
    for (const rl_climber *r = c->ranges; r < end; r++) {
        __builtin_prefetch(v.samples + (r->at.row >> RL_SAMPLE_SHIFT));
        rl_view_prefetch(&v, r->at.row);
        rl_view_prefetch(&v, rl_min(r->at.row + 8, up->table->header.rows - 1));
    }
    for (rl_climber *r = c->ranges; r < end; r++)
        r->at.offset -=
            rl_view_position(&v, (runlap_cursor){r->at.row, 0}, rl_view_row(&v, r->at.row));
}

bool rl_climb_to(const rl_level *level, const rl_level *goal, const rl_ramp *ramps, rl_climb *c) {
    for (uint64_t number = 0; level != goal; level = level->up, number++) {
        const rl_ramp ramp = ramps ? ramps[number] : (rl_ramp){0};
        bool ok;
        rl_climb_find_cursors(level, c);
        climb_to_window(level, &ramp, c, &ok);
        if (!ok || !go_up(level, ramp.items, level->up != goal, c))
            return false;
        if (ramp.directory.bytes && level->up != goal)
            look_up_cursors(level->up, ramp, c);
    }
    return true;
}

bool rl_levels_distances(const rl_level *base, uint64_t *values, uint64_t count) {
    const rl_level *top = rl_top(base);
    const uint64_t n = base->mass;
    uint64_t memory[RL_CLIMB_WORDS(RL_QUERY_BATCH)];
    for (uint64_t size; count; count -= size, values += size) {
        rl_climb climb;
        size = rl_min(count, RL_QUERY_BATCH);
        rl_climb_start(&climb, memory, RL_QUERY_BATCH);
        for (uint64_t i = 0; i < size; i++)
            rl_climb_add(&climb, values[i], 1, i);
        if (!rl_climb_to(base, top, NULL, &climb))
            return false;
        for (const rl_climber *r = climb.ranges; r < climb.ranges + size; r++)
            values[r->out] = (rl_top_distance(top, r->at.offset) + n - r->steps % n) % n;
    }
    return true;
}
