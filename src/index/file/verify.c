/* Checks every byte of an index file, and then each stored part in its own way. */
#include "index/part_table.h"

static bool verify_stored(rl_job *job, runlap_index *index, runlap_bwt *fresh) {
    if (!rl_container_verify(job, index->file) || !rl_index_need(job, index, index->stored))
        return false;
    for (unsigned place = 0; place < RL_PART_COUNT; place++) {
        const rl_part *part = rl_part_at(place);
        if (index->stored & part->bit && part->verify && !part->verify(job, index, fresh))
            return false;
    }
    return !index->both_strands || rl_looks_two_stranded(&index->bwt) ||
           RL_DAMAGED(job, "its strands do not pair up");
}

runlap_status runlap_index_verify(runlap_index *index, const runlap_options *options,
                                  runlap_error *error) {
    rl_job job;
    runlap_bwt fresh = {0};
    /* Without a file, everything came from runs that were checked to be a BWT. */
    if (rl_index_begin(&job, options, index, 0) && index->stored)
        (void)verify_stored(&job, index, &fresh);
    rl_bwt_clear(&fresh);
    return rl_job_finish(&job, error);
}
