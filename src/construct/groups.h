/* Sorts one bucket of the dictionary's suffixes, only as far as its runs need. */
#ifndef RL_CONSTRUCT_GROUPS_H
#define RL_CONSTRUCT_GROUPS_H

#include "base/sort.h"
#include "construct/pfp.h"

/* A suffix is a pair. Its key is its next symbols, then nine bits for the symbol before it, which
 * is 0 for a whole phrase. Its value is its position, then its phrase's frequency. */
#define RL_BEFORE_BITS 9
#define RL_FREQUENCY_BITS 24
/* Stands for this frequency and any above, which are looked up. */
#define RL_MANY ((UINT64_C(1) << RL_FREQUENCY_BITS) - 1)

typedef struct rl_grouper {
    rl_job *job;
    const rl_dictionary *dictionary;
    /* With occurrences, the result is runs. Without, the suffixes are whole phrases, and the result
     * is their order. */
    const rl_occurrences *occurrences;
    rl_runs runs;
    rl_array order;
    RL_VECTOR(rl_pair) spare, places; /* kept from one bucket to the next */
    uint8_t own_cache_line[64];
} rl_grouper;

bool rl_group_suffixes(rl_grouper *grouper, rl_pair *suffixes, uint64_t count);

#endif
