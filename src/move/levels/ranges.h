/* The first half of inducing a level: ranges walk the level below until they are back in the
 * window. ranges.c does that, and induce.c makes a table of what it finds. */
#ifndef RL_MOVE_LEVELS_RANGES_H
#define RL_MOVE_LEVELS_RANGES_H

#include "move/levels/pieces.h"

/* The memory that holds one thread's lists of pieces. */
typedef struct rl_piece_store {
    RL_VECTOR(uint8_t *) blocks;
    uint64_t size, used; /* of the last block */
} rl_piece_store;

/* The pieces that the ranges of a level have left. */
typedef struct rl_returns {
    /* The pieces that start in the window. Laid end to end, the lists are in the window's order. */
    rl_pieces *lists;
    uint64_t list_count;
    RL_VECTOR(rl_island_piece) island_pieces; /* in no order */
    rl_piece_store *stores;                   /* one for each thread */
} rl_returns;

/* Walks all ranges of a level that has its `below`, its window and its patience. Free `returns`
 * in any case. */
bool rl_ranges_walk(rl_job *job, const rl_level *level, rl_returns *returns);
void rl_returns_free(const rl_job *job, rl_returns *returns);

/* Estimates how many pieces such a level has, by walking the ranges of a few of its rows. */
bool rl_ranges_estimate(rl_job *job, const rl_level *level, uint64_t *pieces);

#endif
