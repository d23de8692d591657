/* Phrases of A, C, G and T, in two bits a base.
 *
 * Problem. Where nothing repeats, the distinct phrases are longer than the text. At a byte a symbol
 * they would be most of a build's memory.
 *
 * Idea. Bits 2..1 of a letter tell the four bases apart. A phrase is cut into four *quarters* of
 * equal length, which are laid over each other: byte i has base i of quarter k in its bits
 * 2k + 1..2k. That takes no shuffle, so it is faster than hashing and comparing the bytes it saves.
 * The last quarter ends with the phrase, and may overlap the third.
 *
 * Example. The 13 bases ACGTTTTTCCCCA have the quarters ACGT, TTTT, CCCC and CCCA. A, C, T and G
 * are 0 to 3, so byte 0 is 0 + (2 << 2) + (1 << 4) + (1 << 6). */
#ifndef RL_BUILD_PARSE_BASES_H
#define RL_BUILD_PARSE_BASES_H

#include "base/bits.h"

/* From this length on, three quarters never reach past the phrase. */
#define RL_FEWEST_PACKED 9
/* Packing reads up to so many bytes past a phrase, and writes as many past the result. */
#define RL_PACKING_SLACK 16

RL_INLINE uint64_t rl_quarter_length(uint64_t bases) {
    return (bases + 3) / 4;
}

RL_INLINE uint64_t rl_quarter_start(uint64_t bases, uint64_t quarter) {
    return rl_min(quarter * rl_quarter_length(bases), bases - rl_quarter_length(bases));
}

/* The first quarter that has this position. */
RL_INLINE uint64_t rl_quarter_of(uint64_t bases, uint64_t position) {
    const uint64_t length = rl_quarter_length(bases);
    return (uint64_t)(position >= length) + (position >= 2 * length) + (position >= 3 * length);
}

RL_INLINE uint8_t rl_base_in(uint8_t packed, uint64_t quarter) {
    return (uint8_t) "ACTG"[packed >> 2 * quarter & 3];
}

/* Packs letters that are all among ACGTN. False if there is an N, which alone has bit 3. */
RL_INLINE bool rl_pack_bases(const uint8_t *letters, uint64_t count, uint8_t *packed) {
    typedef uint64_t sixteen __attribute__((vector_size(RL_PACKING_SLACK)));
    const uint64_t ones = UINT64_C(0x0101010101010101);
    sixteen all = {0, 0};
    for (uint64_t i = 0; i < rl_quarter_length(count); i += sizeof all) {
        sixteen bytes = {0, 0}, some;
#pragma GCC unroll 4
        for (uint64_t quarter = 0; quarter < 4; quarter++) {
            memcpy(&some, letters + rl_quarter_start(count, quarter) + i, sizeof some);
            bytes |= (some >> 1 & 3 * ones) << 2 * quarter;
            all |= some;
        }
        memcpy(packed + i, &bytes, sizeof bytes);
    }
    /* The N may have been one after the phrase. */
    return !((all[0] | all[1]) & 8 * ones) || !memchr(letters, 'N', count);
}

#endif
