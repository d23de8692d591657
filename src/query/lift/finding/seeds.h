/* The SA intervals in which a window's matches begin and end: see seeds.c. */
#ifndef RL_QUERY_LIFT_FINDING_SEEDS_H
#define RL_QUERY_LIFT_FINDING_SEEDS_H

#include "query/lift/finding/window.h"
#include "query/search/probe.h"

/* The hits of a k-mer that are the first of their match, the last, or both. */
typedef struct rl_seed {
    rl_sa_interval ranks;
    uint32_t query; /* where the k-mer is in the window */
    bool opens, closes;
    bool reverse; /* the hits are of its reverse complement, in an index of one strand */
    bool shifted; /* the ranks are those of the letter before each hit */
} rl_seed;

/* Zeroed, it is empty. */
typedef struct rl_seeds {
    /* By their k-mers. A match is opened before it is closed. */
    RL_VECTOR(rl_seed) list;
    uint64_t k;
    uint64_t matches;   /* that they open */
    uint64_t most_open; /* at once */
    RL_VECTOR(rl_probe) probes;
    rl_bytes variants; /* the strings that a k-mer with codes stands for */
} rl_seeds;

/* The seeds of all maximal matches of k letters or more, for the part of a window that is known. A
 * k-mer is left out if it is over `tolerance` times as common as the genomes and the usual k-mer.
 * One with codes is a match by itself. */
bool rl_seed_matches(rl_job *job, const rl_collection *c, const rl_flanked *w, uint64_t k,
                     uint64_t tolerance, rl_seeds *seeds);
/* The seeds of a sample of the far flanks, which must be known. */
bool rl_seed_far_flanks(rl_job *job, const rl_collection *c, const rl_flanked *w, rl_seeds *seeds);
/* The seeds of the whole window, as one k-mer. */
bool rl_seed_whole(rl_job *job, const rl_collection *c, const rl_flanked *w, rl_seeds *seeds);
void rl_seeds_free(rl_seeds *seeds);

#endif
