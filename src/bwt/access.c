/* Single values of the suffix array and its inverse, through the levels. */
#include "bwt/bwt.h"

#define ACCESS_BATCH 128

bool rl_bwt_sa(rl_job *job, const runlap_bwt *bwt, uint64_t *values, uint64_t count) {
    runlap_cursor cursors[ACCESS_BATCH];
    for (uint64_t size; count; count -= size, values += size) {
        size = rl_min(count, ACCESS_BATCH);
        rl_table_cursors(bwt->lf, values, cursors, size);
        if (!rl_levels_distances(bwt->levels, cursors, values, size))
            return RL_LEVELS_DISAGREE(job);
        for (uint64_t i = 0; i < size; i++)
            values[i] = rl_mirror(bwt, values[i]);
    }
    return true;
}

static bool inverse_sa(rl_job *job, const runlap_bwt *bwt, uint64_t *values, uint64_t count) {
    runlap_cursor cursors[ACCESS_BATCH];
    for (uint64_t size; count; count -= size, values += size) {
        size = rl_min(count, ACCESS_BATCH);
        for (uint64_t i = 0; i < size; i++)
            values[i] = rl_mirror(bwt, values[i]);
        if (!rl_levels_seek(bwt->levels, values, cursors, size))
            return RL_LEVELS_DISAGREE(job);
        for (uint64_t i = 0; i < size; i++)
            values[i] = runlap_table_position(bwt->lf, cursors[i]);
    }
    return true;
}

static bool copy_queries(rl_job *job, const runlap_bwt *bwt, const uint64_t *from, uint64_t *to,
                         size_t count) {
    rl_job_start_plain(job);
    for (size_t i = 0; i < count; i++) {
        if (from[i] >= bwt->n)
            return RL_BAD_CALL(job, "query %zu is %" PRIu64 ", which is not below n = %" PRIu64, i,
                               from[i], bwt->n);
        to[i] = from[i];
    }
    return true;
}

runlap_status runlap_bwt_sa(const runlap_bwt *bwt, const uint64_t *rows, uint64_t *positions,
                            size_t count, runlap_error *error) {
    rl_job job;
    if (copy_queries(&job, bwt, rows, positions, count))
        (void)rl_bwt_sa(&job, bwt, positions, count);
    return rl_job_finish(&job, error);
}

runlap_status runlap_bwt_isa(const runlap_bwt *bwt, const uint64_t *positions, uint64_t *rows,
                             size_t count, runlap_error *error) {
    rl_job job;
    if (copy_queries(&job, bwt, positions, rows, count))
        (void)inverse_sa(&job, bwt, rows, count);
    return rl_job_finish(&job, error);
}
