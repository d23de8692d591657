/* Choosing a kernel at run time, and the public batch step. */
#include "move/walk/lanes.h"

void rl_walk_legs(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    rl_kernel *kernel = rl_walk_portable;
#ifdef __x86_64__
    const rl_isa isa = rl_isa_in_use();
    if (isa != RL_PORTABLE)
        kernel = isa == RL_AVX512 ? rl_walk_avx512 : rl_walk_avx2;
#endif
    kernel(walk, legs, count);
}

void runlap_table_next_batch(const runlap_table *table, runlap_cursor *cursors, size_t count,
                             uint64_t steps) {
    const rl_walk walk = {.table = table};
    rl_leg legs[8 * RL_LANES];
    for (uint64_t done = 0, size; done < count; done += size) {
        size = rl_min(count - done, sizeof legs / sizeof *legs);
        for (uint64_t i = 0; i < size; i++)
            legs[i] = (rl_leg){.at = cursors[done + i], .count = steps + 1};
        rl_walk_legs(&walk, legs, size);
        for (uint64_t i = 0; i < size; i++)
            cursors[done + i] = legs[i].at;
    }
}
