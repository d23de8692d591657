/* Probes that stay fast when only a few are left, and those have far to go. */
#ifndef RL_MEMS_LONG_PROBES_H
#define RL_MEMS_LONG_PROBES_H

#include "mems/traces.h"

/* The buffers of rl_advance_probes. It starts with only the first three fields set. */
typedef struct rl_probe_runner {
    rl_job *job;
    const rl_mem_query *query;
    uint64_t least;
    uint64_t steps;  /* since the job was last asked whether to go on */
    rl_words chosen; /* the probes of a round */
    RL_VECTOR(rl_probe) legs;
    RL_VECTOR(rl_trace) traces;
} rl_probe_runner;

/* Takes some of the probes that are not `finished` further, the earlier ones by preference, and
 * marks those that have ended. A new probe has `taken` 0. False also if the job is cancelled. */
bool rl_advance_probes(rl_probe_runner *runner, rl_probe *probes, bool *finished, uint64_t count);
void rl_probe_runner_free(rl_probe_runner *runner);

/* As rl_run_probes. A probe of millions of letters is shared among the job's threads. */
bool rl_run_long_probes(rl_job *job, const rl_mem_query *query, uint64_t least, rl_probe *probes,
                        uint64_t count);

#endif
