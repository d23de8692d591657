/* One array into the caller's memory. Nothing has to be in order, so there is no pipeline. */
#include "arrays/chunks.h"

runlap_status runlap_index_fill_array(runlap_index *index, unsigned array,
                                      const runlap_array_options *which, void *values,
                                      size_t capacity, const runlap_options *options,
                                      runlap_error *error) {
    rl_job job;
    rl_chunks plan = {0};
    bool ok =
        rl_index_begin(&job, options, index, 0) && rl_chunks_plan(&job, &plan, index, array, which);
    const uint64_t count = plan.range.to - plan.range.from;
    if (ok && (array & (array - 1)))
        ok = RL_BAD_CALL(&job, "only one array can be filled at a time");
    if (ok && count > capacity)
        ok = RL_BAD_CALL(&job, "there are %" PRIu64 " rows, and room for %zu", count, capacity);
    plan.into_memory = true;
    ok = ok && rl_chunks_prepare(&job, &plan, index, sizeof(uint64_t));
    if (ok) {
        rl_chunks_remark(&job, &plan);
        (void)rl_chunks_fill(&job, &plan, values);
    }
    rl_chunks_close(&plan);
    return rl_job_finish(&job, error);
}
