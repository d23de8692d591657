/* Radix sorts. Both are stable, so results do not depend on the number of threads. */
#ifndef RL_BASE_SORT_H
#define RL_BASE_SORT_H

#include "base/array.h"

typedef struct rl_pair {
    uint64_t key, value;
} rl_pair;

/* Up to this many bits take one pass, given at least half as many pairs as they have values. */
#define RL_PAIR_DIGIT_BITS 12

/* Sorts on one thread by `bits` of the keys, from bit `shift` up. `spare` is as large as `pairs`;
 * returns whichever of the two holds the result. */
rl_pair *rl_sort_pairs_by(rl_pair *pairs, rl_pair *spare, uint64_t count, unsigned shift,
                          unsigned bits);

static inline rl_pair *rl_sort_pairs(rl_pair *pairs, rl_pair *spare, uint64_t count,
                                     unsigned bits) {
    return rl_sort_pairs_by(pairs, spare, count, 0, bits);
}

/* Sorts `keys`, none above `largest`, and moves `values` with them. Takes as much memory again. */
bool rl_sort(rl_job *job, rl_array keys, rl_array values, uint64_t count, uint64_t largest);

/* Sorts `keys`, and makes `order`: the place that each came from. */
bool rl_sort_order(rl_job *job, rl_array keys, uint64_t count, uint64_t largest, rl_array *order);

#endif
