/* Which of some matches a few genomes have, without visiting the matches' hits: see trial.c. */
#ifndef RL_QUERY_CLASSIFY_TRIAL_H
#define RL_QUERY_CLASSIFY_TRIAL_H

#include "query/classify/sample.h"

/* The candidates of one trial are the bits of a word. */
#define RL_TRIAL_CANDIDATES 64

typedef struct rl_trial_interval {
    runlap_range ranks;
    uint32_t match;
    uint32_t parent; /* the next larger interval around it; interval 0 has all ranks */
} rl_trial_interval;

/* From this cursor of LF on, the smallest interval is another. */
typedef struct rl_trial_edge {
    runlap_cursor at;
    uint32_t interval;
} rl_trial_edge;

/* Zeroed, it can be freed. */
typedef struct rl_trial {
    const runlap_bwt *bwt;
    uint64_t matches;
    RL_VECTOR(rl_trial_interval) intervals;
    RL_VECTOR(rl_trial_edge) edges;
    rl_bitset rows;             /* of LF, that some match has a rank in */
    uint32_t *directory;        /* for each of those: the last edge at or before its start */
    _Atomic uint64_t *visitors; /* of each interval */
    uint64_t *holders;          /* the result: for each match, the candidates that have it */
} rl_trial;

/* A string, and the bit of the candidate that it belongs to. */
typedef struct rl_trial_string {
    uint64_t string, bit;
} rl_trial_string;

bool rl_trial_start(rl_job *job, rl_trial *trial, const runlap_bwt *bwt,
                    const rl_sampled_match *matches, uint64_t count);
/* Sets `holders`, on all threads. */
bool rl_trial_run(rl_job *job, rl_trial *trial, const rl_trial_string *strings, uint64_t count);
/* Leaves it zeroed. */
void rl_trial_free(rl_trial *trial);

#endif
