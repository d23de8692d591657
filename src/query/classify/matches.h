/* The matches of a batch of reads, and which reads they cover enough of. */
#ifndef RL_QUERY_CLASSIFY_MATCHES_H
#define RL_QUERY_CLASSIFY_MATCHES_H

#include "query/driver/batches.h"
#include "query/smem/mems.h"

#include <runlap/classify.h>

/* Zeroed, it is empty. Here a *read* is also a pair. */
typedef struct rl_read_matches {
    RL_VECTOR(runlap_classified) reads; /* a matched one has the label RUNLAP_ROOT */
    rl_mems matches;                    /* of the matched ones only */
    rl_words ends;                      /* of each read's matches */
    RL_VECTOR(runlap_range) letters;    /* of each mate */
} rl_read_matches;

static inline uint64_t rl_mates(const rl_batch *batch) {
    return batch->patterns.paired ? 2 : 1;
}

/* The default for `least_length`. */
uint64_t rl_usual_match_length(const runlap_index *index);
/* `which` has its `least_length`. */
bool rl_match_reads(rl_job *job, const rl_batch *batch, const runlap_classify_options *which,
                    rl_read_matches *m);
void rl_read_matches_free(rl_read_matches *m);

#endif
