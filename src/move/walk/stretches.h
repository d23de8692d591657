/* A table's long intervals, and where walks enter them. strides.h defines the terms. */
#ifndef RL_MOVE_WALK_STRETCHES_H
#define RL_MOVE_WALK_STRETCHES_H

#include "move/walk/strides.h"

/* Neighbouring rows that move as one, which capping and balancing have cut apart. */
typedef struct rl_stretch {
    uint64_t start, end;   /* its positions are [start, end) */
    uint64_t image, value; /* of `start`; the value falls by one with each position */
    uint64_t target;       /* the first stretch that ends after the image */
} rl_stretch;

typedef RL_VECTOR(rl_stretch) rl_stretch_list;

/* The positions [from, to) of a stretch, at which strides start. */
typedef struct rl_stride_origin {
    uint64_t from, to, stretch;
} rl_stride_origin;

typedef struct rl_stretches {
    rl_stretch_list list; /* with one more at the end, which starts at UINT64_MAX */
    RL_VECTOR(rl_stride_origin) entrances;
    uint64_t mass; /* the number of positions in all stretches */
} rl_stretches;

/* Finds the longest stretches that fit `budget` bytes, or none if those cover too little. No
 * stretch lies in two segments of `partition`, which may be NULL. Call rl_stretches_free in any
 * case. */
bool rl_stretches_find(rl_job *job, const rl_walk *walk, const rl_partition *partition,
                       uint64_t budget, rl_stretches *stretches);
void rl_stretches_free(rl_stretches *stretches);

/* The first stretch from `at` on that ends after the position. It is nearly always the first or
 * second, but the image of a whole copy of a chromosome covers thousands. */
RL_INLINE uint64_t rl_stretch_from(const rl_stretches *all, uint64_t at, uint64_t position) {
    const rl_stretch *list = all->list.items;
    for (uint64_t leap = 1; list[at].end <= position;) {
        const bool short_of_it =
            at + leap <= all->list.count && list[at + leap - 1].end <= position;
        at += short_of_it ? leap : 0;
        leap = short_of_it ? 2 * leap : 1;
    }
    return at;
}

#endif
