/* Steps of eight probes at once, with AVX2.
 *
 * Problem. A narrow match lies in one row or a few, its first cursor may need fast-forwards, and
 * some of its rows may lack the symbol. A loop over those rows mispredicts at most steps.
 *
 * Idea. A *visit* scans a fixed number of rows from the moved cursor on, without a
 * branch. The rows' bytes are loaded for eight lanes and transposed, so that a vector holds the
 * same field of each lane. Every row with the symbol adds its overlap with the match to `found`,
 * which becomes the new count. The first row that adds any is the *hit*, and its link gives the new
 * cursor. A lane whose match goes on past the rows of one visit continues its scan at the next.
 *
 * Invariant. `passed` is the distance from the match's first rank to the start of `row`, and is
 * negative while that row starts before the match. `found` of the ranks between have the symbol.
 * `hit_passed` is the same distance to the start of `hit_row`.
 *
 * Example. The cursor has the offset 4, the count is 6, and the symbol is C.
 *
 *     symbol, length     C, 3    A, 2    C, 4    C, 5
 *     passed        -4     -1       1       5      10
 *     within 0 to 6  0      0       1       5       6
 *     found          0      0       0       4       5
 *
 * The new count is 5. The hit is the third row, from its offset 0. */
#include "query/search/bank.h"

#ifdef __x86_64__
#include "query/search/bank_vectors.h"

/* Four loads are a cache line's length, so two prefetches cover them. */
#define MOST_LOADS 4
/* With lengths and offsets below 2^24, a visit's sums stay far from 2^31. */
#define MOST_LENGTH_BITS 24
/* Rows of 16 bits or more leave at most 31 to a visit. Only tiny tables have shorter ones, and
 * scan no more than that. */
#define MOST_ROWS 31
#define HALF_GROUP (RL_BANK_GROUP / 2)

/* What all visits of a round share. */
typedef struct visit_plan {
    eight row_bits, span_mask, symbol_mask, symbol_bits;
    eight last_row; /* the last from which a visit stays within the table */
    /* Row i's symbol, which the span of row i + 1 follows, is at bit down[i] of word[i]. What does
     * not fit there comes from the next word, shifted by up[i]. */
    uint32_t word[MOST_ROWS], down[MOST_ROWS], up[MOST_ROWS];
    uint64_t loads, rows;
} visit_plan;

/* The rows that a visit may touch, with the word that holds its hit's link. */
static uint64_t rows_in_reach(const rl_view *lf) {
    return rl_ceil_div(128 * MOST_LOADS + 64, lf->row_bits);
}

uint64_t rl_bank_rows(const rl_view *lf) {
    const rl_table_header *h = &lf->table->header;
    const bool suits = rl_isa_in_use() != RL_PORTABLE && lf->narrow && !lf->absolute &&
                       lf->row_bits && h->rows > rows_in_reach(lf) &&
                       h->span_bits + h->column_bits[0] <= 32 && h->span_bits <= MOST_LENGTH_BITS &&
                       h->offset_bits <= MOST_LENGTH_BITS && h->target_bits <= 32;
    return suits ? h->rows - rows_in_reach(lf) : 0;
}

BANK_INLINE void plan_visits(const rl_view *lf, uint64_t loads, visit_plan *plan) {
    plan->row_bits = EACH(lf->row_bits);
    plan->span_mask = EACH(lf->span_mask);
    plan->symbol_mask = EACH(lf->column_mask);
    plan->symbol_bits = EACH(lf->row_bits - lf->column_shift);
    plan->last_row = EACH(lf->table->header.rows - rows_in_reach(lf));
    plan->loads = loads;
    /* The first row may begin at bit 7 of its byte. */
    plan->rows = rl_min((128 * loads - 7) / lf->row_bits, MOST_ROWS);
    for (uint64_t i = 0, bit = lf->column_shift; i < plan->rows; i++, bit += lf->row_bits) {
        plan->word[i] = (uint32_t)bit / 32;
        plan->down[i] = (uint32_t)bit % 32;
        plan->up[i] = 32 - plan->down[i];
    }
}

