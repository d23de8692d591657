/* Lists of occurrences (occurrences.h) whose entries are bundles.
 *
 * Problem. An entry for each occurrence takes as much room as the parse, in every job of a build
 * in shards, and each has to be looked at when suffixes tie.
 *
 * Idea. In similar genomes, most occurrences of a phrase are followed by suffixes of consecutive
 * ranks, and have the same symbol before them. Such a *bundle* is one entry, with the rank of
 * its first occurrence. A tie is merged as in ties.c, but each entry weighs as much as its
 * bundle.
 *
 * Invariant. The ranks of two bundles never interleave, so their first ranks order them.
 *
 * Example. The ranks 4 5 6 9 10, with A A C C C before them, are the bundles (4, A), (6, C) and
 * (9, C), whose totals are 0, 2, 3 and 5. */
#ifndef RL_BUILD_SORT_OCCURRENCES_BUNDLES_H
#define RL_BUILD_SORT_OCCURRENCES_BUNDLES_H

#include "base/sort.h"
#include "build/sort/occurrences/occurrences.h"

/* The most occurrences in a bundle. So its size and its symbol share a word during a merge. */
#define RL_LARGEST_BUNDLE UINT32_MAX

/* ---- Writing, one list after another ---- */

/* The caller has set `count` and `before_shift`. Room that is not used is never touched. */
bool rl_bundles_new(rl_job *job, rl_occurrences *o, uint64_t phrases, uint64_t most_bundles);

RL_INLINE void rl_bundles_start_list(const rl_occurrences *o, uint64_t phrase) {
    rl_set(o->firsts, phrase, o->bundles);
    rl_set(o->sizes, phrase, 0);
}

/* Appends occurrences with consecutive ranks and one symbol before them to the list that was
 * started last, in bundles of at most `largest`. */
void rl_bundles_add(rl_occurrences *o, uint64_t phrase, uint64_t rank, rl_run befores,
                    uint64_t largest);
/* Makes bundles of lists that have an entry for each occurrence. */
bool rl_bundles_gather(rl_job *job, const rl_occurrences *single, uint64_t phrases,
                       rl_occurrences *o);

/* ---- Merging ---- */

/* In place of a symbol: each bundle has the one that its entry gives. */
#define RL_AS_LISTED UINT64_MAX

typedef struct rl_tie_member {
    rl_list list;
    uint64_t before;
} rl_tie_member;

typedef RL_VECTOR(rl_run) rl_run_vector;

/* Appends a run, or lengthens the last if that is not before `first`. There must be room. */
RL_INLINE void rl_run_vector_add(rl_run_vector *runs, uint64_t first, uint64_t code,
                                 uint64_t length) {
    if (runs->count > first && runs->items[runs->count - 1].code == code)
        runs->items[runs->count - 1].length += length;
    else if (length)
        runs->items[runs->count++] = (rl_run){.code = code, .length = length};
}

/* Equal suffixes of different phrases. Zeroed, it is empty. */
typedef struct rl_tie {
    RL_VECTOR(rl_tie_member) members;
    rl_run_vector runs;
    RL_VECTOR(rl_pair) odd; /* working space, as is `gaps` */
    rl_words gaps;
} rl_tie;

/* Appends to `runs` the symbols before the members' occurrences, in the order of their ranks. */
bool rl_tie_merge(rl_job *job, rl_tie *tie, const rl_occurrences *o);
void rl_tie_free(rl_tie *tie);

/* How many of the sorted pairs have a key below `rank`. `count` must be at least 1. */
RL_INLINE uint64_t rl_gap_of(const rl_pair *odd, uint64_t count, uint64_t rank) {
    uint64_t low = 0;
    for (uint64_t span = count; span > 1; span -= span / 2)
        low += odd[low + span / 2].key < rank ? span / 2 : 0;
    return low + (odd[low].key < rank);
}

#endif
