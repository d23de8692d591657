/* Comparing two strings letter beside letter, which is all that most short reads need. */
#ifndef RL_QUERY_PAIRWISE_GAPLESS_H
#define RL_QUERY_PAIRWISE_GAPLESS_H

#include "query/pairwise/affine.h"

/* The best local alignment on one diagonal: the place in the target of the query's first letter. */
rl_affine_result rl_align_gapless(rl_scoring scoring, const rl_affine_task *task, int32_t diagonal);

/* Whether it can be seen at a glance that no alignment in the band beats the gapless one on this
 * diagonal: the query lies within the target there, and has few mismatches, which no other diagonal
 * mends. A gap must cost more than a mismatch loses, and a mismatch at most five matches. */
bool rl_gaps_cannot_help(const rl_affine_task *task, int32_t diagonal);

/* As memmem, for a string of at least 8 letters. */
const uint8_t *rl_find_letters(const uint8_t *text, uint64_t size, const uint8_t *letters,
                               uint64_t length);

/* The first place in [from, to) at which the strings differ, or `to`. */
RL_INLINE uint64_t rl_next_mismatch(const uint8_t *a, const uint8_t *b, uint64_t from,
                                    uint64_t to) {
    for (; from + 8 <= to; from += 8) {
        const uint64_t differ = rl_load64(a + from) ^ rl_load64(b + from);
        if (differ)
            return from + (uint64_t)__builtin_ctzll(differ) / 8;
    }
    while (from < to && a[from] == b[from])
        from++;
    return from;
}

#endif