/* Stores the place of each row's first byte. */
BANK_INLINE void find_row_bytes(const visit_plan *plan, eight rows, uint64_t *at) {
    const __m256i bits = (__m256i)plan->row_bits;
    const __m256i low = _mm256_cvtepu32_epi64(_mm256_castsi256_si128((__m256i)rows));
    const __m256i high = _mm256_cvtepu32_epi64(_mm256_extracti128_si256((__m256i)rows, 1));
    _mm256_storeu_si256((void *)at, _mm256_srli_epi64(_mm256_mul_epu32(low, bits), 3));
    _mm256_storeu_si256((void *)(at + 4), _mm256_srli_epi64(_mm256_mul_epu32(high, bits), 3));
}

BANK_INLINE eight bit_in_byte(const visit_plan *plan, eight rows) {
    return BINARY(mullo_epi16, rows, plan->row_bits) & 7;
}

BANK_INLINE eight load_halves(const uint8_t *low, const uint8_t *high) {
    return (eight)_mm256_loadu2_m128i((const void *)high, (const void *)low);
}

/* Sets words[j] to bits 32j to 32j + 31 from the start of each lane's row, whose byte is in `at`.
 */
BANK_INLINE void load_row_words(const rl_view *lf, const visit_plan *plan, eight rows,
                                const uint64_t *at, eight *words) {
    const eight down = bit_in_byte(plan, rows), up = 32 - down;
    eight above = {0};
    words[4 * plan->loads] = above;
    for (uint64_t load = plan->loads; load-- > 0;) {
        const uint8_t *bytes = lf->rows + 16 * load;
        const eight a = load_halves(bytes + at[0], bytes + at[4]);
        const eight b = load_halves(bytes + at[1], bytes + at[5]);
        const eight c = load_halves(bytes + at[2], bytes + at[6]);
        const eight d = load_halves(bytes + at[3], bytes + at[7]);
        const eight ab[2] = {BINARY(unpacklo_epi32, a, b), BINARY(unpackhi_epi32, a, b)};
        const eight cd[2] = {BINARY(unpacklo_epi32, c, d), BINARY(unpackhi_epi32, c, d)};
        for (unsigned j = 4; j-- > 0;) {
            const eight word = j % 2 ? BINARY(unpackhi_epi64, ab[j / 2], cd[j / 2])
                                     : BINARY(unpacklo_epi64, ab[j / 2], cd[j / 2]);
            words[4 * load + j] = BINARY(srlv_epi32, word, down) | BINARY(sllv_epi32, above, up);
            above = word;
        }
    }
}

/* Scans one visit's rows, for the eight lanes from `lane` on. */
BANK_INLINE void scan_match_rows(const rl_view *lf, const visit_plan *plan, rl_bank *bank,
                                 uint64_t lane) {
    const eight zero = {0}, count = GROUP(bank->count), wanted = GROUP(bank->wanted);
    const eight row = BINARY(min_epu32, GROUP(bank->row), plan->last_row);
    eight words[4 * MOST_LOADS + 1];
    load_row_words(lf, plan, row, bank->row_byte + lane, words);
    eight passed = GROUP(bank->passed), found = GROUP(bank->found), span = words[0];
    eight within = BINARY(max_epi32, passed, zero), none = (eight)(found == zero);
    eight hit_row = CHOOSE(none, row, GROUP(bank->hit_row));
    eight hit_passed = CHOOSE(none, passed, GROUP(bank->hit_passed));
    for (uint64_t i = 0; i < plan->rows; i++) {
        const eight *word = words + plan->word[i];
        const eight bits = BINARY(srlv_epi32, word[0], EACH(plan->down[i])) |
                           BINARY(sllv_epi32, word[1], EACH(plan->up[i]));
        const eight length = (span & plan->span_mask) + 1, before = within;
        passed += length;
        within = BINARY(min_epi32, BINARY(max_epi32, passed, zero), count);
        found += (within - before) & (eight)((bits & plan->symbol_mask) == wanted);
        none = (eight)(found == zero);
        hit_row -= none;
        hit_passed += length & none;
        span = BINARY(srlv_epi32, bits, plan->symbol_bits);
    }
    GROUP(bank->passed) = passed;
    GROUP(bank->found) = found;
    GROUP(bank->hit_row) = hit_row;
    GROUP(bank->hit_passed) = hit_passed;
    find_row_bytes(plan, hit_row, bank->hit_byte + lane);
    GROUP(bank->base_slot) = find_base_slots(lf, hit_row, wanted);
}

