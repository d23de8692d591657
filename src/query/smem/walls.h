/* Walls: stretches of a read that do not match, so that no MEM holds one. */
#ifndef RL_QUERY_SMEM_WALLS_H
#define RL_QUERY_SMEM_WALLS_H

#include "query/smem/mems.h"

/* Replaces each window by a wall, as short as is easily found, or by an empty range. A wall may
 * reach out of its window by a quarter of that and two letters, so the read must go on so far. An
 * empty window stays empty. */
bool rl_find_walls(rl_job *job, const rl_mem_query *query, runlap_range *windows, uint64_t count);

#endif
