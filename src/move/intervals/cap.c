/* Length capping: Theorem 2 of Brown and Langmead. */
#include "move/intervals/intervals.h"

#include <float.h>

typedef struct capping {
    runlap_intervals intervals;
    uint64_t limit;
    rl_array first, start;
} capping;

static bool count_capped_pieces(void *context, rl_task task) {
    const capping c = *(capping *)context;
    for (uint64_t i = task.from; i < task.to; i++) {
        uint64_t length = rl_interval_length(&c.intervals, i);
        rl_set(c.first, i, length <= c.limit ? 1 : rl_ceil_div(length, c.limit));
    }
    return true;
}

static bool cut_evenly(void *context, rl_task task) {
    const capping c = *(capping *)context;
    uint64_t piece = rl_get(c.first, task.from);
    for (uint64_t i = task.from; i < task.to; i++) {
        uint64_t end = rl_get(c.intervals.start, i + 1);
        for (uint64_t at = rl_get(c.intervals.start, i); at < end; at += c.limit)
            rl_set(c.start, piece++, at);
    }
    return true;
}

static bool cap_at(rl_job *job, runlap_intervals *intervals, uint64_t limit) {
    uint64_t count = intervals->count;
    capping c = {.intervals = *intervals, .limit = rl_min(limit, intervals->domain)};
    bool ok = rl_array_new(job, &c.first, count + 1, count + intervals->domain / limit) &&
              rl_parallel(job, count, RL_GRAIN, count_capped_pieces, &c) &&
              rl_prefix_sums(job, c.first, count);
    uint64_t pieces = ok ? rl_get(c.first, count) : 0;
    if (pieces > count) {
        ok = rl_array_new(job, &c.start, pieces + 1, intervals->domain) &&
             rl_parallel(job, count, RL_GRAIN, cut_evenly, &c);
        if (ok)
            rl_set(c.start, pieces, intervals->domain);
        ok = ok && rl_intervals_refine(job, intervals, c.first, &c.start, c.limit);
    }
    rl_array_free(&c.first);
    rl_array_free(&c.start);
    return ok;
}

uint64_t rl_cap_length(double cap, uint64_t count, uint64_t domain) {
    uint64_t limit = 1;
    while (limit < domain && (cap == 0 || (double)limit * (double)count < cap * (double)domain))
        limit *= 2;
    return limit;
}

bool rl_intervals_cap(rl_job *job, runlap_intervals *intervals, double cap) {
    if (!(cap > 0 && cap <= DBL_MAX))
        return RL_BAD_CALL(job, "the cap must be a number above 0, not %g", cap);
    return cap_at(job, intervals, rl_cap_length(cap, intervals->count, intervals->domain));
}

runlap_status runlap_intervals_cap(runlap_intervals *intervals, double cap,
                                   const runlap_options *options, runlap_error *error) {
    rl_job job;
    if (rl_job_start(&job, options)) {
        rl_stage(&job, "capping");
        (void)rl_intervals_cap(&job, intervals, cap);
    }
    return rl_job_finish(&job, error);
}

runlap_status runlap_intervals_cap_length(runlap_intervals *intervals, uint64_t length,
                                          const runlap_options *options, runlap_error *error) {
    rl_job job;
    if (rl_job_start(&job, options) && (length || RL_BAD_CALL(&job, "the length must not be 0"))) {
        rl_stage(&job, "capping");
        (void)cap_at(&job, intervals, length);
    }
    return rl_job_finish(&job, error);
}
