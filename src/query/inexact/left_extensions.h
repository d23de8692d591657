/* A table in place of the top of the tree, for an index of DNA: see seeds.c. */
#ifndef RL_QUERY_INEXACT_LEFT_EXTENSIONS_H
#define RL_QUERY_INEXACT_LEFT_EXTENSIONS_H

#include "query/inexact/tree.h"

/* The strings of three bases are 64, so a set of them is one word. */
#define RL_SEQUEL 3
/* A table of this depth takes 160 MB. */
#define RL_DEEPEST_SEEDS 11

/* The strings of each length up to `depth` are numbered in lexicographic order, by their *key*, and
 * those of one length have their *places* after all shorter ones. */
typedef struct rl_seeds {
    unsigned depth;
    unsigned bases[4], n; /* the symbols of A, C, G, T and N, each 0 if the text lacks it */
    rl_array matches;     /* by place: the rows and offsets of the two ends, unsettled */
    uint8_t *after_n;     /* by place, below `depth`: whether N ever stands before the string */
    uint64_t *sequels;    /* by key, at `depth`: the three bases that can stand before it */
    /* The same bits by sequel: for each, `plane_words` words with a bit for each key. */
    uint64_t *planes, plane_words;
} rl_seeds;

/* The sequels of a string that has N in one, or that does have them all. It is never sifted out. */
#define RL_ALL_SEQUELS UINT64_MAX

RL_INLINE uint64_t rl_keys_of_length(unsigned length) {
    return UINT64_C(1) << 2 * length;
}

RL_INLINE uint64_t rl_place_of_key(unsigned length, uint64_t key) {
    return rl_keys_of_length(length) / 3 + key;
}

RL_INLINE runlap_match rl_match_at_place(const rl_seeds *s, uint64_t place) {
    const rl_array ends = rl_array_from(s->matches, 4 * place);
    return (runlap_match){.first = {rl_get(ends, 0), rl_get(ends, 1)},
                          .last = {rl_get(ends, 2), rl_get(ends, 3)}};
}

/* The depth that suits an index, whatever the memory. At least 1. */
unsigned rl_seeds_depth(const runlap_bwt *bwt);
uint64_t rl_seeds_bytes(const runlap_bwt *bwt, unsigned depth);
/* Fills zeroed `seeds`, on this thread. Call rl_seeds_free in any case. */
bool rl_seeds_build(rl_job *job, rl_seeds *seeds, const runlap_search *search, unsigned depth);
void rl_seeds_free(rl_seeds *seeds);

/* ---- variants.c ---- */

/* More seeds than this would crowd the stack. Five mismatches in 11 bases make 144,000. */
#define RL_MOST_SEEDS UINT64_C(150000)

/* Working space. Zeroed, it is empty; the caller frees the items. */
typedef struct rl_seed_lists {
    rl_words seeds, paths, trails[2];
} rl_seed_lists;

/* As rl_tree_plant, but skips the top of the tree where it can. The leaves are then the same, in
 * another order. It lists at most `most_seeds`, and pushes about as many nodes at most. */
bool rl_seeds_plant(rl_job *job, const rl_seeds *seeds, rl_tree *tree, uint64_t most_seeds,
                    rl_seed_lists *lists);

#endif
