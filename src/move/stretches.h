/* A table's long intervals, and where walks enter them: what strides are made from. */
#ifndef RL_MOVE_STRETCHES_H
#define RL_MOVE_STRETCHES_H

#include "move/strides.h"

/* Neighbouring rows that move as one: what capping and balancing cut apart. */
typedef struct rl_stretch {
    uint64_t start, end, image, value;
    uint64_t target; /* the first stretch that ends after the image */
} rl_stretch;

typedef RL_VECTOR(rl_stretch) rl_stretch_list;

/* A part of a stretch that no stretch leads to. */
typedef struct rl_base {
    uint64_t from, to, stretch;
} rl_base;

typedef struct rl_stretches {
    rl_stretch_list list; /* with one more at the end, which starts at UINT64_MAX */
    RL_VECTOR(rl_base) bases;
    uint64_t mass; /* their positions */
} rl_stretches;

/* Leaves no bases if there are more than `most` stretches, or if they cover too little. The caller
 * frees both lists in any case. */
bool rl_stretches_find(rl_job *job, const rl_walk *walk, const rl_partition *parts, uint64_t most,
                       rl_stretches *stretches);

#endif
