/* Steps of eight traces at once, with AVX2.
 *
 * Problem. Nearly every step of a trace has its whole match in one row, which has the right symbol.
 * Such a step needs far less than the scan of query/search/bank_avx2.c.
 *
 * Idea. As in move/walk/lanes_vector.h, a *turn* reads one row, and is a fast-forward or a step.
 * Both are computed, and a mask chooses. A lane that can take neither stays where it is, and is
 * left to the caller. Letters have been turned into symbols beforehand, and end with 0, which
 * matches nothing.
 *
 * Invariant. A lane's match is the `gap` + 1 ranks from its cursor on, and no turn changes `gap`.
 *
 * Example. The rows are (C, 3) and (A, 5), as symbols and lengths, and a match has 3 ranks from
 * offset 4 of the first. One turn fast-forwards to offset 1 of the second. The next steps if A is
 * wanted. It stops if another symbol is, and would with 5 ranks too. */
#include "query/traces/trace_bank.h"

#ifdef __x86_64__
#include "query/search/bank_vectors.h"

/* After this many fast-forwards in a streak a search is cheaper, as in rl_view_fast_forward. */
#define LONGEST_STREAK 32

bool rl_trace_bank_suits(const runlap_bwt *bwt) {
    if (bwt->blocks)
        return false;
    const rl_view lf = rl_view_of(bwt->lf);
    return rl_bank_rows(&lf) && lf.column_mask <= UINT8_MAX && lf.row_bits - lf.offset_shift <= 32;
}

RL_AVX2_CODE uint64_t rl_translate_dna(const uint8_t table[RL_DNA_LETTERS], const uint8_t *first,
                                       bool reverse, uint64_t count, uint8_t *symbols) {
    const __m128i low = _mm_loadu_si128((const void *)table);
    const __m128i high = _mm_loadu_si128((const void *)(table + 16));
    const __m128i backwards = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    uint64_t done = 0;
    for (; done + 16 <= count; done += 16) {
        __m128i letters =
            _mm_loadu_si128((const void *)(reverse ? first + done : first - done - 15));
        if (!reverse)
            letters = _mm_shuffle_epi8(letters, backwards);
        /* Bit 4 chooses the table's half. Only bytes from '@' to 127 may be letters. */
        const __m128i found =
            _mm_blendv_epi8(_mm_shuffle_epi8(low, letters), _mm_shuffle_epi8(high, letters),
                            _mm_slli_epi16(letters, 3));
        _mm_storeu_si128((void *)(symbols + done),
                         found & _mm_cmpgt_epi8(letters, _mm_set1_epi8('@' - 1)));
    }
    return done;
}

BANK_INLINE __m256i load_four_rows(const rl_view *lf, const rl_trace_bank *bank, uint64_t wide) {
    const uint64_t *at = bank->row_byte + wide;
    const __m256i words = _mm256_set_epi64x(
        (int64_t)rl_load64(lf->rows + at[3]), (int64_t)rl_load64(lf->rows + at[2]),
        (int64_t)rl_load64(lf->rows + at[1]), (int64_t)rl_load64(lf->rows + at[0]));
    return _mm256_srlv_epi64(words, _mm256_load_si256((const void *)(bank->row_bit + wide)));
}

/* The 32 bits from `shift` on, of the rows of the even lanes and the odd ones. */
BANK_INLINE eight row_field(__m256i even, __m256i odd, unsigned shift) {
    const __m256i by = _mm256_set1_epi64x(shift);
    return (eight)_mm256_blend_epi32(_mm256_srlv_epi64(even, by),
                                     _mm256_slli_epi64(_mm256_srlv_epi64(odd, by), 32), 0xAA);
}

