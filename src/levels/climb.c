/* Climbing: from positions to their distances along the cycle.
 *
 * Problem. Only the top level has its distances listed.
 *
 * Idea. A position steps until it is in the window of the level above or on one of its islands,
 * goes up, and repeats. Its distance is the one at which it reaches the top, less the heights of
 * the steps that it took. Neighbouring positions mostly go the same way, so a whole range climbs as
 * one, and is cut only where its positions part. The hits of a pattern are such a range.
 *
 * Invariant. The ranges together have each position of the batch once. So there are never more of
 * them than the batch has positions, which is the room that it needs.
 *
 * Example. Take that of docs/levels.md, with level 1 as the top. Its positions 0, 1, 2 and 3 have
 * the distances 0, 1, 2 and 5. Position 9 climbs by way of 5 to 3 in two steps, so its distance is
 * 5 - 2 = 3.
 *
 * A batch climbs one level at a time and one step a round, so that its cache misses overlap. */
#include "levels/climb.h"

void rl_climb_start(rl_climb *climb, void *memory, uint64_t room) {
    *climb = (rl_climb){.at = memory};
    climb->ranges = (rl_climber *)(climb->at + room);
    climb->loops = (rl_loop *)(climb->ranges + room);
    climb->positions = (uint64_t *)(climb->loops + room);
    climb->pending = (uint16_t *)(climb->positions + room);
    climb->unsettled = climb->pending + room;
}

/* Leaves the first `length` positions in range `i`, and makes the rest a range of its own, which
 * joins the `*pending` ones. */
RL_INLINE void cut_climber(const rl_mover *m, rl_climb *c, uint64_t i, uint64_t length,
                           uint64_t *pending) {
    const uint64_t rest = c->count++;
    c->at[rest] = rl_mover_settle(m, (runlap_cursor){c->at[i].row, c->at[i].offset + length});
    c->ranges[rest] = (rl_climber){.steps = c->ranges[i].steps,
                                   .length = (uint32_t)(c->ranges[i].length - length),
                                   .out = (uint32_t)(c->ranges[i].out + length)};
    c->ranges[i].length = (uint32_t)length;
    c->pending[(*pending)++] = (uint16_t)rest;
}

/* Ends the ranges that are in the window, or the parts of them that are. Returns how many go on. */
RL_INLINE uint64_t enter_window(const rl_level *up, const rl_mover *m, rl_climb *c,
                                uint64_t pending) {
    uint64_t staying = 0;
    for (uint64_t k = 0; k < pending; k++) {
        const uint16_t i = c->pending[k];
        const uint64_t length = c->ranges[i].length;
        if (RL_UNLIKELY(length > 1 && rl_may_cross_edge(up, c->at[i], length))) {
            const uint64_t together = rl_before_edge(up, c->at[i], length);
            if (together < length)
                cut_climber(m, c, i, together, &pending);
        }
        c->pending[staying] = i;
        staying += !rl_in_window(up, c->at[i]);
    }
    return staying;
}

/* Ends the ranges that are on an island, or the parts of them that are. Only a range's first
 * position is looked up: any other is the first of its range before it has passed two islands. */
static uint64_t enter_islands(const rl_level *up, const rl_mover *m, rl_climb *c,
                              uint64_t pending) {
    uint64_t staying = 0;
    for (uint64_t k = 0; k < pending; k++) {
        const uint16_t i = c->pending[k];
        const uint64_t below = rl_any_position(rl_table_of(m), c->at[i]);
        const uint64_t room = rl_level_find_island(up, below, &c->positions[i]);
        if (!room)
            c->pending[staying++] = i;
        else if (room < c->ranges[i].length)
            cut_climber(m, c, i, room, &pending);
    }
    return staying;
}

/* Takes the ranges past any loops. False if one is on a cycle that it never leaves. */
static bool skip_climbing_loops(const rl_level *level, const rl_mover *m, rl_climb *c,
                                uint64_t pending, uint64_t first_new) {
    for (uint64_t k = 0; k < pending; k++) {
        const uint16_t i = c->pending[k];
        if (i >= first_new)
            c->loops[i].visits = 0;
        const rl_looping walk = {.length = c->ranges[i].length,
                                 .steps = c->ranges[i].steps,
                                 .most = RUNLAP_MAX_N,
                                 .avoided = level->up};
        const uint64_t skipped = rl_skip_laps(level, m, &c->loops[i], &c->at[i], walk);
        if (skipped == RL_CLOSED)
            return false;
        c->ranges[i].steps += skipped;
    }
    return true;
}

