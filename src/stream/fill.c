/* One array into the caller's memory. Nothing has to be in order, so there is no pipeline. */
#include "base/parallel.h"
#include "stream/chunks.h"

typedef struct filling {
    rl_chunks plan;
    uint8_t *values;
} filling;

static bool fill_task(void *context, rl_task task) {
    const filling *f = context;
    const uint64_t width = f->plan.arrays == RUNLAP_ARRAY_BWT ? 1 : sizeof(uint64_t);
    return rl_chunks_fill(task.job, &f->plan, f->plan.range.from + task.from, task.to - task.from,
                          f->values + task.from * width);
}

runlap_status runlap_index_fill_array(runlap_index *index, unsigned array,
                                      const runlap_array_options *which, void *values,
                                      size_t capacity, const runlap_options *options,
                                      runlap_error *error) {
    rl_job job;
    filling f = {.values = values};
    bool ok = rl_index_begin(&job, options, index, 0) &&
              rl_chunks_plan(&job, &f.plan, index, array, which);
    const uint64_t count = f.plan.range.to - f.plan.range.from;
    if (ok && (array & (array - 1)))
        ok = RL_BAD_CALL(&job, "only one array can be filled at a time");
    if (ok && count > capacity)
        ok = RL_BAD_CALL(&job, "there are %" PRIu64 " rows, and room for %zu", count, capacity);
    ok = ok && rl_chunks_prepare(&job, &f.plan, index, sizeof(uint64_t));
    if (ok) {
        rl_chunks_remark(&job, &f.plan);
        (void)rl_parallel(&job, count, f.plan.chunk_ranks, fill_task, &f);
    }
    rl_chunks_close(&f.plan);
    return rl_job_finish(&job, error);
}
