/* A query's MEMs, found a portion at a time, for `mem` and `ms` to report. */
#ifndef RL_QUERY_MATCHING_READS_H
#define RL_QUERY_MATCHING_READS_H

#include "query/matching/portion.h"

#include <runlap/mems.h>

/* What is made of portions. The three functions are those of rl_ring_work, after the search. */
typedef struct rl_reporter {
    bool (*report)(void *context, rl_job *job, rl_portion *portion, rl_bytes *out,
                   uint64_t *slices);
    bool (*render)(void *context, rl_job *job, const rl_portion *portion, uint64_t slice,
                   rl_bytes *scratch, rl_bytes *out);
    bool (*deliver)(void *context, rl_job *job, const rl_portion *portion, rl_bytes *out);
    void *context;
    bool needs_intervals; /* of the MEMs */
} rl_reporter;

/* As rl_batches_open, but refuses the options that do not apply to reads. */
bool rl_reads_open(rl_job *job, const runlap_options *options, rl_batches *batches,
                   const runlap_search *search, const runlap_query *query);
/* Finds and reports the MEMs of all reads. */
bool rl_report_reads(rl_job *job, rl_batches *batches, uint64_t least_length, uint64_t least_count,
                     rl_reporter reporter);
bool rl_append_read_name(rl_job *job, const rl_portion *portion, uint64_t read, rl_bytes *out);

#endif
