/* A task's letters mostly fit the cache. If they do not, they are one long match, whose traces are
 * followed once. So all traces are simply dropped when they are too many. */
#include "query/traces/trace_cache.h"

#include "base/parallel.h"

/* Each of the two takes 3 MB. */
#define MOST_TRACES (RL_CACHED_SEGMENTS * 3 / 2)
#define MOST_FORKS (4 * RL_CACHED_SEGMENTS)
#define LINE_SLOTS 16
#define SLOT_BITS 17
#define SLOTS (UINT64_C(1) << SLOT_BITS)

_Static_assert(MOST_TRACES + RL_MOST_PLANNED_TRACES < SLOTS * 3 / 4, "the table never fills");

/* The slot of a trace, or the empty one that it would get. Neighbouring segments share a cache
 * line, and after a collision go on to the next. */
static uint32_t *find_slot(const rl_mem_query *query, uint64_t next, uint64_t reverse) {
    const rl_trace_cache *cache = query->cache;
    const uint64_t segment = next / rl_segment_steps(query);
    const uint64_t hash = (segment / LINE_SLOTS * 2 + reverse) * UINT64_C(0x9E3779B97F4A7C15);
    for (uint64_t at = (hash >> (64 - SLOT_BITS)) ^ (segment % LINE_SLOTS);;
         at = (at + LINE_SLOTS + 1) % SLOTS) {
        const uint32_t place = cache->slots[at];
        if (!place || (cache->traces.items[place - 1].next == next &&
                       cache->traces.items[place - 1].reverse == reverse))
            return &cache->slots[at];
    }
}

const rl_trace *rl_find_trace(const rl_mem_query *query, uint64_t next, uint64_t reverse) {
    const rl_trace_cache *cache = query->cache;
    const uint32_t place = cache->slots ? *find_slot(query, next, reverse) : 0;
    return place ? &cache->traces.items[place - 1] : NULL;
}

bool rl_trace_cache_is_full(const rl_mem_query *query) {
    const uint64_t most = query->test_length ? 64 * query->test_length : MOST_TRACES;
    return query->cache->made > most || query->cache->forks.count > MOST_FORKS;
}

bool rl_plan_trace(rl_job *job, const rl_mem_query *query, uint64_t next, uint64_t reverse) {
    rl_trace_cache *cache = query->cache;
    if (!cache->slots && !RL_NEW_ZERO(job, cache->slots, SLOTS))
        return false;
    if (rl_trace_cache_is_full(query)) {
        cache->made = cache->traces.count = cache->forks.count = 0;
        memset(cache->slots, 0, SLOTS * sizeof *cache->slots);
    }
    uint32_t *slot = find_slot(query, next, reverse);
    const uint64_t planned = cache->traces.count - cache->made;
    if (*slot || planned == RL_MOST_PLANNED_TRACES)
        return true;
    const rl_trace trace = {
        .next = next, .reverse = reverse, .first_fork = planned * RL_TRACE_FORKS};
    if (!RL_PUSH(job, &cache->traces, trace))
        return false;
    *slot = (uint32_t)cache->traces.count;
    return true;
}

static bool make_task_traces(void *context, rl_task task) {
    const rl_mem_query *query = context;
    const rl_trace_cache *cache = query->cache;
    rl_make_traces(query, cache->traces.items + cache->made + task.from, task.to - task.from,
                   cache->new_forks.items);
    return true;
}

/* Moves the forks of the new traces together. */
static bool keep_forks(rl_job *job, rl_trace_cache *cache) {
    for (; cache->made < cache->traces.count; cache->made++) {
        rl_trace *trace = &cache->traces.items[cache->made];
        if (!RL_RESERVE(job, &cache->forks, RL_TRACE_FORKS))
            return false;
        memcpy(cache->forks.items + cache->forks.count, cache->new_forks.items + trace->first_fork,
               trace->fork_count * sizeof(rl_fork));
        trace->first_fork = cache->forks.count;
        cache->forks.count += trace->fork_count;
    }
    return true;
}

bool rl_make_planned_traces(rl_job *job, const rl_mem_query *query) {
    rl_trace_cache *cache = query->cache;
    rl_mem_query shared = *query;
    const uint64_t count = cache->traces.count - cache->made;
    const uint64_t tasks = rl_max(1, rl_ceil_div(count, RL_TRACES_AT_ONCE));
    if (!RL_RESERVE(job, &cache->new_forks, count * RL_TRACE_FORKS))
        return false;
    rl_job quiet; /* reports no progress, and starts a thread only for a millisecond of work */
    rl_job_start_for(&quiet, job);
    quiet.options.threads = rl_min(quiet.options.threads, tasks);
    (void)rl_parallel(&quiet, count, rl_ceil_div(count, tasks), make_task_traces, &shared);
    return rl_job_adopt(job, &quiet) && keep_forks(job, cache);
}

void rl_trace_cache_free(rl_trace_cache *cache) {
    free(cache->traces.items);
    free(cache->forks.items);
    free(cache->new_forks.items);
    free(cache->slots);
}
