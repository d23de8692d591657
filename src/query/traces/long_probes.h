/* Probes that stay fast when only a few are left, and those have far to go. */
#ifndef RL_QUERY_TRACES_LONG_PROBES_H
#define RL_QUERY_TRACES_LONG_PROBES_H

#include "query/traces/trace_cache.h"

typedef struct rl_planned_leg {
    uint64_t probe, steps;
} rl_planned_leg;

/* The buffers of rl_advance_probes. It starts with only the first four fields set. */
typedef struct rl_probe_runner {
    rl_job *job;
    const rl_mem_query *query;
    uint64_t least;
    bool seldom_returns; /* to letters that a probe has taken in the same direction */
    uint64_t steps;      /* since the job was last asked whether to go on */
    RL_VECTOR(rl_planned_leg) stepping; /* the probes of a round that need a leg */
    rl_words waiting;                   /* and those that need a new trace */
    RL_VECTOR(rl_probe) legs;
} rl_probe_runner;

/* Takes some of the probes that are not `finished` further, the earlier ones by preference, and
 * marks those that have ended. A new probe has `taken` 0. False also if the job is cancelled. */
bool rl_advance_probes(rl_probe_runner *runner, rl_probe *probes, bool *finished, uint64_t count);
void rl_probe_runner_free(rl_probe_runner *runner);

/* Whether traces have lately saved more steps than they cost. If so, walking the same letters again
 * is cheap. */
bool rl_traces_pay(const rl_mem_query *query);

/* As rl_run_probes. A probe of millions of letters is shared among the job's threads. */
bool rl_run_long_probes(rl_job *job, const rl_mem_query *query, uint64_t least, rl_probe *probes,
                        uint64_t count);

#endif
