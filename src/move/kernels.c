/* Choosing a kernel at run time, and the public batch step. */
#include "move/lanes.h"

typedef struct kernel_choice {
    const char *name; /* NULL if RUNLAP_KERNEL cannot be obeyed */
    rl_kernel *walk;
} kernel_choice;

static bool allowed(const char *forced, const char *name) {
    return !forced || !*forced || strcmp(forced, name) == 0;
}

static kernel_choice choose_kernel(void) {
    const char *forced = getenv("RUNLAP_KERNEL");
#ifdef __x86_64__
    /* AVX-512 is taken only when asked for, until it has been measured to pay. */
    if (__builtin_cpu_supports("bmi2") && __builtin_cpu_supports("avx2") && allowed(forced, "avx2"))
        return (kernel_choice){"avx2", rl_walk_avx2};
    if (__builtin_cpu_supports("bmi2") && __builtin_cpu_supports("avx512dq") &&
        allowed(forced, "avx512"))
        return (kernel_choice){"avx512", rl_walk_avx512};
#endif
    return (kernel_choice){allowed(forced, "portable") ? "portable" : NULL, rl_walk_portable};
}

const char *runlap_kernel(void) {
    return choose_kernel().name;
}

void rl_walk_legs(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    (rl_view_of(walk->table).narrow ? choose_kernel().walk : rl_walk_portable)(walk, legs, count);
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
