/* The first steps of a long range of ranks, taken for all its rows at once: see split.c. */
#ifndef RL_BWT_COPY_SPLIT_H
#define RL_BWT_COPY_SPLIT_H

#include "bwt/copy/copier.h"

#define RL_SPLIT_SYMBOLS 8

/* A range that is split. Its values have the places from `range.out` on. */
typedef struct rl_split_node {
    rl_climber range;
    uint32_t first_run, end_run;
    uint32_t counts[RL_SPLIT_SYMBOLS];
} rl_split_node;

/* The values of a batch are in two *halves* of `half` places each. */
typedef struct rl_splitter {
    const runlap_bwt *bwt;
    uint64_t half;
    uint64_t least; /* the length of a range that is worth splitting */
    rl_split_node *nodes;
    uint32_t *runs; /* bits 31..3: a length; bits 2..0: a symbol */
    uint64_t node_count, node_room, run_room;
} rl_splitter;

/* Whether ranges of this level are split at all. */
static inline bool rl_level_splits(const runlap_bwt *bwt, const rl_level *level) {
    return !level->below && level->up && !bwt->compact && bwt->symbols <= RL_SPLIT_SYMBOLS;
}

/* The memory for batches of `most` ranks, in words. */
uint64_t rl_splitter_words(const runlap_bwt *bwt, uint64_t most);
void rl_splitter_start(rl_splitter *s, const runlap_bwt *bwt, uint64_t *memory, uint64_t most,
                       uint64_t half);
/* Replaces the long ranges of a batch, which are at their positions, by the ranges that they lead
 * to. False if LF is inconsistent. */
bool rl_split_ranges(rl_splitter *s, rl_climb *climb);
/* Once those have their values, makes the values of the ranges that were replaced. */
void rl_join_ranges(const rl_splitter *s, rl_values values);

#endif
