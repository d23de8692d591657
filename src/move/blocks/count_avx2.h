/* Counting a symbol among a block's entries, with AVX2 and no branch.
 *
 * Each half of a vector works on one of the two places. A column holds three neighbouring entries,
 * so one prefix sum over the columns' totals tells how much of the offset is left for each column.
 * Its entries then *take* as much of that as they are long, and the count is what the entries with
 * the symbol took.
 *
 * Example. The first two columns are A3 C1 A2 and A4 G9 A1, and the offset is 8. The columns are
 * left 8 and 2, the entries take 3 1 2 and 2 0 0, and so 7 A lie before the offset. Entry 3 took
 * the last of it, and so has the symbol at offset 7.
 *
 * Where the caller is compiled for AVX-512, these are too, and get its registers and encodings. */
#ifndef RL_MOVE_BLOCKS_COUNT_AVX2_H
#define RL_MOVE_BLOCKS_COUNT_AVX2_H

#include "move/blocks/blocks.h"

/* A block's bytes, and an offset in it. */
typedef struct rl_place_in_block {
    const uint8_t *block;
    uint64_t offset;
} rl_place_in_block;

/* How often a symbol occurs before each of two places, within its block. */
typedef struct rl_counts {
    uint64_t symbol, first, second;
    uint64_t second_symbol; /* only for RL_OWN_SYMBOLS */
} rl_counts;

/* In place of a symbol: the one at the first place; or for each place its own. */
#define RL_OWN_SYMBOL UINT64_C(8)
#define RL_OWN_SYMBOLS UINT64_C(9)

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

/* The kernel for entries of 1 or 2 bytes, as `size` says, is written once with these. */

RL_AVX2_CODE RL_INLINE __m256i rl_entries_of(uint64_t value, unsigned size) {
    return size == 1 ? _mm256_set1_epi8((char)value) : _mm256_set1_epi16((short)value);
}

RL_AVX2_CODE RL_INLINE __m256i rl_entries_equal(__m256i a, __m256i b, unsigned size) {
    return size == 1 ? _mm256_cmpeq_epi8(a, b) : _mm256_cmpeq_epi16(a, b);
}

/* No sum or difference here leaves its entry, so 16-bit arithmetic serves both sizes. */
typedef struct rl_entries {
    __m256i symbols[3], taken[3];
    __m256i reached; /* the symbol of the entry that took the offset's last, and otherwise 0 */
} rl_entries;

/* A column of short entries has at most 96, but the sums need 16 bits. So those are made for pairs
 * of columns, and what is left for a pair, at most 255, is then shared out between its two bytes.
 */
RL_AVX2_CODE RL_INLINE rl_entries rl_take_offsets(rl_place_in_block first, rl_place_in_block second,
                                                  unsigned size) {
    const __m256i ones = rl_entries_of(1, size), zero = _mm256_setzero_si256();
    __m256i lengths[3], totals = zero, left;
    rl_entries e = {.reached = zero};
    for (unsigned i = 0; i < 3; i++) {
        const __m256i row = rl_entry_row(first, second, i);
        e.symbols[i] = _mm256_and_si256(row, rl_entries_of(7, size));
        lengths[i] =
            _mm256_add_epi16(_mm256_srli_epi16(_mm256_xor_si256(row, e.symbols[i]), 3), ones);
        totals = _mm256_add_epi16(totals, lengths[i]);
    }
    if (size == 1) {
        left = rl_offsets_left(first, second, _mm256_maddubs_epi16(totals, ones));
        left = _mm256_packus_epi16(_mm256_min_epu16(left, _mm256_set1_epi16(255)), zero);
        left = _mm256_subs_epu8(_mm256_unpacklo_epi8(left, left), _mm256_slli_epi16(totals, 8));
    } else {
        left = rl_offsets_left(first, second, totals);
    }
    for (unsigned i = 0; i < 3; i++) {
        const __m256i none_before = rl_entries_equal(left, zero, size);
        e.taken[i] =
            size == 1 ? _mm256_min_epu8(left, lengths[i]) : _mm256_min_epu16(left, lengths[i]);
        left = _mm256_sub_epi16(left, e.taken[i]);
        const __m256i last = _mm256_andnot_si256(none_before, rl_entries_equal(left, zero, size));
        e.reached = _mm256_or_si256(e.reached, _mm256_and_si256(last, e.symbols[i]));
    }
    return e;
}

