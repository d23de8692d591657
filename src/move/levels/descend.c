/* Descending: from a distance along the cycle to its position.
 *
 * A query starts at the last position of the top that is not beyond its distance, and on each level
 * takes as many steps as fit into what remains.
 *
 * Take the example of docs/levels.md, with level 1 as the top. Its positions 0, 1, 2 and 3 have
 * the distances 0, 1, 2 and 5. A descent to distance 7 starts at position 3 with two steps left,
 * and goes by way of 10 to 14.
 *
 * Queries go in batches, one level at a time and one step a round, so that their cache misses
 * overlap. */
#include "move/levels/descend.h"

/* Takes queries that have been descending for long past any loops. */
static bool shorten_descents(const rl_level *level, const rl_mover *m, bool first, rl_descent *d,
                             uint64_t pending) {
    for (uint64_t k = 0; k < pending; k++) {
        const uint16_t i = d->pending[k];
        const rl_looping walk = {.length = 1, .steps = -d->steps[i], .most = d->steps[i]};
        if (first)
            d->loop[i].visits = 0;
        const uint64_t skipped = rl_skip_laps(level, m, &d->loop[i], &d->at[i], walk);
        if (skipped == RL_CLOSED)
            return false;
        d->steps[i] -= skipped;
    }
    return true;
}

/* Each cursor of the level below `upper` takes as many steps as fit. */
RL_INLINE bool descend_as(const rl_level *upper, const rl_mover *m, rl_descent *d) {
    const rl_level *level = upper->below;
    uint16_t list[RL_QUERY_BATCH];
    for (uint64_t i = 0; i < d->count; i++)
        d->pending[i] = (uint16_t)i;
    for (uint64_t round = 0, pending = d->count; pending; round++) {
        memcpy(list, d->pending, pending * sizeof *list);
        rl_fast_forward_listed(m, d->at, list, pending);
        if (RL_UNLIKELY(round >= upper->unwatched)) {
            const rl_mover any = *m;
            if (rl_walks_too_long(upper, round) ||
                !shorten_descents(level, &any, round == upper->unwatched, d, pending))
                return false;
        }
        uint64_t staying = 0;
        for (uint64_t k = 0; k < pending; k++) {
            const uint16_t i = d->pending[k];
            const runlap_cursor at = d->at[i];
            const rl_step step = rl_mover_move(m, at, 1);
            const uint64_t height = level->below ? step.value : 1;
            const bool fits = d->steps[i] >= height;
            d->steps[i] -= rl_choose(fits, height, 0);
            d->at[i].row = rl_choose(fits, step.to.row, at.row);
            d->at[i].offset = rl_choose(fits, step.to.offset, at.offset);
            rl_mover_prefetch(m, d->at[i].row);
            d->pending[staying] = i;
            staying += fits;
        }
        pending = staying;
    }
    return true;
}

RL_INLINE void descend_body(const rl_level *upper, rl_descent *d, bool *ok) {
    RL_WITH_MOVER(rl_level_table(upper->below), m, *ok = descend_as(upper, &m, d));
}

RL_CLONED(static, take_fitting_steps, descend_body,
          (const rl_level *upper, rl_descent *d, bool *ok), (upper, d, ok))

bool rl_descend_level(const rl_level *upper, rl_descent *d) {
    const rl_level *level = upper->below;
    bool ok;
    for (uint64_t i = 0; i < d->count; i++) {
        if (d->position[i] >= rl_domain(upper))
            return false;
        d->position[i] = rl_level_lower(upper, d->position[i]);
    }
    rl_any_cursors(rl_level_table(level), d->position, d->at, d->count);
    take_fitting_steps(upper, d, &ok);
    /* Level 0 is the end of the way, and needs no positions. */
    for (uint64_t i = 0; ok && level->below && i < d->count; i++)
        d->position[i] = rl_absolute_start(level->table, d->at[i].row) + d->at[i].offset;
    return ok;
}

bool rl_descend_from_top(const rl_level *top, const rl_level *level, rl_descent *d) {
    const rl_cycles *c = &top->cycles;
    uint64_t *place = d->position;
    /* The binary searches go in lockstep, so that their loads overlap. */
    memset(place, 0, d->count * sizeof *place);
    for (uint64_t span = rl_domain(top); span > 1; span -= span / 2)
        for (uint64_t i = 0, half = span / 2; i < d->count; i++)
            place[i] += rl_choose(rl_get(c->distance, place[i] + half) <= d->steps[i], half, 0);
    for (uint64_t i = 0; i < d->count; i++) {
        d->steps[i] -= rl_get(c->distance, place[i]);
        d->position[i] = rl_get(c->order, place[i]);
    }
    if (top == level)
        rl_table_cursors(top->table, d->position, d->at, d->count);
    for (; top != level; top = top->below)
        if (!rl_descend_level(top, d))
            return false;
    return true;
}

bool rl_levels_seek(const rl_level *level, uint64_t *distances, runlap_cursor *cursors,
                    uint64_t count) {
    const rl_level *top = rl_top(level);
    rl_descent d;
    for (uint64_t done = 0; done < count; done += d.count) {
        d.count = rl_min(count - done, RL_QUERY_BATCH);
        memcpy(d.steps, distances + done, d.count * sizeof *distances);
        if (!rl_descend_from_top(top, level, &d))
            return false;
        memcpy(distances + done, d.steps, d.count * sizeof *distances);
        memcpy(cursors + done, d.at, d.count * sizeof *cursors);
    }
    return true;
}
