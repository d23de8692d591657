/* Queries: from a position to its distance along its cycle, and back.
 *
 * Only the top level has its distances listed. To find the distance of any other position, a
 * query *climbs*: it steps until it is in the window of the level above or on one of its
 * islands, goes up, and repeats. The answer is the distance at which it reaches the top, less
 * the heights of the steps that it took. To find the position at a distance, a query *descends*:
 * it starts at the last position of the top that is not beyond that distance, and on each level
 * takes as many steps as fit into what remains.
 *
 * Take the example of docs/levels.md, with level 1 as the top. Its positions 0, 1, 2 and 3 have
 * the distances 0, 1, 2 and 5. Position 9 climbs by way of 5 to 3 in two steps, so its distance
 * is 5 - 2 = 3. A descent to distance 7 starts at position 3 with two steps left, and goes by
 * way of 10 to 14.
 *
 * Queries go in batches, one level at a time and one step a round, so that their cache misses
 * overlap. */
#include "levels/levels.h"

/* The last island whose position, here or below, is at most `position`; else the first. */
static const rl_island *island_at(const rl_level *level, bool here, uint64_t position) {
    const rl_island *island = level->islands.items;
    for (uint64_t span = level->islands.count - 1; span > 1; span -= span / 2)
        if ((here ? island[span / 2].here : island[span / 2].below) <= position)
            island += span / 2;
    return island;
}

uint64_t rl_level_lower_island(const rl_level *level, uint64_t position) {
    const rl_island *island = island_at(level, true, position);
    return island->below + position - island->here;
}

bool rl_level_find_island(const rl_level *level, uint64_t below, uint64_t *position) {
    const rl_island *island = island_at(level, false, below);
    if (below < island->below || below - island->below >= island[1].here - island->here)
        return false;
    *position = island->here + below - island->below;
    return true;
}

typedef struct query_batch {
    uint64_t count;
    runlap_cursor at[RL_QUERY_BATCH];
    rl_loop loop[RL_QUERY_BATCH];
    uint64_t position[RL_QUERY_BATCH];
    uint64_t steps[RL_QUERY_BATCH]; /* taken so far on the way up; still to take on the way down */
    uint16_t pending[RL_QUERY_BATCH]; /* the queries that are still walking on this level */
} query_batch;

/* Makes every query pending, and returns their number. */
static uint64_t begin_level(query_batch *b) {
    for (uint64_t i = 0; i < b->count; i++)
        b->pending[i] = (uint16_t)i;
    return b->count;
}

RL_INLINE void settle_queries(const rl_view *v, query_batch *b, uint64_t pending) {
    uint16_t list[RL_QUERY_BATCH];
    for (uint64_t k = 0; k < pending; k++) {
        list[k] = b->pending[k];
        rl_view_prefetch(v, b->at[list[k]].row);
    }
    rl_settle_listed(v, b->at, list, pending);
}

/* A bound on the rounds that a query takes on the level below `upper`, so that a forged file
 * cannot make it hang. A query meets an island within about the patience, but may pass it while
 * skipping a loop; and each loop ends at a row boundary of its own. Only inconsistent levels
 * take longer than this. */
static double most_rounds(const rl_level *upper) {
    return 32 * ((double)upper->patience + RL_UNWATCHED) *
           (double)(upper->below->table->header.rows + 1);
}

/* For settled queries that have been climbing for long: ends those that are on an island, and takes
 * the others past any loops. False if one is on a cycle that it never leaves. */
static bool shorten_climbs(const rl_level *level, uint64_t round, query_batch *b,
                           uint64_t *pending) {
    const rl_level *up = level->up;
    /* Looking for islands costs several steps. Waiting this long at most doubles a query's way. */
    const bool islands = round >= up->patience && up->islands.count > 1;
    uint64_t staying = 0;
    for (uint64_t k = 0; k < *pending; k++) {
        const uint16_t i = b->pending[k];
        runlap_cursor *at = &b->at[i];
        if (islands &&
            rl_level_find_island(up, runlap_table_position(level->table, *at), &b->position[i]))
            continue;
        uint64_t low = 0, high = rl_length(level->table, at->row);
        rl_clip_to_side(up, *at, &low, &high);
        const rl_leeway leeway = {.low = low,
                                  .high = high - 1,
                                  .height = rl_height(level, at->row),
                                  .steps = b->steps[i],
                                  .most = RUNLAP_MAX_N};
        if (round <= RL_UNWATCHED_ROUNDS)
            b->loop[i].visits = 0;
        const uint64_t skipped = rl_loop_skip(&b->loop[i], at, leeway);
        if (skipped == RL_CLOSED)
            return false;
        b->steps[i] += skipped;
        b->pending[staying++] = i;
    }
    *pending = staying;
    return true;
}

