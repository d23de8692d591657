/* Powers and cycle lengths of any permutation. A position climbs to the level that shows its cycle
 * whole, goes along that cycle by arithmetic, and descends again. */
#include "move/levels/climb.h"
#include "move/levels/descend.h"

/* The cycle of one position, on a top or on a level where it is a fixed point. */
typedef struct found_cycle {
    const rl_level *level;
    uint64_t length;          /* of the cycle */
    uint64_t position, steps; /* where the climb ended, and the steps that it took */
    uint64_t first, reached;  /* on a top: the distances of the cycle's start, and of `position` */
} found_cycle;

static found_cycle climb_to_cycle(const rl_level *level, uint64_t position) {
    uint64_t memory[RL_CLIMB_WORDS(1)];
    rl_climb climb;
    rl_climb_start(&climb, memory, 1);
    rl_climb_add(&climb, position, 1, 0);
    for (; level->up; level = level->up) {
        rl_climber *r = climb.ranges;
        for (; level->rest && r->at.offset >= level->rest->window.from; level = level->rest)
            r->at.offset = rl_level_raise(level->rest, r->at.offset);
        if (!level->up)
            break;
        if (!rl_climb_to(level, level->up, NULL, &climb))
            return (found_cycle){.level = level,
                                 .length = rl_height(level, r->at.row),
                                 .position = runlap_table_position(level->table, r->at),
                                 .steps = r->steps};
    }
    position = climb.ranges[0].at.offset;
    const rl_cycles *c = &level->cycles;
    const uint64_t place = rl_get(c->place, position);
    const uint64_t cycle = rl_array_floor(c->first, 0, c->count, place);
    const uint64_t first = rl_get(c->distance, rl_get(c->first, cycle));
    return (found_cycle){.level = level,
                         .length = rl_get(c->distance, rl_get(c->first, cycle + 1)) - first,
                         .position = position,
                         .steps = climb.ranges[0].steps,
                         .first = first,
                         .reached = rl_get(c->distance, place)};
}

uint64_t runlap_levels_cycle_length(const runlap_levels *levels, uint64_t position) {
    return climb_to_cycle(levels, position).length;
}

uint64_t runlap_levels_power(const runlap_levels *levels, uint64_t position, uint64_t steps) {
    const found_cycle s = climb_to_cycle(levels, position);
    /* The answer's place in the cycle is the place reached, less the climb, plus `steps`. */
    const uint64_t ahead = s.reached - s.first + steps % s.length + s.length - s.steps % s.length;
    rl_descent d;
    d.count = 1;
    d.steps[0] = s.first + ahead % s.length;
    /* These levels were built here, from a checked permutation, so no descent can fail. */
    if (!s.level->up) {
        (void)rl_descend_from_top(s.level, levels, &d);
    } else if (s.level == levels) {
        return s.position;
    } else {
        d.position[0] = s.position;
        for (const rl_level *level = s.level; level != levels; level = level->below)
            (void)rl_descend_level(level, &d);
    }
    return runlap_table_position(levels->table, d.at[0]);
}
