/* Counting a symbol among a block's entries, with AVX2 and no branch.
 *
 * Each half of a vector works on one of the two places. A column holds three neighbouring entries,
 * so one prefix sum over the columns' totals tells how much of the offset is left for each column.
 * Its entries then *take* as much of that as they are long, and the count is what the entries with
 * the symbol took.
 *
 * Example. The first two columns are A3 C1 A2 and A4 G9 A1, and the offset is 8. The columns are
 * left 8 and 2, the entries take 3 1 2 and 2 0 0, and so 7 A lie before the offset. Three entries
 * took all their length, so the offset lies in entry 3.
 *
 * Where the caller is compiled for AVX-512, these are too, and get its registers and encodings. */
#ifndef RL_BLOCKS_COUNT_AVX2_H
#define RL_BLOCKS_COUNT_AVX2_H

#include "blocks/blocks.h"

/* A block's bytes, and an offset in it. */
typedef struct rl_place_in_block {
    const uint8_t *block;
    uint64_t offset;
} rl_place_in_block;

/* How often a symbol occurs before each of two places, within its block. */
typedef struct rl_counts {
    uint64_t symbol, first, second;
} rl_counts;

/* In place of a symbol: the one at the first place. */
#define RL_OWN_SYMBOL UINT64_MAX

#ifdef __x86_64__
#include <immintrin.h>

RL_AVX2_CODE RL_INLINE __m256i rl_entry_row(rl_place_in_block first, rl_place_in_block second,
                                            uint64_t row) {
    return _mm256_loadu2_m128i((const void *)(second.block + RL_BLOCK_BWT + 16 * row),
                               (const void *)(first.block + RL_BLOCK_BWT + 16 * row));
}

/* What is left of each half's offset after the 16-bit totals before each one; at least 0. */
RL_AVX2_CODE RL_INLINE __m256i rl_offsets_left(rl_place_in_block first, rl_place_in_block second,
                                               __m256i totals) {
    const __m256i offsets =
        _mm256_shuffle_epi8(_mm256_set1_epi32((int)(first.offset | second.offset << 16)),
                            _mm256_setr_m128i(_mm_set1_epi16(0x0100), _mm_set1_epi16(0x0302)));
    __m256i before = _mm256_slli_si256(totals, 2);
    before = _mm256_add_epi16(before, _mm256_slli_si256(before, 2));
    before = _mm256_add_epi16(before, _mm256_slli_si256(before, 4));
    before = _mm256_add_epi16(before, _mm256_slli_si256(before, 8));
    return _mm256_subs_epu16(offsets, before);
}

/* The symbol of the first entry that did not take all its length. `whole` has all ones in the
 * entries that did. */
RL_AVX2_CODE RL_INLINE uint64_t rl_symbol_reached(const uint8_t *block, const __m256i whole[3],
                                                  unsigned entry_bytes) {
    unsigned bytes[3];
    for (unsigned row = 0; row < 3; row++)
        bytes[row] = (unsigned)__builtin_popcount(
            (unsigned)_mm_movemask_epi8(_mm256_castsi256_si128(whole[row])));
    const unsigned place = (bytes[0] + bytes[1] - 2 * bytes[2]) * (16 / entry_bytes) + bytes[2];
    return block[RL_BLOCK_BWT + rl_min(place, 47)] & 7U;
}

RL_AVX2_CODE static inline rl_counts rl_count_long_avx2(rl_place_in_block first,
                                                        rl_place_in_block second, uint64_t symbol) {
    __m256i rows[3], lengths[3], taken[3], whole[3], sum = _mm256_setzero_si256();
    for (unsigned i = 0; i < 3; i++) {
        rows[i] = rl_entry_row(first, second, i);
        lengths[i] = _mm256_add_epi16(_mm256_srli_epi16(rows[i], 3), _mm256_set1_epi16(1));
        sum = _mm256_add_epi16(sum, lengths[i]);
    }
    __m256i left = rl_offsets_left(first, second, sum);
    for (unsigned i = 0; i < 3; i++) {
        taken[i] = _mm256_min_epu16(left, lengths[i]);
        whole[i] = _mm256_cmpeq_epi16(taken[i], lengths[i]);
        left = _mm256_sub_epi16(left, taken[i]);
    }
    if (symbol == RL_OWN_SYMBOL)
        symbol = rl_symbol_reached(first.block, whole, 2);
    const __m256i wanted = _mm256_set1_epi16((short)symbol);
    sum = _mm256_setzero_si256();
    for (unsigned i = 0; i < 3; i++) {
        const __m256i symbols = _mm256_and_si256(rows[i], _mm256_set1_epi16(7));
        sum =
            _mm256_add_epi16(sum, _mm256_and_si256(taken[i], _mm256_cmpeq_epi16(symbols, wanted)));
    }
    /* The multiplication adds a word's four fields in its highest. */
    sum = _mm256_add_epi16(sum, _mm256_srli_si256(sum, 8));
    const uint64_t fields = UINT64_C(0x0001000100010001);
    return (rl_counts){.symbol = symbol,
                       .first = (uint64_t)_mm256_extract_epi64(sum, 0) * fields >> 48,
                       .second = (uint64_t)_mm256_extract_epi64(sum, 2) * fields >> 48};
}

/* A column's total is at most 96, but the sums need 16 bits. So they are made for pairs of columns,
 * and what is left for a pair, at most 255, is then shared out between its two bytes. */
RL_AVX2_CODE static inline rl_counts
rl_count_short_avx2(rl_place_in_block first, rl_place_in_block second, uint64_t symbol) {
    const __m256i ones = _mm256_set1_epi8(1);
    __m256i rows[3], lengths[3], taken[3], whole[3], sum = _mm256_setzero_si256();
    for (unsigned i = 0; i < 3; i++) {
        rows[i] = rl_entry_row(first, second, i);
        lengths[i] = _mm256_add_epi8(
            _mm256_and_si256(_mm256_srli_epi16(rows[i], 3), _mm256_set1_epi8(31)), ones);
        sum = _mm256_add_epi8(sum, lengths[i]);
    }
    __m256i left = rl_offsets_left(first, second, _mm256_maddubs_epi16(sum, ones));
    left = _mm256_min_epu16(left, _mm256_set1_epi16(255));
    left = _mm256_subs_epu8(_mm256_or_si256(left, _mm256_slli_epi16(left, 8)),
                            _mm256_slli_epi16(sum, 8));
    for (unsigned i = 0; i < 3; i++) {
        taken[i] = _mm256_min_epu8(left, lengths[i]);
        whole[i] = _mm256_cmpeq_epi8(taken[i], lengths[i]);
        left = _mm256_sub_epi8(left, taken[i]);
    }
    if (symbol == RL_OWN_SYMBOL)
        symbol = rl_symbol_reached(first.block, whole, 1);
    const __m256i wanted = _mm256_set1_epi8((char)symbol);
    sum = _mm256_setzero_si256();
    for (unsigned i = 0; i < 3; i++) {
        const __m256i symbols = _mm256_and_si256(rows[i], _mm256_set1_epi8(7));
        sum = _mm256_add_epi8(sum, _mm256_and_si256(taken[i], _mm256_cmpeq_epi8(symbols, wanted)));
    }
    sum = _mm256_sad_epu8(sum, _mm256_setzero_si256());
    sum = _mm256_add_epi64(sum, _mm256_srli_si256(sum, 8));
    return (rl_counts){.symbol = symbol,
                       .first = (uint64_t)_mm256_extract_epi64(sum, 0),
                       .second = (uint64_t)_mm256_extract_epi64(sum, 2)};
}
#endif

#endif
