/* The reads of each label, in the six columns of Kraken's report. */
#ifndef RL_QUERY_CLASSIFY_REPORT_H
#define RL_QUERY_CLASSIFY_REPORT_H

#include "query/classify/tree.h"

/* `reads` has the number for each label, without those of its descendants. */
bool rl_write_report(rl_job *job, const runlap_labels *labels, const uint64_t *reads,
                     uint64_t unmatched, runlap_output *output);

/* Appends a number from 0 to 1 with four decimals, whatever the locale. */
bool rl_append_share(rl_job *job, rl_bytes *out, double share);

#endif