/* Takes the turn of eight lanes, but for adding the bases. Returns the bits of those that stop. */
BANK_INLINE uint64_t take_turn(const rl_view *lf, rl_trace_bank *bank, uint64_t lane) {
    const __m256i even = load_four_rows(lf, bank, lane), odd = load_four_rows(lf, bank, lane + 4);
    const eight span = (eight)_mm256_blend_epi32(even, _mm256_slli_epi64(odd, 32), 0xAA);
    const eight last = span & EACH(lf->span_mask), rest = row_field(even, odd, lf->offset_shift);
    const eight target = row_field(even, odd, lf->target_shift) & EACH(lf->target_mask);
    const eight symbol =
        BINARY(srlv_epi32, rest, EACH(lf->column_shift - lf->offset_shift)) & EACH(lf->column_mask);
    const eight row = GROUP(bank->row), offset = GROUP(bank->offset), wanted = GROUP(bank->wanted);
    const eight past = BINARY(cmpgt_epi32, offset, last);
    const eight steps = ~BINARY(cmpgt_epi32, offset + GROUP(bank->gap), last) &
                        (eight)(symbol == (wanted & EACH(UINT8_MAX))) &
                        BINARY(cmpgt_epi32, symbol, EACH(0));
    const eight streak = (GROUP(bank->streak) - past) & past;
    GROUP(bank->row) = CHOOSE(steps, target, row - past);
    GROUP(bank->offset) = offset + (rest & EACH(lf->offset_mask) & steps) + (~last & past);
    GROUP(bank->wanted) = BINARY(srlv_epi32, wanted, steps & 8);
    GROUP(bank->next) -= steps;
    GROUP(bank->streak) = streak;
    GROUP(bank->steps) = steps;
    GROUP(bank->base_slot) = find_base_slots(lf, row, symbol);
    return LANE_BITS(~(past | steps) | BINARY(cmpgt_epi32, streak, EACH(LONGEST_STREAK)));
}

BANK_INLINE void place_four_rows(const rl_view *lf, rl_trace_bank *bank, __m256i rows,
                                 uint64_t wide) {
    const __m256i bits = _mm256_mul_epu32(rows, (__m256i)EACH(lf->row_bits));
    _mm256_store_si256((void *)(bank->row_bit + wide), bits & 7);
    _mm256_store_si256((void *)(bank->row_byte + wide), _mm256_srli_epi64(bits, 3));
}

BANK_INLINE void find_next_rows(const rl_view *lf, rl_trace_bank *bank, uint64_t lane) {
    eight row = GROUP(bank->row);
    if (lf->has_bases)
        row += load_bases(lf, bank->base_slot + lane) & GROUP(bank->steps);
    GROUP(bank->row) = row;
    place_four_rows(lf, bank, (__m256i)row, lane);
    place_four_rows(lf, bank, _mm256_srli_epi64((__m256i)row, 32), lane + 4);
}

BANK_INLINE void prefetch_rows(const rl_view *lf, const rl_trace_bank *bank, uint64_t lane) {
    for (uint64_t i = lane; i < lane + RL_BANK_GROUP; i++) {
        __builtin_prefetch(lf->rows + bank->row_byte[i]);
        __builtin_prefetch(lf->rows + bank->row_byte[i] + 7);
    }
}

RL_AVX2_CODE uint64_t rl_trace_bank_run(const rl_view *view, rl_trace_bank *bank, uint64_t active) {
    const rl_view lf = *view;
    const uint64_t groups = rl_ceil_div(active, RL_BANK_GROUP);
    uint64_t stopped = 0;
    /* A spare lane never steps, as no row is so long. */
    for (uint64_t i = active; i < groups * RL_BANK_GROUP; i++)
        bank->gap[i] = RL_BANK_LIMIT;
    while (!stopped) {
        if (bank->rounds++ % RL_SYMBOLS_AHEAD == 0)
            for (uint64_t i = 0; i < active; i++)
                bank->wanted[i] = rl_load32(bank->symbols + bank->next[i]);
        /* The three parts of a turn work on different groups, so that the processor overlaps them.
         * A group before the first is huge, modulo 2^64. */
        for (uint64_t group = 0; group < groups + 2; group++) {
            const uint64_t lane = group * RL_BANK_GROUP;
            if (group - 2 < groups)
                prefetch_rows(&lf, bank, lane - 2 * RL_BANK_GROUP);
            if (group < groups)
                stopped |= take_turn(&lf, bank, lane) << lane;
            if (group - 1 < groups)
                find_next_rows(&lf, bank, lane - RL_BANK_GROUP);
        }
        stopped &= rl_mask(active);
    }
    return stopped;
}

#else
bool rl_trace_bank_suits(const runlap_bwt *bwt) {
    (void)bwt;
    return false;
}

uint64_t rl_translate_dna(const uint8_t table[RL_DNA_LETTERS], const uint8_t *first, bool reverse,
                          uint64_t count, uint8_t *symbols) {
    (void)table, (void)first, (void)reverse, (void)count, (void)symbols;
    return 0;
}

uint64_t rl_trace_bank_run(const rl_view *lf, rl_trace_bank *bank, uint64_t active) {
    (void)lf, (void)bank;
    return rl_mask(active);
}
#endif
