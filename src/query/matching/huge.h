/* The MEMs of a huge read, a piece at a time. */
#ifndef RL_QUERY_MATCHING_HUGE_H
#define RL_QUERY_MATCHING_HUGE_H

#include "query/smem/mems.h"

typedef struct rl_huge_read {
    rl_mem_query query;
    runlap_range letters;
    uint64_t long_length; /* a MEM of at least this length is *long* */
    rl_mems long_mems;
} rl_huge_read;

/* Sets the last two members, on all the job's threads. The pieces will have this many letters. */
bool rl_find_long_mems(rl_job *job, rl_huge_read *read, uint64_t piece_letters);
/* Finds the MEMs that start in a piece of the read. `reach` gets the end of the last MEM before
 * the piece, if that is within or after it; otherwise a place no later than its start. */
bool rl_search_piece(rl_job *job, const rl_huge_read *read, runlap_range letters, rl_mems *mems,
                     uint64_t *reach);

#endif
