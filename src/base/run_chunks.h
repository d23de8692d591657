/* A list of runs in chunks that threads can read side by side. */
#ifndef RL_BASE_RUN_CHUNKS_H
#define RL_BASE_RUN_CHUNKS_H

#include "base/runs.h"

typedef struct rl_run_chunks {
    rl_run_reader *readers; /* for free(); one after another they yield all the runs */
    uint64_t count;
} rl_run_chunks;

/* Chunks have about `bytes` bytes each, and some may have no run. */
bool rl_run_chunks_make(rl_job *job, const rl_runs *runs, uint64_t bytes, rl_run_chunks *chunks);

#endif