/* Steps each cursor of `level` until it is in the window of the level above, or on an island. */
RL_INLINE bool climb_as(const rl_level *level, const rl_view *v, query_batch *b) {
    const rl_level *up = level->up;
    const uint64_t watched = rl_min(RL_UNWATCHED_ROUNDS, up->patience);
    for (uint64_t round = 0, pending = begin_level(b); pending; round++) {
        uint64_t staying = 0;
        settle_queries(v, b, pending);
        for (uint64_t k = 0; k < pending; k++) {
            const uint16_t i = b->pending[k];
            b->pending[staying] = i;
            staying += !rl_in_window(up, b->at[i]);
        }
        if (round >= watched &&
            ((double)round > most_rounds(up) || !shorten_climbs(level, round, b, &staying)))
            return false;
        pending = staying;
        for (uint64_t k = 0; k < pending; k++) {
            const uint16_t i = b->pending[k];
            const runlap_cursor at = b->at[i];
            const rl_row row = rl_view_row(v, at.row);
            b->steps[i] += rl_view_height(level, v, at.row, row);
            b->at[i] = rl_view_move(v, at, row);
        }
    }
    return true;
}

RL_INLINE void climb_body(const rl_level *level, query_batch *b, bool *ok) {
    RL_LEVEL_SPECIALISE(level, v, *ok = climb_as(level, &v, b));
}

RL_CLONED(static, climb_level, climb_body, (const rl_level *level, query_batch *b, bool *ok),
          (level, b, ok))

/* Turns cursors of `level` into cursors of the level above. Returns false if one never gets
 * there: `at` is then a fixed point, unless the levels are inconsistent. */
static bool climb(const rl_level *level, query_batch *b) {
    const rl_level *up = level->up;
    bool ok;
    climb_level(level, b, &ok);
    if (!ok)
        return false;
    for (uint64_t i = 0; i < b->count; i++)
        if (rl_in_window(up, b->at[i]))
            b->position[i] = rl_level_raise(up, runlap_table_position(level->table, b->at[i]));
    rl_table_cursors(up->table, b->position, b->at, b->count);
    return true;
}

/* Takes queries that have been descending for long past any loops. */
static bool shorten_descents(const rl_level *level, uint64_t round, query_batch *b,
                             uint64_t pending) {
    for (uint64_t k = 0; k < pending; k++) {
        const uint16_t i = b->pending[k];
        const uint64_t length = rl_length(level->table, b->at[i].row);
        const rl_leeway leeway = {.high = length - 1,
                                  .height = rl_height(level, b->at[i].row),
                                  .steps = -b->steps[i],
                                  .most = b->steps[i]};
        if (round == RL_UNWATCHED_ROUNDS)
            b->loop[i].visits = 0;
        const uint64_t skipped = rl_loop_skip(&b->loop[i], &b->at[i], leeway);
        if (skipped == RL_CLOSED)
            return false;
        b->steps[i] -= skipped;
    }
    return true;
}

/* Each cursor of the level below `upper` takes as many steps as fit. */
RL_INLINE bool descend_as(const rl_level *upper, const rl_view *v, query_batch *b) {
    const rl_level *level = upper->below;
    for (uint64_t round = 0, pending = begin_level(b); pending; round++) {
        settle_queries(v, b, pending);
        if (round >= RL_UNWATCHED_ROUNDS &&
            ((double)round > most_rounds(upper) || !shorten_descents(level, round, b, pending)))
            return false;
        uint64_t staying = 0;
        for (uint64_t k = 0; k < pending; k++) {
            const uint16_t i = b->pending[k];
            const runlap_cursor at = b->at[i];
            const rl_row row = rl_view_row(v, at.row);
            const uint64_t height = rl_view_height(level, v, at.row, row);
            const bool fits = b->steps[i] >= height;
            const runlap_cursor next = rl_view_move(v, at, row);
            b->steps[i] -= rl_choose(fits, height, 0);
            b->at[i].row = rl_choose(fits, next.row, at.row);
            b->at[i].offset = rl_choose(fits, next.offset, at.offset);
            b->pending[staying] = i;
            staying += fits;
        }
        pending = staying;
    }
    return true;
}

RL_INLINE void descend_body(const rl_level *upper, query_batch *b, bool *ok) {
    RL_LEVEL_SPECIALISE(upper->below, v, *ok = descend_as(upper, &v, b));
}

RL_CLONED(static, descend_level, descend_body, (const rl_level *upper, query_batch *b, bool *ok),
          (upper, b, ok))

/* Turns positions of `upper` into cursors and positions of the level below, and takes the steps
 * that fit there. */
static bool descend(const rl_level *upper, query_batch *b) {
    const rl_level *level = upper->below;
    bool ok;
    for (uint64_t i = 0; i < b->count; i++)
        b->position[i] = rl_level_lower(upper, b->position[i]);
    rl_table_cursors(level->table, b->position, b->at, b->count);
    descend_level(upper, b, &ok);
    /* Level 0 is the end of the way, and needs no positions. */
    for (uint64_t i = 0; ok && level->below && i < b->count; i++)
        b->position[i] = rl_absolute_start(level->table, b->at[i].row) + b->at[i].offset;
    return ok;
}

