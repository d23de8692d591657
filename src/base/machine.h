/* What the machine, and the control groups that the process is in, leave to it. */
#ifndef RL_BASE_MACHINE_H
#define RL_BASE_MACHINE_H

#include <stdint.h>

/* A member is UINT64_MAX where no limit is known. */
typedef struct rl_machine {
    uint64_t cpus;   /* the CPU quota, rounded up */
    uint64_t memory; /* the bytes that can still be had */
} rl_machine;

/* Reads /proc and the cgroup folders below `root`, which is "" except in tests. That takes about
 * 0.1 ms. */
rl_machine rl_machine_at(const char *root);

/* The default for the option `memory` with a small index, or with none. */
#define RL_USUAL_MEMORY UINT64_C(256000000)

uint64_t rl_default_memory(rl_machine machine, uint64_t index_bytes);

#endif
