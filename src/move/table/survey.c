/* Surveys of rows, with AVX2.
 *
 * Eight rows take exactly `row_bits` bytes, so all groups of eight are laid out alike. Each pair of
 * rows lies within one load of 16 bytes. A byte shuffle moves the four bytes around a field into
 * the row's own lane, and a shift and a mask then leave the field.
 *
 * Example. With rows of 30 bits, rows 2 and 3 are in the load from byte 7, at its bits 4 and 34.
 * The span of row 3 is then in that load's bytes 4 to 7, from their bit 2. */
#include "move/table/survey.h"

#include "base/isa.h"

/* Four bytes hold a field of 25 bits wherever it starts, and 256 spans of 24 sum to below 2^32. */
#define MOST_SPAN_BITS 24

static uint64_t pair_byte(uint64_t row_bits, uint64_t pair) {
    return 2 * pair * row_bits / 8;
}

static void place_survey_field(rl_survey_field *field, uint64_t row_bits, uint64_t bit_in_row) {
    for (uint64_t row = 0; row < 8; row++) {
        const uint64_t bit = row * row_bits + bit_in_row - 8 * pair_byte(row_bits, row / 2);
        field->bytes[row] = (uint32_t)(bit / 8) * 0x01010101U + 0x03020100U;
        field->shifts[row] = (uint32_t)(bit % 8);
    }
}

void rl_surveyor_start(rl_surveyor *surveyor, const runlap_table *table) {
    const rl_table_header *h = &table->header;
    const uint64_t row_bits = table->stepper.row_bits;
    const bool suits = rl_isa_in_use() != RL_PORTABLE && !table->stepper.absolute &&
                       row_bits <= 57 && h->span_bits <= MOST_SPAN_BITS && h->columns &&
                       !rl_column_is_apart(h, 0) && table->columns[0].mask < RL_SURVEY_VALUES;
    /* The last load ends within the 16 bytes of padding that follow the rows. */
    *surveyor = (rl_surveyor){.table = table, .end = suits ? h->rows : 0};
    place_survey_field(&surveyor->span, row_bits, 0);
    place_survey_field(&surveyor->value, row_bits, table->columns[0].bit);
}

#ifdef __x86_64__
#include <immintrin.h>

/* `even` has the pairs 0 and 2, and `odd` the pairs 1 and 3. */
RL_AVX2_CODE RL_INLINE __m256i pick_survey_field(const rl_survey_field *field, uint64_t mask,
                                                 __m256i even, __m256i odd) {
    const __m256i bytes = _mm256_loadu_si256((const void *)field->bytes);
    const __m256i words =
        _mm256_blend_epi32(_mm256_shuffle_epi8(even, bytes), _mm256_shuffle_epi8(odd, bytes), 0xCC);
    return _mm256_srlv_epi32(words, _mm256_loadu_si256((const void *)field->shifts)) &
           _mm256_set1_epi32((int)mask);
}

/* Combines all eight lanes with the operation, into the first. */
#define FOLD_LANES(operation, v)                                                                   \
    ((v) = operation((v), _mm256_permute2x128_si256((v), (v), 1)),                                 \
     (v) = operation((v), _mm256_shuffle_epi32((v), 0x4E)),                                        \
     (uint64_t)(uint32_t)_mm256_cvtsi256_si32(operation((v), _mm256_shuffle_epi32((v), 0xB1))))

RL_AVX2_CODE static void survey_avx2(const rl_surveyor *surveyor, uint64_t from, uint64_t to,
                                     rl_survey *survey) {
    const runlap_table *table = surveyor->table;
    const uint64_t bits = table->stepper.row_bits;
    const uint8_t *at = table->stepper.rows + from / 8 * bits;
    __m256i sum = _mm256_setzero_si256(), largest = sum, values = sum;
    for (uint64_t row = from; row < to; row += 8, at += bits) {
        const __m256i even =
            _mm256_loadu2_m128i((const void *)(at + pair_byte(bits, 2)), (const void *)at);
        const __m256i odd = _mm256_loadu2_m128i((const void *)(at + pair_byte(bits, 3)),
                                                (const void *)(at + pair_byte(bits, 1)));
        const __m256i spans =
            pick_survey_field(&surveyor->span, table->stepper.span.mask, even, odd);
        const __m256i value =
            pick_survey_field(&surveyor->value, table->columns[0].mask, even, odd);
        sum = _mm256_add_epi32(sum, spans);
        largest = _mm256_max_epu32(largest, spans);
        values |= _mm256_sllv_epi32(_mm256_set1_epi32(1), value);
    }
    survey->positions = FOLD_LANES(_mm256_add_epi32, sum) + (to - from);
    survey->longest = FOLD_LANES(_mm256_max_epu32, largest) + 1;
    survey->values = FOLD_LANES(_mm256_or_si256, values);
}
#endif

bool rl_survey_rows(const rl_surveyor *surveyor, uint64_t from, uint64_t to, rl_survey *survey) {
    *survey = (rl_survey){0};
    if (to > surveyor->end || (from | to) % 8)
        return false;
#ifdef __x86_64__
    survey_avx2(surveyor, from, to, survey);
#endif
    return true;
}
