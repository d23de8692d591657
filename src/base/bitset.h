/* A set of positions as one bit each, which also tells how many members lie before any position.
 * Both answers come from one cache line. */
#ifndef RL_BASE_BITSET_H
#define RL_BASE_BITSET_H

#include "base/memory.h"

/* 64 positions, the first in the lowest bit, and the number of members before them. */
typedef struct rl_bitset_word {
    uint64_t bits, before;
} rl_bitset_word;

typedef struct rl_bitset {
    rl_bitset_word *words; /* for free() */
    uint64_t word_count;
    uint64_t members; /* set by rl_bitset_count */
} rl_bitset;

/* An empty set of the positions up to and including `largest`. */
bool rl_bitset_new(rl_job *job, rl_bitset *set, uint64_t largest);
/* Fills in `before` and `members`, once all members have been added. */
bool rl_bitset_count(rl_job *job, rl_bitset *set);

/* `shared` says that other threads are adding members too. */
RL_INLINE void rl_bitset_add(const rl_bitset *set, uint64_t position, bool shared) {
    uint64_t *bits = &set->words[position / 64].bits;
    if (shared)
        (void)__atomic_fetch_or(bits, UINT64_C(1) << position % 64, __ATOMIC_RELAXED);
    else
        *bits |= UINT64_C(1) << position % 64;
}

RL_INLINE bool rl_bitset_has(const rl_bitset *set, uint64_t position) {
    return set->words[position / 64].bits >> position % 64 & 1;
}

/* The members below `position`. */
RL_INLINE uint64_t rl_bitset_rank(const rl_bitset *set, uint64_t position) {
    const rl_bitset_word word = set->words[position / 64];
    return word.before + rl_popcount(word.bits & ((UINT64_C(1) << position % 64) - 1));
}

RL_INLINE void rl_bitset_prefetch(const rl_bitset *set, uint64_t position) {
    __builtin_prefetch(&set->words[position / 64]);
}

#endif
