/* Reads the dictionary, to count the suffixes of each bucket or to list those of some buckets. */
#ifndef RL_BUILD_SORT_DICTIONARY_SCATTER_H
#define RL_BUILD_SORT_DICTIONARY_SCATTER_H

#include "build/sort/dictionary/suffix.h"

#define RL_BUCKETS (UINT64_C(1) << RL_BUCKET_BITS)

typedef struct rl_scatter {
    const rl_dictionary *dictionary;
    const rl_occurrences *occurrences; /* NULL while only whole phrases are sorted */
    rl_value_layout layout;
    uint64_t low, high; /* the buckets of this pass */
    rl_pair *suffixes;  /* with room for RL_SLACK more than are listed */
} rl_scatter;

/* A pass writes to more buckets than the processor's prefetcher can follow, so each bucket's
 * memory is fetched this many suffixes ahead. */
#define RL_SLACK 8

/* Each of these reads the phrases [from, to). `counts` and `next` have an item for each bucket;
 * `next` tells where in `suffixes` its next suffix goes. */
void rl_count_suffixes(const rl_scatter *scatter, uint64_t from, uint64_t to, uint64_t *counts);
void rl_scatter_suffixes(const rl_scatter *scatter, uint64_t from, uint64_t to, uint64_t *next);

#endif
