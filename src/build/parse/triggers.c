#include "build/parse/triggers.h"

#include "build/parse/periods.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* Each kernel returns a bit for each of 64 windows. A vector of 16-bit lanes holds the hashes of
 * every second window, so the even and the odd windows are hashed apart and then interleaved. */

typedef uint16_t eight_words __attribute__((vector_size(16)));

RL_INLINE eight_words test_eight(const rl_triggers *t, const uint8_t *bytes) {
    eight_words hash = {0}, words;
#pragma GCC unroll 6
    for (uint64_t i = 0; i < RL_TRIGGER_LENGTH / 2; i++) {
        memcpy(&words, bytes + 2 * i, sizeof words);
        hash += words * t->weights[i];
    }
    return (eight_words)(hash <= t->largest_hash);
}

RL_INLINE uint64_t test_portable(const rl_triggers *t, const uint8_t *bytes) {
    /* Multiplying by this gathers the low bits of a word's eight bytes in its top byte. */
    const uint64_t gather_low_bits = UINT64_C(0x0102040810204080);
    uint64_t mask = 0, halves[2];
    for (unsigned at = 0; at < 64; at += 16) {
        eight_words flags = (test_eight(t, bytes + at) & 1) | (test_eight(t, bytes + at + 1) & 256);
        memcpy(halves, &flags, sizeof halves);
        mask |= (halves[0] * gather_low_bits >> 56 | halves[1] * gather_low_bits >> 56 << 8) << at;
    }
    return mask;
}

RL_INLINE uint64_t list_triggers(const rl_triggers *triggers, const uint8_t *bytes, uint64_t count,
                                 uint16_t *found,
                                 uint64_t (*test)(const rl_triggers *, const uint8_t *)) {
    const rl_triggers t = *triggers;
    uint64_t listed = 0;
    for (uint64_t at = 0; at < count; at += 64) {
        uint64_t mask = test(&t, bytes + at) & rl_mask(count - at);
        /* Whether 64 windows have a trigger is unpredictable, but they rarely have more than two.
         * So two are always stored, and counted only if they exist. */
        do {
            for (unsigned i = 0; i < 2; i++, mask &= mask - 1) {
                found[listed] =
                    (uint16_t)(at + (unsigned)__builtin_ctzll(mask | UINT64_C(1) << 63));
                listed += mask != 0;
            }
        } while (RL_UNLIKELY(mask));
    }
    return listed;
}

#ifdef __x86_64__
RL_AVX2_CODE RL_INLINE uint64_t test_avx2(const rl_triggers *t, const uint8_t *bytes) {
    const __m256i largest = _mm256_set1_epi16((short)t->largest_hash);
    uint64_t mask = 0;
#pragma GCC unroll 4
    for (uint64_t quarter = 0; quarter < 4; quarter++) {
        const uint64_t half = quarter / 2 * 32, odd = quarter % 2;
        __m256i hash = _mm256_setzero_si256();
#pragma GCC unroll 6
        for (uint64_t i = 0; i < RL_TRIGGER_LENGTH / 2; i++) {
            const __m256i words = _mm256_loadu_si256((const void *)(bytes + half + odd + 2 * i));
            const __m256i weight = _mm256_set1_epi16((short)t->weights[i]);
            hash = _mm256_add_epi16(hash, _mm256_mullo_epi16(words, weight));
        }
        const __m256i small = _mm256_cmpeq_epi16(_mm256_min_epu16(hash, largest), hash);
        mask |= (uint64_t)((uint32_t)_mm256_movemask_epi8(small) & 0x55555555U << odd) << half;
    }
    return mask;
}

RL_AVX512_CODE RL_INLINE uint64_t test_avx512(const rl_triggers *t, const uint8_t *bytes) {
    const __m512i largest = _mm512_set1_epi16((short)t->largest_hash);
    uint64_t mask = 0;
#pragma GCC unroll 2
    for (uint64_t odd = 0; odd < 2; odd++) {
        __m512i hash = _mm512_setzero_si512();
#pragma GCC unroll 6
        for (uint64_t i = 0; i < RL_TRIGGER_LENGTH / 2; i++) {
            const __m512i words = _mm512_loadu_si512(bytes + odd + 2 * i);
            const __m512i weight = _mm512_set1_epi16((short)t->weights[i]);
            hash = _mm512_add_epi16(hash, _mm512_mullo_epi16(words, weight));
        }
        mask |= _pdep_u64(_mm512_cmple_epu16_mask(hash, largest), 0x5555555555555555U << odd);
    }
    return mask;
}

