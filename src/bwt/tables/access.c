/* Single values of the suffix array and its inverse, through the levels. */
#include "bwt/tables/bwt.h"

static void mirror_all(const runlap_bwt *bwt, uint64_t *values, uint64_t count) {
    const uint64_t origin = rl_string_length(bwt, 0), n = bwt->n;
    for (uint64_t i = 0; i < count; i++)
        values[i] = origin - values[i] + (values[i] > origin ? n : 0);
}

bool rl_bwt_sa(rl_job *job, const runlap_bwt *bwt, uint64_t *values, uint64_t count) {
    if (!rl_levels_answered(job, bwt, rl_levels_distances(bwt->levels, values, count)))
        return false;
    mirror_all(bwt, values, count);
    return true;
}

bool rl_bwt_isa(rl_job *job, const runlap_bwt *bwt, uint64_t *values, uint64_t count) {
    runlap_cursor cursors[RL_QUERY_BATCH];
    for (uint64_t size; count; count -= size, values += size) {
        size = rl_min(count, RL_QUERY_BATCH);
        mirror_all(bwt, values, size);
        if (!rl_levels_answered(job, bwt, rl_levels_seek(bwt->levels, values, cursors, size)))
            return false;
        for (uint64_t i = 0; i < size; i++)
            values[i] = rl_min(rl_any_position(rl_lf_of(bwt), cursors[i]), bwt->n - 1);
    }
    return true;
}

typedef struct access_batch {
    const runlap_bwt *bwt;
    bool (*answer)(rl_job *, const runlap_bwt *, uint64_t *, uint64_t);
    uint64_t *values;
} access_batch;

static bool answer_some(void *context, rl_task task) {
    const access_batch *batch = context;
    return batch->answer(task.job, batch->bwt, batch->values + task.from, task.to - task.from);
}

static runlap_status answer_all(access_batch batch, const uint64_t *queries, size_t count,
                                const runlap_options *options, runlap_error *error) {
    rl_job job;
    bool ok = rl_job_start(&job, options);
    for (size_t i = 0; ok && i < count; i++) {
        ok = queries[i] < batch.bwt->n ||
             RL_BAD_CALL(&job, "query %zu is %" PRIu64 ", which is not below n = %" PRIu64, i,
                         queries[i], batch.bwt->n);
        batch.values[i] = queries[i];
    }
    if (ok)
        (void)rl_parallel(&job, count, 8 * RL_QUERY_BATCH, answer_some, &batch);
    return rl_job_finish(&job, error);
}

runlap_status runlap_bwt_sa(const runlap_bwt *bwt, const uint64_t *ranks, uint64_t *positions,
                            size_t count, const runlap_options *options, runlap_error *error) {
    const access_batch batch = {.bwt = bwt, .answer = rl_bwt_sa, .values = positions};
    return answer_all(batch, ranks, count, options, error);
}

runlap_status runlap_bwt_isa(const runlap_bwt *bwt, const uint64_t *positions, uint64_t *ranks,
                             size_t count, const runlap_options *options, runlap_error *error) {
    const access_batch batch = {.bwt = bwt, .answer = rl_bwt_isa, .values = ranks};
    return answer_all(batch, positions, count, options, error);
}
