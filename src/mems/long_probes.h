/* Probes that stay fast when only a few are left, and those have far to go. */
#ifndef RL_MEMS_LONG_PROBES_H
#define RL_MEMS_LONG_PROBES_H

#include "mems/mems.h"

/* As rl_run_probes. A probe of millions of letters is shared among the job's threads. */
bool rl_run_long_probes(rl_job *job, const rl_mem_query *query, uint64_t least, rl_probe *probes,
                        uint64_t count);

#endif