RL_AVX2_CODE static uint64_t list_avx2(const rl_triggers *t, const uint8_t *bytes, uint64_t count,
                                       uint16_t *found) {
    return list_triggers(t, bytes, count, found, test_avx2);
}

RL_AVX512_CODE static uint64_t list_avx512(const rl_triggers *t, const uint8_t *bytes,
                                           uint64_t count, uint16_t *found) {
    return list_triggers(t, bytes, count, found, test_avx512);
}
#endif

static uint64_t list_small_hashes(const rl_triggers *t, const uint8_t *bytes, uint64_t count,
                                  uint16_t *found) {
#ifdef __x86_64__
    if (t->isa == RL_AVX512)
        return list_avx512(t, bytes, count, found);
    if (t->isa == RL_AVX2)
        return list_avx2(t, bytes, count, found);
#endif
    return list_triggers(t, bytes, count, found, test_portable);
}

/* Whether a window has a period of 4 to 7: its last 12 - `period` bytes are then its first. */
RL_INLINE bool has_period(const uint8_t *window, unsigned period) {
    const unsigned spare_bits = 8 * (period - 4);
    return rl_load64(window + 4) >> spare_bits == (rl_load64(window) & UINT64_MAX >> spare_bits);
}

/* Whether a window's least period is 2 to 7. Each of those divides one of 4 to 7. */
RL_INLINE bool is_microsatellite(const uint8_t *window) {
    const bool periodic = has_period(window, 4) || has_period(window, 5) || has_period(window, 6) ||
                          has_period(window, 7);
    return RL_UNLIKELY(periodic) && !(has_period(window, 4) && has_period(window, 5));
}

uint64_t rl_triggers_find(const rl_triggers *t, const uint8_t *bytes, uint64_t count,
                          uint16_t *found) {
    const uint64_t listed = list_small_hashes(t, bytes, count, found);
    uint64_t kept = 0;
    for (uint64_t i = 0; i < listed; i++)
        if (!is_microsatellite(bytes + found[i]))
            found[kept++] = found[i];
    return kept;
}

/* Odd pseudo-random weights, but for the last, which makes their sum the inverse of 257. */
static void draw_weights(rl_triggers *t, uint64_t *state) {
    uint16_t rest = 0xFF01;
    for (unsigned i = 0; i + 1 < RL_TRIGGER_LENGTH / 2; i++) {
        *state = *state * UINT64_C(6364136223846793005) + 1;
        t->weights[i] = (uint16_t)(*state >> 48 | 1);
        rest = (uint16_t)(rest - t->weights[i]);
    }
    t->weights[RL_TRIGGER_LENGTH / 2 - 1] = rest;
}

/* A stretch needs a trigger, unless it is one tandem repeat: that costs least without any. */
static bool suits_stretch(const rl_triggers *t, const uint8_t *stretch, uint64_t size) {
    uint16_t found[RL_SCAN + 2];
    const rl_tandem tandem = rl_find_tandem(stretch, 0, size, RL_LONGEST_PERIOD);
    const bool repeats = tandem.period > 1 && tandem.end - tandem.start == size;
    return (rl_triggers_find(t, stretch, size, found) == 0) == repeats;
}

/* Whether the weights suit three quarters of 32 evenly spaced stretches of the sample. */
static bool suits(const rl_triggers *t, const uint8_t *sample, uint64_t size) {
    const uint64_t stretches = 32, stretch = rl_min(size / stretches, RL_SCAN);
    uint64_t suited = 0;
    for (uint64_t i = 0; i < stretches; i++)
        suited += suits_stretch(t, sample + i * (size / stretches), stretch);
    return 4 * suited >= 3 * stretches;
}

/* A Fibonacci word has only a dozen distinct windows, so most weights make none of them a trigger,
 * and the whole text one phrase. One draw in twenty suits such text. Other text keeps its rate of
 * triggers under any weights. */
rl_triggers rl_triggers_choose(const uint8_t *sample, uint64_t size, unsigned bits) {
    rl_triggers t = {.largest_hash = (uint16_t)(UINT16_MAX >> bits), .isa = rl_isa_in_use()};
    uint64_t state = UINT64_C(0x9E3779B97F4A7C15);
    for (unsigned draws = 0; draws < 256; draws++) {
        draw_weights(&t, &state);
        if (suits(&t, sample, size))
            break;
    }
    return t;
}
