/* Finding the super-maximal exact matches of reads, which this folder calls MEMs. */
#ifndef RL_QUERY_SMEM_MEMS_H
#define RL_QUERY_SMEM_MEMS_H

#include "query/traces/matching.h"

/* The letters [from, to) of a batch. */
typedef struct rl_mem {
    uint64_t from, to;
    uint64_t count; /* of its occurrences, on both strands for DNA */
    /* Its SA interval; and in an index of one strand of DNA, that of its reverse complement. Both
     * are empty unless the query `keeps_intervals`. */
    rl_sa_interval intervals[2];
} rl_mem;

typedef RL_VECTOR(rl_mem) rl_mems;

/* Each of these two *finders* takes every one of the `reads` as a whole string, and appends its
 * MEMs to `mems` in the order of their starts. Those of read i end at ends[i], and the reads may
 * overlap. A finder keeps many reads in flight at once. It runs its probes by long_probes.h, as a
 * read may be one long match; and it collects by mem_list.h, or tandem repeats would take quadratic
 * time. */

/* For an index of both strands. */
bool rl_mems_of_both_strands(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                             uint64_t count, rl_mems *mems, uint64_t *ends);
/* For an index of one strand, whether of DNA or of bytes. */
bool rl_mems_of_one_strand(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                           uint64_t count, rl_mems *mems, uint64_t *ends);

/* The same for any index, and for reads of any length. Uses the job's threads if the reads have
 * millions of letters. */
bool rl_find_mems(rl_job *job, const rl_mem_query *query, const runlap_range *reads, uint64_t count,
                  rl_mems *mems, uint64_t *ends);

#endif
