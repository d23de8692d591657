/* Queries on their way down the levels: see descend.c. */
#ifndef RL_MOVE_LEVELS_DESCEND_H
#define RL_MOVE_LEVELS_DESCEND_H

#include "move/levels/laps.h"

typedef struct rl_descent {
    uint64_t count;
    runlap_cursor at[RL_QUERY_BATCH];
    rl_loop loop[RL_QUERY_BATCH];
    uint64_t position[RL_QUERY_BATCH];
    uint64_t steps[RL_QUERY_BATCH];   /* still to take */
    uint16_t pending[RL_QUERY_BATCH]; /* the queries that are still walking on this level */
} rl_descent;

/* Both return false if the levels are inconsistent. */

/* Turns positions of `upper` into cursors and positions of the level below, and takes the steps
 * that fit there. */
bool rl_descend_level(const rl_level *upper, rl_descent *descent);
/* Finds the top's position at or before each distance in `steps`, then goes down to `level`. */
bool rl_descend_from_top(const rl_level *top, const rl_level *level, rl_descent *descent);

#endif
