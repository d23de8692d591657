/* The SA intervals of whole patterns. */
#ifndef RL_QUERY_LOCATE_EXACT_H
#define RL_QUERY_LOCATE_EXACT_H

#include "query/driver/batches.h"

/* Gives `strands` intervals for each pattern. If that is 2, the reverse complement's is second. */
bool rl_find_exactly(rl_job *job, const rl_batch *batch, uint64_t strands,
                     rl_sa_interval *intervals);

#endif
