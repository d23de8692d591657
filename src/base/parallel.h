/* Loops shared between threads. If a thread cannot be started, the others do its work. */
#ifndef RL_BASE_PARALLEL_H
#define RL_BASE_PARALLEL_H

#include "base/array.h"

#include <pthread.h>

/* A thread's share of a loop: the items in [from, to). */
typedef struct rl_task {
    rl_job *job;
    uint64_t from, to;
    uint64_t number; /* from / grain */
    uint64_t worker; /* below the job's threads; no two running tasks share it */
} rl_task;

/* The usual grain, for loops that spend a few ns an item. A multiple of 64, so that a task's packed
 * fields fill whole words. CI lowers the shift once, so that small inputs make many tasks; 8 is
 * the least that works. */
#ifndef RL_GRAIN_SHIFT
#define RL_GRAIN_SHIFT 16
#endif
#define RL_GRAIN (UINT64_C(1) << RL_GRAIN_SHIFT)

/* Runs `body` over [0, count) in tasks of `grain` items, and reports progress. A body returns false
 * after recording an error, which stops the loop. */
bool rl_parallel(rl_job *job, uint64_t count, uint64_t grain,
                 bool (*body)(void *context, rl_task task), void *context);

/* Turns the first `count` items into the sums of those before each, with the total at [count]. */
bool rl_prefix_sums(rl_job *job, rl_array array, uint64_t count);

bool rl_thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

static inline void rl_atomic_max(_Atomic uint64_t *most, uint64_t value) {
    uint64_t seen = atomic_load(most);
    while (seen < value && !atomic_compare_exchange_weak(most, &seen, value)) {
    }
}

#endif
