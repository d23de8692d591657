/* A table in place of the top of the tree, for an index of DNA: see seeds.c. */
#ifndef RL_HITS_SEEDS_H
#define RL_HITS_SEEDS_H

#include "hits/tree.h"

/* The strings of three bases are 64, so a set of them is one word. */
#define RL_SEQUEL 3
/* A table of this depth takes 200 MB. */
#define RL_DEEPEST_SEEDS 11

/* The strings of each length up to `depth` are numbered in lexicographic order, by their *key*, and
 * those of one length have their *places* after all shorter ones. */
typedef struct rl_seeds {
    unsigned depth;
    unsigned bases[4], n; /* the symbols of A, C, G, T and N, each 0 if the text lacks it */
    rl_array matches;     /* by place: the rows and offsets of the two ends, unsettled */
    uint8_t *after_n;     /* by place, below `depth`: whether N ever stands before the string */
    uint64_t *sequels;    /* by key, at `depth`: the three bases that can stand before it */
} rl_seeds;

/* The depth that suits an index, whatever the memory. At least 1. */
unsigned rl_seeds_depth(const runlap_bwt *bwt);
uint64_t rl_seeds_bytes(const runlap_bwt *bwt, unsigned depth);
/* Fills zeroed `seeds`, on this thread. Call rl_seeds_free in any case. */
bool rl_seeds_build(rl_job *job, rl_seeds *seeds, const runlap_search *search, unsigned depth);
void rl_seeds_free(rl_seeds *seeds);

/* As rl_tree_plant, but skips the top of the tree where it can. The leaves are then the same, in
 * another order. `scratch` is the caller's to keep and to free. */
bool rl_seeds_plant(rl_job *job, const rl_seeds *seeds, rl_tree *tree, rl_words *scratch);

#endif
