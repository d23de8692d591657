/* The traces that a task has made, by their segments. */
#ifndef RL_QUERY_TRACES_TRACE_CACHE_H
#define RL_QUERY_TRACES_TRACE_CACHE_H

#include "query/traces/traces.h"

/* The cache has room for so many segments in one direction, and half as many in the other. */
#define RL_CACHED_SEGMENTS UINT64_C(32768)
/* Plans for more traces than this, before they are made, are ignored. */
#define RL_MOST_PLANNED_TRACES UINT64_C(32768)

/* Zeroed, it is empty. */
typedef struct rl_trace_cache {
    RL_VECTOR(rl_trace) traces; /* the first `made` are made, and the others planned */
    uint64_t made;
    RL_VECTOR(rl_fork) forks, new_forks;
    uint32_t *slots; /* a hash table of places in `traces`, counted from 1 */
    /* The steps that probes have taken along traces; and those that traces have cost lately, beyond
     * what they saved. */
    uint64_t followed, debt;
} rl_trace_cache;

/* The trace whose first step takes the letter at `next`, or NULL. */
const rl_trace *rl_find_trace(const rl_mem_query *query, uint64_t next, uint64_t reverse);
bool rl_trace_cache_is_full(const rl_mem_query *query);
/* Plans that trace, unless it is there. A cache that is full is emptied first. */
bool rl_plan_trace(rl_job *job, const rl_mem_query *query, uint64_t next, uint64_t reverse);
/* On all the job's threads. */
bool rl_make_planned_traces(rl_job *job, const rl_mem_query *query);
void rl_trace_cache_free(rl_trace_cache *cache);

#endif
