/* Choosing a kernel at run time, and the public batch step. */
#include "move/lanes.h"

typedef struct kernel_choice {
    const char *name; /* NULL if RUNLAP_KERNEL cannot be obeyed */
    rl_kernel *walk;
} kernel_choice;

static kernel_choice choose_kernel(void) {
    const char *forced = getenv("RUNLAP_KERNEL");
    if (!forced || !*forced || strcmp(forced, "portable") == 0)
        return (kernel_choice){"portable", rl_walk_portable};
#ifdef __x86_64__
    if (__builtin_cpu_supports("bmi2")) {
        if (strcmp(forced, "avx2") == 0 && __builtin_cpu_supports("avx2"))
            return (kernel_choice){"avx2", rl_walk_avx2};
        if (strcmp(forced, "avx512") == 0 && __builtin_cpu_supports("avx512dq"))
            return (kernel_choice){"avx512", rl_walk_avx512};
    }
#endif
    return (kernel_choice){NULL, rl_walk_portable};
}

const char *runlap_kernel(void) {
    return choose_kernel().name;
}

void rl_walk_legs(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    choose_kernel().walk(walk, legs, count);
}

void runlap_table_next_batch(const runlap_table *table, runlap_cursor *cursors, size_t count,
                             uint64_t steps) {
    const rl_walk walk = {.table = table};
    rl_leg legs[8 * RL_LANES];
    for (uint64_t done = 0, size; done < count; done += size) {
        size = rl_min(count - done, sizeof legs / sizeof *legs);
        for (uint64_t i = 0; i < size; i++)
            legs[i] = (rl_leg){cursors[done + i], steps + 1, 0};
        rl_walk_legs(&walk, legs, size);
        for (uint64_t i = 0; i < size; i++)
            cursors[done + i] = legs[i].at;
    }
}
