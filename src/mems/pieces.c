#include "mems/mems.h"

bool rl_find_mems(rl_job *job, const rl_mem_query *query, const runlap_range *reads, uint64_t count,
                  rl_mems *mems, uint64_t *ends) {
    if (!query->search->index->both_strands)
        return RL_BAD_CALL(job, "MEMs need an index of both strands");
    return rl_mems_of_both_strands(job, query, reads, count, mems, ends);
}
