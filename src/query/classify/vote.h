/* The label of each read, by a vote of its matches: see vote.c. */
#ifndef RL_QUERY_CLASSIFY_VOTE_H
#define RL_QUERY_CLASSIFY_VOTE_H

#include "query/classify/tree.h"
#include "query/smem/mems.h"

/* A match is *common* if it has more hits than this, and their labels share only the top. */
#define RL_FEW_HITS 64

typedef struct rl_label_votes {
    uint64_t hits;    /* of the current match */
    uint64_t votes;   /* the weight of the current read's matches that it has */
    uint64_t support; /* the same, with each match as often as it has hits */
} rl_label_votes;

/* The lowest and the highest of some labels. */
typedef struct rl_label_span {
    uint32_t low, high;
} rl_label_span;

/* One thread's buffers. Zeroed, they are empty. */
typedef struct rl_voting {
    rl_label_votes *labels;
    uint32_t *holders, *voted;     /* the labels of the current match, and those with votes */
    RL_VECTOR(rl_label_span) seen; /* in each match so far */
    RL_VECTOR(runlap_range) ranks; /* to be visited */
    rl_words owners;               /* the match of each of those */
} rl_voting;

/* The matches of some reads, or pairs. Those of read i end at ends[i]. */
typedef struct rl_ballots {
    const rl_mem *matches;
    const uint64_t *ends;
    uint64_t reads;
} rl_ballots;

/* Sets the label of each read that has a match. */
bool rl_vote(rl_job *job, const runlap_search *search, const runlap_labels *labels, rl_voting *v,
             rl_ballots ballots, runlap_classified *reads);
void rl_voting_free(rl_voting *v);

#endif