/* Finds the top's position at or before each distance, then goes down to `level`. */
static bool descend_from_top(const rl_level *top, const rl_level *level, query_batch *b) {
    const rl_cycles *c = &top->cycles;
    uint64_t *place = b->position;
    /* The binary searches go in lockstep, so that their loads overlap. */
    memset(place, 0, b->count * sizeof *place);
    for (uint64_t span = rl_domain(top); span > 1; span -= span / 2)
        for (uint64_t i = 0, half = span / 2; i < b->count; i++)
            place[i] += rl_choose(rl_get(c->distance, place[i] + half) <= b->steps[i], half, 0);
    for (uint64_t i = 0; i < b->count; i++) {
        b->steps[i] -= rl_get(c->distance, place[i]);
        b->position[i] = rl_get(c->order, place[i]);
    }
    if (top == level)
        rl_table_cursors(top->table, b->position, b->at, b->count);
    for (; top != level; top = top->below)
        if (!descend(top, b))
            return false;
    return true;
}

static uint64_t top_distance(const rl_level *top, runlap_cursor at) {
    const rl_cycles *c = &top->cycles;
    return rl_get(c->distance, rl_get(c->place, runlap_table_position(top->table, at)));
}

bool rl_levels_distances(const rl_level *base, const runlap_cursor *cursors, uint64_t *distances,
                         uint64_t count) {
    const uint64_t n = base->mass;
    query_batch b;
    for (uint64_t done = 0; done < count; done += b.count) {
        const rl_level *level = base;
        b.count = rl_min(count - done, RL_QUERY_BATCH);
        for (uint64_t i = 0; i < b.count; i++) {
            b.at[i] = cursors[done + i];
            b.steps[i] = 0;
            rl_prefetch_row(&base->table->stepper, b.at[i].row);
        }
        for (; level->up; level = level->up)
            if (!climb(level, &b))
                return false;
        for (uint64_t i = 0; i < b.count; i++)
            distances[done + i] = (top_distance(level, b.at[i]) + n - b.steps[i] % n) % n;
    }
    return true;
}

bool rl_levels_seek(const rl_level *level, uint64_t *distances, runlap_cursor *cursors,
                    uint64_t count) {
    const rl_level *top = rl_top(level);
    query_batch b;
    for (uint64_t done = 0; done < count; done += b.count) {
        b.count = rl_min(count - done, RL_QUERY_BATCH);
        memcpy(b.steps, distances + done, b.count * sizeof *distances);
        if (!descend_from_top(top, level, &b))
            return false;
        memcpy(distances + done, b.steps, b.count * sizeof *distances);
        memcpy(cursors + done, b.at, b.count * sizeof *cursors);
    }
    return true;
}

/* The cycle of one position of any permutation, on the level that shows it whole: a top, or a
 * level on which it is a fixed point. */
typedef struct found_cycle {
    const rl_level *level;
    uint64_t length;         /* of the cycle */
    uint64_t first, reached; /* on a top: the distances of the cycle's start, and of `at` */
} found_cycle;

/* Leaves in the batch the cursor that the position has climbed to, and the steps that this took. */
static found_cycle climb_to_cycle(const rl_level *level, uint64_t position, query_batch *b) {
    b->count = 1;
    b->at[0] = runlap_table_cursor(level->table, position);
    b->steps[0] = 0;
    while (level->up) {
        position = runlap_table_position(level->table, b->at[0]);
        if (level->rest && position >= level->rest->window.from) {
            level = level->rest;
            b->at[0] = runlap_table_cursor(level->table, rl_level_raise(level, position));
        } else if (climb(level, b)) {
            level = level->up;
        } else {
            return (found_cycle){.level = level, .length = rl_height(level, b->at[0].row)};
        }
    }
    const rl_cycles *c = &level->cycles;
    uint64_t place = rl_get(c->place, runlap_table_position(level->table, b->at[0]));
    uint64_t cycle = rl_array_floor(c->first, 0, c->count, place);
    uint64_t first = rl_get(c->distance, rl_get(c->first, cycle));
    return (found_cycle){.level = level,
                         .length = rl_get(c->distance, rl_get(c->first, cycle + 1)) - first,
                         .first = first,
                         .reached = rl_get(c->distance, place)};
}

uint64_t runlap_levels_cycle_length(const runlap_levels *levels, uint64_t position) {
    query_batch b;
    return climb_to_cycle(levels, position, &b).length;
}

uint64_t runlap_levels_power(const runlap_levels *levels, uint64_t position, uint64_t steps) {
    query_batch b;
    found_cycle s = climb_to_cycle(levels, position, &b);
    /* The answer's place in the cycle is the place reached, less the climb, plus `steps`. */
    uint64_t ahead = s.reached - s.first + steps % s.length + s.length - b.steps[0] % s.length;
    b.steps[0] = s.first + ahead % s.length;
    /* These levels were built here, from a checked permutation, so no descent can fail. */
    if (!s.level->up) {
        (void)descend_from_top(s.level, levels, &b);
    } else {
        b.position[0] = runlap_table_position(s.level->table, b.at[0]);
        for (const rl_level *level = s.level; level != levels; level = level->below)
            (void)descend(level, &b);
    }
    return runlap_table_position(levels->table, b.at[0]);
}
