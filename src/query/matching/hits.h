/* Where MEMs occur. */
#ifndef RL_QUERY_MATCHING_HITS_H
#define RL_QUERY_MATCHING_HITS_H

#include "query/matching/portions.h"

/* Appends, for each of the portion's MEMs [from, to) in turn, `most` of its hits or all that it
 * has. They are runlap_hit, without their `pattern`. Needs the MEMs' intervals, and
 * rl_locating_parts. */
bool rl_list_mem_hits(rl_job *job, const rl_portion *portion, uint64_t from, uint64_t to,
                      uint64_t most, rl_bytes *hits);

#endif
