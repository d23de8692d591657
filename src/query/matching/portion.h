/* Some reads, or a piece of one, with their MEMs. */
#ifndef RL_QUERY_MATCHING_PORTION_H
#define RL_QUERY_MATCHING_PORTION_H

#include "query/smem/mems.h"

/* One thread's task: some whole reads of a batch, or a piece of one huge read. */
typedef struct rl_portion {
    const rl_batch *batch;
    uint64_t first, count; /* its reads, among the batch's */
    runlap_range letters;  /* of the batch, that it covers */
    uint64_t before;       /* the letters of the query before the batch, within the shard */
    rl_mems mems;          /* those that start within `letters` */
    rl_words ends;         /* for each read, how many of `mems` it and those before it have */
    /* Where the last MEM before `letters` ends, if that is within or after them; otherwise no later
     * than their start. Only exact where the least length is 1. */
    uint64_t reach;
    RL_VECTOR(runlap_range) windows; /* what was searched */
    rl_words cuts;                   /* for the reporter: the MEM that each slice starts at */
} rl_portion;

/* The letters of the portion's read number `read`, all of them even in a piece. */
static inline runlap_range rl_read_letters(const rl_portion *p, uint64_t read) {
    return (runlap_range){rl_pattern_start(p->batch, p->first + read),
                          p->batch->patterns.ends.items[p->first + read]};
}

#endif