/* Each half's one symbol that was reached, in all its entries. */
RL_AVX2_CODE RL_INLINE __m256i rl_spread_reached(rl_entries e, unsigned size) {
    const __m256i sums = _mm256_sad_epu8(
        _mm256_or_si256(e.reached, _mm256_srli_si256(e.reached, 8)), _mm256_setzero_si256());
    return _mm256_shuffle_epi8(sums, _mm256_set1_epi16(size == 1 ? 0 : 0x0100));
}

/* Sums what the entries with the wanted symbols took. */
RL_AVX2_CODE RL_INLINE rl_counts rl_sum_taken(rl_entries e, __m256i wanted, unsigned size) {
    __m256i sum = _mm256_setzero_si256();
    for (unsigned i = 0; i < 3; i++)
        sum = _mm256_add_epi16(
            sum, _mm256_and_si256(e.taken[i], rl_entries_equal(e.symbols[i], wanted, size)));
    sum = _mm256_add_epi16(sum, _mm256_srli_si256(sum, 8));
    if (size == 1)
        sum = _mm256_sad_epu8(sum, _mm256_setzero_si256());
    const uint64_t low = (uint64_t)_mm256_extract_epi64(sum, 0);
    const uint64_t high = (uint64_t)_mm256_extract_epi64(sum, 2);
    /* The multiplication adds a word's four fields in its highest. */
    const uint64_t fields = UINT64_C(0x0001000100010001);
    return (rl_counts){.first = size == 1 ? low : low * fields >> 48,
                       .second = size == 1 ? high : high * fields >> 48};
}

RL_AVX2_CODE RL_INLINE rl_counts rl_count_sized(rl_place_in_block first, rl_place_in_block second,
                                                uint64_t symbol, unsigned size) {
    if (symbol < RL_OWN_SYMBOL) {
        rl_counts counts =
            rl_sum_taken(rl_take_offsets(first, second, size), rl_entries_of(symbol, size), size);
        counts.symbol = symbol;
        return counts;
    }
    first.offset++;
    second.offset += symbol == RL_OWN_SYMBOLS;
    const rl_entries e = rl_take_offsets(first, second, size);
    const __m256i own = rl_spread_reached(e, size);
    rl_counts counts = rl_sum_taken(
        e, symbol == RL_OWN_SYMBOLS ? own : _mm256_permute2x128_si256(own, own, 0), size);
    counts.symbol = (uint64_t)_mm256_extract_epi32(own, 0) & 7;
    counts.second_symbol = (uint64_t)_mm256_extract_epi32(own, 4) & 7;
    counts.first--;
    counts.second -= symbol == RL_OWN_SYMBOLS;
    return counts;
}

/* Not forced inline, because plain C has calls of these that it never makes. There is one for each
 * kind of `symbol`, so that each is small enough to be inlined where it is used. */
#define RL_BLOCK_KERNEL(name, wanted)                                                              \
    RL_AVX2_CODE static inline rl_counts name(rl_place_in_block first, rl_place_in_block second,   \
                                              uint64_t symbol) {                                   \
        (void)symbol;                                                                              \
        return first.block[RL_BLOCK_FORM] == RL_FORM_SHORT                                         \
                   ? rl_count_sized(first, second, wanted, 1)                                      \
                   : rl_count_sized(first, second, wanted, 2);                                     \
    }

RL_BLOCK_KERNEL(rl_count_given_avx2, symbol & 7)
RL_BLOCK_KERNEL(rl_count_own_avx2, RL_OWN_SYMBOL)
RL_BLOCK_KERNEL(rl_count_each_avx2, RL_OWN_SYMBOLS)
#endif

#endif
