/* The ranks at which a MUM may end, found from the run boundaries alone. */
#ifndef RL_MUMS_FIND_SIEVE_H
#define RL_MUMS_FIND_SIEVE_H

#include "mums/find/mums.h"

/* What a lookup through the levels costs, in steps of lanes over phi's inverse. */
#define RL_LOOKUP_STEPS 50

/* A bit for each *cell* of 2^shift ranks of the request's shard. */
typedef struct rl_marks {
    uint64_t *bits; /* for free() */
    runlap_range ranks;
    unsigned shift;
} rl_marks;

/* Whether sieving is likely to be faster than streaming the request's ranks. This and the next need
 * all parts of the index. */
bool rl_sieve_pays(const rl_mum_request *request);
/* Marks at least the last rank of every MUM, in at most `budget` bytes. */
bool rl_sieve(rl_job *job, const rl_mum_request *request, uint64_t budget, rl_marks *marks);

/* The first marked ranks within `ranks`, as far as they follow one another; or an empty range. */
runlap_range rl_next_marked(const rl_marks *marks, runlap_range ranks);

#endif