BANK_INLINE __m256i load_link_words(const uint8_t *bytes, const uint64_t *at) {
    return _mm256_set_epi64x((int64_t)rl_load64(bytes + at[5]), (int64_t)rl_load64(bytes + at[4]),
                             (int64_t)rl_load64(bytes + at[1]), (int64_t)rl_load64(bytes + at[0]));
}

BANK_INLINE eight low_halves(__m256i a, __m256i b) {
    return (eight)_mm256_shuffle_ps((__m256)a, (__m256)b, 0x88);
}

/* Returns the targets of the hits, and sets the offsets of their links. */
BANK_INLINE eight load_links(const rl_view *lf, const visit_plan *plan, rl_bank *bank,
                             uint64_t lane, eight *offsets) {
    const uint64_t *at = bank->hit_byte + lane;
    const eight zero = {0}, down = bit_in_byte(plan, GROUP(bank->hit_row)) + EACH(lf->target_shift);
    const __m256i target_bits = _mm256_set1_epi64x(lf->offset_shift - lf->target_shift);
    /* Lanes 0, 1, 4 and 5, and then 2, 3, 6 and 7, which is how AVX2 unpacks and packs. */
    const __m256i a = _mm256_srlv_epi64(load_link_words(lf->rows, at),
                                        (__m256i)BINARY(unpacklo_epi32, down, zero));
    const __m256i b = _mm256_srlv_epi64(load_link_words(lf->rows, at + 2),
                                        (__m256i)BINARY(unpackhi_epi32, down, zero));
    const eight targets = low_halves(a, b) & EACH(lf->target_mask);
    *offsets = low_halves(_mm256_srlv_epi64(a, target_bits), _mm256_srlv_epi64(b, target_bits)) &
               EACH(lf->offset_mask);
    if (!lf->has_bases)
        return targets;
    return targets + load_bases(lf, bank->base_slot + lane);
}

/* Takes the step of each lane whose scan is complete. Returns the bits of those that cannot go on,
 * and sets those of the lanes that are still scanning. */
BANK_INLINE uint64_t step_scanned(const rl_view *lf, const visit_plan *plan, rl_bank *bank,
                                  uint64_t lane, uint64_t *scanning) {
    const eight zero = {0}, row = GROUP(bank->row), found = GROUP(bank->found);
    const eight wanted = GROUP(bank->wanted), passed = GROUP(bank->passed);
    const eight more = BINARY(cmpgt_epi32, GROUP(bank->count), passed);
    const eight spread = BINARY(cmpgt_epi32, row - GROUP(bank->first_row), EACH(RL_SPREAD_ROWS));
    const eight stops = (eight)(GROUP(bank->left) == zero) | (spread & more) |
                        (eight)(wanted == zero) |
                        (eight)(BINARY(min_epu32, row, plan->last_row) != row) |
                        (BINARY(cmpgt_epi32, GROUP(bank->least), found) & ~more);
    const eight steps = ~(stops | more);
    eight offset;
    const eight target = load_links(lf, plan, bank, lane, &offset);
    offset -= BINARY(min_epi32, GROUP(bank->hit_passed), zero);
    GROUP(bank->first_row) = CHOOSE(steps, target, GROUP(bank->first_row));
    GROUP(bank->first_offset) = CHOOSE(steps, offset, GROUP(bank->first_offset));
    GROUP(bank->count) = CHOOSE(steps, found, GROUP(bank->count));
    GROUP(bank->row) = CHOOSE(steps, target, row + EACH(plan->rows));
    GROUP(bank->passed) = CHOOSE(steps, -offset, passed);
    GROUP(bank->found) = found & more;
    GROUP(bank->left) += steps;
    GROUP(bank->to_end) =
        BINARY(sign_epi32, BINARY(max_epi32, GROUP(bank->left), EACH(1)), GROUP(bank->step));
    find_row_bytes(plan, BINARY(min_epu32, GROUP(bank->row), plan->last_row),
                   bank->row_byte + lane);
    *scanning |= LANE_BITS(more) << lane;
    return LANE_BITS(stops) << lane;
}

