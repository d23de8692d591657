/* An answer as text. */
#ifndef RL_QUERY_LIFT_LINES_H
#define RL_QUERY_LIFT_LINES_H

#include "query/lift/answer.h"

/* An *entry* is a line, or a record of FASTA. */
typedef struct rl_lift_format {
    const rl_collection *collection;
    bool alleles, by_genome, fasta;
} rl_lift_format;

uint64_t rl_entry_count(const rl_lift_format *format, const rl_answer *answer);
/* About the bytes of its longest entry. */
uint64_t rl_longest_entry(const rl_lift_format *format, const rl_answer *answer);
bool rl_append_entries(rl_job *job, const rl_lift_format *format, const rl_answer *answer,
                       runlap_range entries, rl_bytes *out);

#endif
