/* A query's MEMs, found a portion at a time, for `mem` and `ms` to report. */
#ifndef RL_QUERY_MATCHING_PORTIONS_H
#define RL_QUERY_MATCHING_PORTIONS_H

#include "query/driver/batches.h"
#include "query/smem/mems.h"

#include <runlap/mems.h>

/* One thread's task: some whole reads of a batch, or a piece of one huge read. */
typedef struct rl_portion {
    rl_batch own;          /* not used by a piece */
    const rl_batch *batch; /* `own`, or that of the huge read */
    bool is_piece;
    uint64_t first, count; /* its reads, among the batch's */
    runlap_range letters;  /* of the batch, that it covers */
    uint64_t before;       /* the letters of the query before the batch, within the shard */
    rl_mems mems;          /* those that start within `letters` */
    rl_words ends;         /* for each read, how many of `mems` it and those before it have */
    uint64_t reach;        /* as from rl_search_piece; only exact where the least length is 1 */
    RL_VECTOR(runlap_range) windows; /* what was searched */
    rl_words cuts;                   /* for the caller: the MEM that each slice starts at */
} rl_portion;

/* The letters of the portion's read number `read`, all of them even in a piece. */
static inline runlap_range rl_read_letters(const rl_portion *p, uint64_t read) {
    return rl_pattern_letters(p->batch, p->first + read);
}

/* As rl_batches_open_reads, but refuses the options that do not apply to reads. */
bool rl_reads_open(rl_job *job, const runlap_options *options, rl_batches *batches,
                   const runlap_search *search, const runlap_query *query, unsigned keep);
/* rl_run_query on batches that are rl_portion. `query` needs no `search` and no `letters`. The
 * driver's `work` starts with the next call, which finds the MEMs. */
bool rl_run_mem_query(rl_job *job, rl_batches *batches, rl_mem_query query, rl_driver driver);
bool rl_search_portion(rl_job *job, rl_turn *turn);
bool rl_append_read_name(rl_job *job, const rl_portion *portion, uint64_t read, rl_bytes *out);

#endif
