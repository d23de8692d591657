/* A batch of ranges on their way back to the window. batch.c explains the walk. */
#ifndef RL_MOVE_LEVELS_BATCH_H
#define RL_MOVE_LEVELS_BATCH_H

#include "move/levels/laps.h"
#include "move/levels/pieces.h"

#define RL_NO_RANGE UINT64_MAX
/* In `at.row` of a finished range, this says that it ended on an island. `at.offset` is then the
 * key of that position. */
#define RL_ON_ISLAND UINT64_MAX

typedef struct rl_range {
    runlap_cursor at; /* where its first position has got to, on the level below */
    uint64_t length;
    uint64_t height;     /* the steps of level 0 that it has taken */
    uint64_t source_key; /* the key of the position that it started from */
    uint64_t next;       /* the range whose source follows in the window, or RL_NO_RANGE */
} rl_range;

/* One thread's batch. */
typedef struct rl_range_batch {
    RL_VECTOR(rl_range) ranges;
    rl_words unfinished;                      /* indices into `ranges` */
    RL_VECTOR(rl_loop) loops;                 /* beside `ranges`, in the rounds that are watched */
    RL_VECTOR(rl_island_piece) island_pieces; /* of all batches so far */
    uint8_t own_cache_line[64]; /* keeps the next thread's batch off this one's lines */
} rl_range_batch;

/* Adds an unfinished range, which lies within one row or block below and is forwarded. */
bool rl_range_batch_add(rl_job *job, rl_range_batch *batch, rl_range r);
/* Walks until every range is finished. Of the task, only its job and its worker matter. */
bool rl_range_batch_walk(const rl_level *level, rl_task task, rl_range_batch *batch);
void rl_range_batch_free(rl_range_batch *batch);

#endif