/* Moves each range. One whose positions part is cut, and its rest moves in this round too. */
RL_INLINE uint64_t move_climbers(const rl_level *level, const rl_mover *m, rl_climb *c,
                                 uint64_t pending) {
    const bool upper = level->below != NULL;
    for (uint64_t k = 0; k < pending; k++) {
        const uint16_t i = c->pending[k];
        const rl_step step = rl_mover_move(m, c->at[i], c->ranges[i].length);
        if (RL_UNLIKELY(step.length < c->ranges[i].length))
            cut_climber(m, c, i, step.length, &pending);
        c->ranges[i].steps += upper ? step.value : 1;
        c->at[i] = step.to;
        rl_mover_prefetch(m, step.to.row);
    }
    return pending;
}

/* Steps each range of `level` until it is in the window of the level above, or on an island. */
RL_INLINE bool climb_as(const rl_level *level, const rl_mover *m, rl_climb *c) {
    const rl_level *up = level->up;
    const uint64_t unwatched = rl_min(up->unwatched, up->patience);
    uint64_t pending = c->count, with_loops = 0;
    for (uint64_t i = 0; i < pending; i++)
        c->pending[i] = (uint16_t)i;
    for (uint64_t round = 0; pending; round++) {
        memcpy(c->unsettled, c->pending, pending * sizeof *c->pending);
        rl_settle_listed(m, c->at, c->unsettled, pending);
        pending = enter_window(up, m, c, pending);
        if (RL_UNLIKELY(round >= unwatched)) {
            const rl_mover any = *m;
            /* Looking for islands costs several steps. Waiting this long at most doubles a way. */
            if (round >= up->patience && up->islands.count > 1)
                pending = enter_islands(up, &any, c, pending);
            if (rl_walks_too_long(up, round) ||
                !skip_climbing_loops(level, &any, c, pending, with_loops))
                return false;
            with_loops = c->count;
        }
        pending = move_climbers(level, m, c, pending);
    }
    return true;
}

RL_INLINE void climb_body(const rl_level *level, rl_climb *c, bool *ok) {
    RL_WITH_MOVER(rl_level_table(level), m, *ok = climb_as(level, &m, c));
}

RL_CLONED(static, climb_to_window, climb_body, (const rl_level *level, rl_climb *c, bool *ok),
          (level, c, ok))

bool rl_climb_level(const rl_level *level, rl_climb *c) {
    const rl_level *up = level->up;
    bool ok;
    climb_to_window(level, c, &ok);
    if (!ok)
        return false;
    for (uint64_t i = 0; i < c->count; i++) {
        if (rl_in_window(up, c->at[i]))
            c->positions[i] = rl_level_raise(up, rl_any_position(rl_level_table(level), c->at[i]));
        if (c->positions[i] >= rl_domain(up) ||
            c->ranges[i].length > rl_domain(up) - c->positions[i])
            return false;
    }
    return true;
}

void rl_climb_enter(const rl_level *level, rl_climb *c) {
    for (uint64_t done = 0; done < c->count; done += RL_QUERY_BATCH)
        rl_any_cursors(rl_level_table(level), c->positions + done, c->at + done,
                       rl_min(c->count - done, RL_QUERY_BATCH));
}

bool rl_climb_to_distances(const rl_level *level, rl_climb *c, uint64_t *distances) {
    const uint64_t n = level->mass;
    for (; level->up; level = level->up) {
        rl_climb_enter(level, c);
        if (!rl_climb_level(level, c))
            return false;
    }
    const rl_cycles *top = &level->cycles;
    for (uint64_t i = 0; i < c->count; i++) {
        const rl_climber range = c->ranges[i];
        const uint64_t steps = RL_UNLIKELY(range.steps >= n) ? range.steps % n : range.steps;
        for (uint64_t k = 0; k < range.length; k++) {
            const uint64_t reached = rl_get(top->distance, rl_get(top->place, c->positions[i] + k));
            distances[range.out + k] = reached - steps + (reached < steps ? n : 0);
        }
    }
    return true;
}

bool rl_levels_distances(const rl_level *base, uint64_t *values, uint64_t count) {
    uint64_t memory[RL_CLIMB_WORDS * RL_QUERY_BATCH];
    for (uint64_t size; count; count -= size, values += size) {
        rl_climb climb;
        size = rl_min(count, RL_QUERY_BATCH);
        rl_climb_start(&climb, memory, RL_QUERY_BATCH);
        for (uint64_t i = 0; i < size; i++)
            rl_climb_add(&climb, values[i], 1, i);
        if (!rl_climb_to_distances(base, &climb, values))
            return false;
    }
    return true;
}
