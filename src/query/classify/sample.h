/* The matches of all reads, or of a fair part of them, as the closest labels are chosen by them. */
#ifndef RL_QUERY_CLASSIFY_SAMPLE_H
#define RL_QUERY_CLASSIFY_SAMPLE_H

#include "query/smem/mems.h"

/* So many matches, of 48 bytes each, cover a bacterium twenty times. */
#define RL_SAMPLE_MATCHES (UINT64_C(1) << 19)

typedef struct rl_sampled_match {
    rl_sa_interval intervals[2];
    uint64_t weight;
    uint32_t lot;   /* drawn from its number */
    bool explained; /* a genome that has been chosen has it */
} rl_sampled_match;

/* It starts zeroed, but for `genomes` and `most`. */
typedef struct rl_sample {
    uint64_t genomes, most;
    RL_VECTOR(rl_sampled_match) matches;
    uint64_t offered;
    unsigned halvings; /* a match is kept if its lot has so many leading zeros */
} rl_sample;

bool rl_sample_add(rl_job *job, rl_sample *sample, const rl_mem *matches, uint64_t count);

static inline uint64_t rl_match_hits(const rl_sampled_match *match) {
    return match->intervals[0].count + match->intervals[1].count;
}

#endif