/* Fetches the rows and the symbols for the next visits of half a group: prefetches that are spread
 * out hold up less of the other work. A lane that has no letters left reads its last one again. */
BANK_INLINE void prepare_visits(const rl_view *lf, const visit_plan *plan, rl_bank *bank,
                                uint64_t lane) {
    const uint8_t *first = lf->rows, *last = first + 16 * plan->loads - 1, *letters = bank->letters;
    for (uint64_t i = lane; i < lane + HALF_GROUP; i++) {
        const uint8_t letter = letters[bank->end[i] - (uint64_t)(int32_t)bank->to_end[i]];
        __builtin_prefetch(first + bank->row_byte[i]);
        __builtin_prefetch(last + bank->row_byte[i]);
        bank->wanted[i] = bank->symbols[i][letter];
    }
}

/* A further load makes a visit about a quarter dearer. So it is added if over a third of the visits
 * fall short, and dropped if few do. */
static void review_loads(rl_bank *bank) {
    if (bank->visits < 1024)
        return;
    if (3 * bank->short_visits > bank->visits)
        bank->loads += bank->loads < MOST_LOADS;
    else if (8 * bank->short_visits < bank->visits)
        bank->loads -= bank->loads > 1;
    bank->visits = bank->short_visits = 0;
}

RL_AVX2_CODE uint64_t rl_bank_round(const rl_view *view, rl_bank *bank) {
    const rl_view lf = *view;
    const uint64_t used = bank->used;
    uint64_t stopped = 0, scanning = 0;
    visit_plan plan;
    plan_visits(&lf, bank->loads, &plan);
    /* Each of the three parts of a visit has a long latency. So they work on different groups,
     * which lets the processor overlap them. A group before the first is huge, modulo 2^64. */
    const uint64_t groups = rl_ceil_div(rl_width(used), RL_BANK_GROUP);
    for (uint64_t group = 0; group < groups + 2; group++) {
        const uint64_t lane = group * RL_BANK_GROUP;
        if (group < groups)
            scan_match_rows(&lf, &plan, bank, lane);
        if (group - 2 < groups)
            prepare_visits(&lf, &plan, bank, lane - 4 * HALF_GROUP);
        if (group - 1 < groups)
            stopped |= step_scanned(&lf, &plan, bank, lane - RL_BANK_GROUP, &scanning);
        if (group - 2 < groups)
            prepare_visits(&lf, &plan, bank, lane - 3 * HALF_GROUP);
    }
    bank->visits += rl_popcount(used);
    bank->short_visits += rl_popcount(scanning & used);
    review_loads(bank);
    return stopped & used;
}

#else
uint64_t rl_bank_rows(const rl_view *lf) {
    (void)lf;
    return 0;
}

uint64_t rl_bank_round(const rl_view *lf, rl_bank *bank) {
    (void)lf;
    return bank->used;
}
#endif
