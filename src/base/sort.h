/* Radix sorts. Both are stable, so results do not depend on the number of threads. */
#ifndef RL_BASE_SORT_H
#define RL_BASE_SORT_H

#include "base/array.h"

typedef struct rl_pair {
    uint64_t key, value;
} rl_pair;

/* Sorts on one thread by the low `bits` of the keys. `spare` is as large as `pairs`; returns
 * whichever of the two holds the result. */
rl_pair *rl_sort_pairs(rl_pair *pairs, rl_pair *spare, uint64_t count, unsigned bits);

/* Sorts `keys`, none above `largest`, and moves `values` with them. Takes as much memory again. */
bool rl_sort(rl_job *job, rl_array keys, rl_array values, uint64_t count, uint64_t largest);

/* Sorts `keys`, and makes `order`: the place that each came from. */
bool rl_sort_order(rl_job *job, rl_array keys, uint64_t count, uint64_t largest, rl_array *order);

#endif
