/* The MEMs of a huge read, a piece at a time. */
#ifndef RL_QUERY_MATCHING_HUGE_H
#define RL_QUERY_MATCHING_HUGE_H

#include "query/matching/portion.h"

typedef struct rl_huge_read {
    rl_mem_query query;
    runlap_range letters;
    uint64_t long_length; /* a MEM of at least this length is *long* */
    rl_mems long_mems;
} rl_huge_read;

/* Sets the last two members, on all the job's threads. The pieces will have this many letters. */
bool rl_find_long_mems(rl_job *job, rl_huge_read *read, uint64_t piece_letters);
/* Finds the `mems`, `ends` and `reach` of a portion whose `letters` are a piece of the read. */
bool rl_search_piece(rl_job *job, const rl_huge_read *read, rl_portion *piece);

#endif
