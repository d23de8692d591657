/* Up the levels to a position's place on its cycle, and down again. Queries go in batches, one
 * level at a time, so that their cache misses overlap. */
#include "move/levels.h"

#define QUERY_BATCH 128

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

typedef struct batch {
    uint64_t count;
    runlap_cursor at[QUERY_BATCH];
    rl_loop loop[QUERY_BATCH];
    uint64_t position[QUERY_BATCH];
    uint64_t steps[QUERY_BATCH]; /* taken so far on the way up; still to take on the way down */
    uint8_t pending[QUERY_BATCH];
} batch;

static uint64_t begin_level(batch *b) {
    for (uint64_t i = 0; i < b->count; i++) {
        b->pending[i] = (uint8_t)i;
        b->loop[i].visits = 0;
    }
    return b->count;
}

RL_INLINE void step_query(const rl_view *v, runlap_cursor *at, rl_row row) {
    *at = rl_view_move(v, *at, row);
    rl_view_prefetch(v, at->row);
}

/* A query meets an island within about the patience, but may skip it with a repetition; and each
 * repetition ends at a row boundary of its own. Only inconsistent levels take longer than this. */
static double most_rounds(const rl_level *upper) {
    return 32 * ((double)upper->patience + RL_UNWATCHED) *
           (double)(upper->below->table->header.rows + 1);
}

/* Steps each cursor of `level` until it is a position of the level above. False if one never is:
 * `at` is then a fixed point, unless the levels are inconsistent. */
static bool climb(const rl_level *level, batch *b) {
    const runlap_table *table = level->table;
    const rl_view v = rl_view_of(table);
    const rl_level *up = level->up;
    for (uint64_t round = 0, pending = begin_level(b), kept; pending; pending = kept, round++) {
        if ((double)round > most_rounds(up))
            return false;
        kept = 0;
        for (uint64_t k = 0; k < pending; k++) {
            uint64_t i = b->pending[k];
            runlap_cursor *at = &b->at[i];
            const rl_row row = rl_view_settle(&v, at);
            uint64_t length = row.length, height = rl_view_height(level, &v, at->row, row);
            if (rl_in_window(up, *at)) {
                b->position[i] = rl_level_raise(up, runlap_table_position(table, *at));
                continue;
            }
            /* Most queries are done long before a search for islands would pay. */
            if (round >= 16 && up->islands.count > 1 &&
                rl_level_find_island(up, runlap_table_position(table, *at), &b->position[i]))
                continue;
            uint64_t low = 0;
            rl_clip_to_side(up, *at, &low, &length);
            uint64_t skipped = rl_loop_skip(
                &b->loop[i], at, (rl_leeway){low, length - 1, height, b->steps[i], RUNLAP_MAX_N});
            if (RL_UNLIKELY(skipped == RL_CLOSED))
                return false;
            b->steps[i] += skipped + height;
            step_query(&v, at, row);
            b->pending[kept++] = (uint8_t)i;
        }
    }
    rl_table_cursors(up->table, b->position, b->at, b->count);
    return true;
}

/* From positions of `upper` to the level below, where each takes as many steps as fit. */
static bool descend(const rl_level *upper, batch *b) {
    const rl_level *level = upper->below;
    const runlap_table *table = level->table;
    const rl_view v = rl_view_of(table);
    for (uint64_t i = 0; i < b->count; i++)
        b->position[i] = rl_level_lower(upper, b->position[i]);
    rl_table_cursors(table, b->position, b->at, b->count);
    for (uint64_t round = 0, pending = begin_level(b), kept; pending; pending = kept, round++) {
        if ((double)round > most_rounds(upper))
            return false;
        kept = 0;
        for (uint64_t k = 0; k < pending; k++) {
            uint64_t i = b->pending[k];
            runlap_cursor *at = &b->at[i];
            const rl_row row = rl_view_settle(&v, at);
            uint64_t length = row.length, height = rl_view_height(level, &v, at->row, row);
            uint64_t skipped = rl_loop_skip(
                &b->loop[i], at, (rl_leeway){0, length - 1, height, -b->steps[i], b->steps[i]});
            if (RL_UNLIKELY(skipped == RL_CLOSED))
                return false;
            b->steps[i] -= skipped;
            if (b->steps[i] < height) {
                /* Level 0 is the end of the way, and needs no position. */
                b->position[i] = level->below ? runlap_table_position(table, *at) : 0;
                continue;
            }
            b->steps[i] -= height;
            step_query(&v, at, row);
            b->pending[kept++] = (uint8_t)i;
        }
    }
    return true;
}

/* Finds the top's position at or before each distance, then goes down to `level`. */
static bool descend_from_top(const rl_level *top, const rl_level *level, batch *b) {
    const rl_cycles *c = &top->cycles;
    for (uint64_t i = 0; i < b->count; i++) {
        uint64_t place = rl_array_floor(c->distance, 0, rl_domain(top), b->steps[i]);
        b->steps[i] -= rl_get(c->distance, place);
        b->position[i] = rl_get(c->order, place);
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
    batch b;
    for (uint64_t done = 0; done < count; done += b.count) {
        const rl_level *level = base;
        b.count = rl_min(count - done, QUERY_BATCH);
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
    batch b;
    for (uint64_t done = 0; done < count; done += b.count) {
        b.count = rl_min(count - done, QUERY_BATCH);
        memcpy(b.steps, distances + done, b.count * sizeof *distances);
        if (!descend_from_top(top, level, &b))
            return false;
        memcpy(distances + done, b.steps, b.count * sizeof *distances);
        memcpy(cursors + done, b.at, b.count * sizeof *cursors);
    }
    return true;
}

/* Where one position of any permutation meets a level that shows its whole cycle. */
typedef struct summit {
    const rl_level *level;
    uint64_t length;         /* of the cycle */
    uint64_t first, reached; /* on a top: the distances of the cycle's start, and of `at` */
} summit;

static summit find_summit(const rl_level *level, uint64_t position, batch *b) {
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
            return (summit){level, rl_height(level, b->at[0].row), 0, 0};
        }
    }
    const rl_cycles *c = &level->cycles;
    uint64_t place = rl_get(c->place, runlap_table_position(level->table, b->at[0]));
    uint64_t cycle = rl_array_floor(c->first, 0, c->count, place);
    uint64_t first = rl_get(c->distance, rl_get(c->first, cycle));
    return (summit){level, rl_get(c->distance, rl_get(c->first, cycle + 1)) - first, first,
                    rl_get(c->distance, place)};
}

uint64_t runlap_levels_cycle_length(const runlap_levels *levels, uint64_t position) {
    batch b;
    return find_summit(levels, position, &b).length;
}

uint64_t runlap_levels_power(const runlap_levels *levels, uint64_t position, uint64_t steps) {
    batch b;
    summit s = find_summit(levels, position, &b);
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
