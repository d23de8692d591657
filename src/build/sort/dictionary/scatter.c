/* One pass over the dictionary: lists the suffixes that fall into the buckets [low, high).
 *
 * Most positions belong to another pass, and which do is unpredictable. So a phrase is read in
 * batches. A *picker* first lists the offsets of the batch's positions that belong, without a
 * jump. Only those are then made into pairs (suffix.h) and stored in their buckets.
 *
 * The dictionary is stored backwards (dictionary.h), so a later position has a lower bit. */
#include "build/sort/dictionary/scatter.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* Positions that are tested before the suffixes among them are stored. An offset fits a byte. */
#define PICK_BATCH 256

/* The fields of a value that all suffixes of a phrase share. */
RL_INLINE uint64_t phrase_fields(const rl_scatter *s, uint64_t phrase) {
    if (!s->occurrences)
        return (phrase & s->layout.list_mask) << s->layout.list_shift;
    const rl_list list = rl_list_of(s->occurrences, phrase);
    const uint64_t rank = rl_get(s->occurrences->ranks, list.first);
    return ((list.count == 1 && !s->occurrences->bundles ? rank : list.first) & s->layout.list_mask)
               << s->layout.list_shift |
           rl_min(list.count, s->layout.frequency_mask);
}

/* The symbol before all occurrences of a phrase, or RL_VARIED. */
static uint64_t before_phrase(const rl_scatter *s, uint64_t phrase) {
    if (!s->occurrences || rl_tag_steps(s->dictionary->tags[phrase]))
        return RL_VARIED;
    const rl_list list = rl_list_of(s->occurrences, phrase);
    const uint64_t before = rl_before_occurrence(s->occurrences, list.first);
    const uint64_t end = rl_list_end(s->occurrences, list);
    for (uint64_t at = list.first + 1; at < end; at++)
        if (rl_before_occurrence(s->occurrences, at) != before)
            return RL_VARIED;
    return before;
}

/* The end of a phrase's positions that are sorted: those that it owns, or only its first. */
RL_INLINE uint64_t listed_end(const rl_scatter *s, uint64_t phrase) {
    return s->occurrences ? rl_phrase_owned_end(s->dictionary, phrase)
                          : rl_phrase_start(s->dictionary, phrase) + 1;
}

/* Where the bucket of a position is in the dictionary's bits. */
RL_INLINE uint64_t bucket_bit(const rl_dictionary *d, uint64_t position) {
    return rl_key_bit(d, position) + d->key_bits - RL_BUCKET_BITS;
}

RL_INLINE uint64_t bucket_at(const rl_dictionary *d, uint64_t bit) {
    return rl_load32(d->bits + bit / 8) >> bit % 8 & (RL_BUCKETS - 1);
}

RL_INLINE void count_phrases(const rl_scatter *s, uint64_t from, uint64_t to, uint64_t *counts) {
    const rl_dictionary d = *s->dictionary;
    for (uint64_t phrase = from; phrase < to; phrase++) {
        const uint64_t end = listed_end(s, phrase);
        for (uint64_t at = rl_phrase_start(&d, phrase); at < end; at++)
            counts[bucket_at(&d, bucket_bit(&d, at))]++;
    }
}

RL_CLONED(extern, rl_count_suffixes, count_phrases,
          (const rl_scatter *s, uint64_t from, uint64_t to, uint64_t *counts),
          (s, from, to, counts))

/* Lists the offsets of the `count` positions from `first` that belong to the pass, and returns how
 * many do. `picked` has room for eight more. */
typedef uint64_t picker(const rl_scatter *s, const void *table, uint64_t first, uint64_t count,
                        uint8_t *picked);

/* Whether a position belongs is unpredictable, so each is stored, and counted only if it does. */
RL_INLINE uint64_t pick_portable(const rl_scatter *s, const void *table, uint64_t first,
                                 uint64_t count, uint8_t *picked) {
    const rl_dictionary *d = s->dictionary;
    uint64_t found = 0, bit = bucket_bit(d, first);
    (void)table;
    for (uint64_t i = 0; i < count; i++, bit -= d->symbol_bits) {
        picked[found] = (uint8_t)i;
        found += bucket_at(d, bit) - s->low < s->high - s->low;
    }
    return found;
}

RL_INLINE void scatter_phrases(const rl_scatter *scatter, uint64_t from, uint64_t to,
                               uint64_t *next, picker *pick, const void *table) {
    /* Copies, which the stores below cannot alias. */
    const rl_dictionary d = *scatter->dictionary;
    rl_scatter s = *scatter;
    s.dictionary = &d;
    const uint64_t key_mask = rl_mask(d.key_bits), symbol_mask = rl_mask(d.symbol_bits);
    uint8_t picked[PICK_BATCH + 8];
    for (uint64_t phrase = from; phrase < to; phrase++) {
        const uint64_t start = rl_phrase_start(&d, phrase), end = listed_end(scatter, phrase);
        const uint64_t fields = phrase_fields(scatter, phrase);
        /* From this bit up, the dictionary does not tell the symbol before a suffix. */
        const uint64_t untold_bit = rl_tag_steps(d.tags[phrase]) ? 0 : rl_key_bit(&d, start);
        /* The bits below this one belong to later phrases, and are cleared from a key. */
        const uint64_t end_bit = rl_key_bit(&d, rl_phrase_start(&d, phrase + 1)) + d.key_bits;
        for (uint64_t first = start; first < end; first += PICK_BATCH) {
            const uint64_t count = pick(&s, table, first, rl_min(PICK_BATCH, end - first), picked);
            const uint64_t first_bit = rl_key_bit(&d, first);
            const uint64_t first_value = first << s.layout.position_shift | fields;
            for (uint64_t i = 0; i < count; i++) {
                const uint64_t bit = first_bit - (uint64_t)picked[i] * d.symbol_bits;
                const uint64_t word = rl_load64(d.bits + bit / 8) >> bit % 8;
                const uint64_t key = word & key_mask << (rl_max(end_bit, bit) - bit) & key_mask;
                const uint64_t before = RL_UNLIKELY(bit >= untold_bit)
                                            ? before_phrase(scatter, phrase)
                                            : word >> d.key_bits & symbol_mask;
                rl_pair *suffix = &s.suffixes[next[key >> (d.key_bits - RL_BUCKET_BITS)]++];
                suffix->key = key << RL_BEFORE_BITS | before;
                suffix->value = first_value + ((uint64_t)picked[i] << s.layout.position_shift);
                __builtin_prefetch(suffix + RL_SLACK);
            }
        }
    }
}

#ifdef __x86_64__
/* Picks among eight positions at a time. Their buckets lie within 16 bytes, and the next eight
 * lie a whole number of bytes before, so the same shuffle and shift bring every eight into the
 * vector's lanes. For each mask of lanes, `table` has the numbers of the set ones, a byte each. */
RL_AVX2_CODE RL_INLINE uint64_t pick_avx2(const rl_scatter *s, const void *table, uint64_t first,
                                          uint64_t count, uint8_t *picked) {
    const rl_dictionary *d = s->dictionary;
    const uint64_t *lanes_of = table, lowest = bucket_bit(d, first) - UINT64_C(7) * d->symbol_bits;
    const __m256i steps = _mm256_mullo_epi32(_mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0),
                                             _mm256_set1_epi32((int)d->symbol_bits));
    const __m256i bits = _mm256_add_epi32(steps, _mm256_set1_epi32((int)(lowest % 8)));
    const __m256i shifts = _mm256_and_si256(bits, _mm256_set1_epi32(7));
    const __m256i shuffle = _mm256_add_epi32(
        _mm256_mullo_epi32(_mm256_srli_epi32(bits, 3), _mm256_set1_epi32(0x01010101)),
        _mm256_set1_epi32(0x03020100));
    const __m256i low = _mm256_set1_epi32((int)s->low), mask = _mm256_set1_epi32(RL_BUCKETS - 1);
    const __m256i span = _mm256_set1_epi32((int)(s->high - s->low));
    uint64_t found = 0, byte = lowest / 8, offsets = 0;
    for (uint64_t i = 0; i < count; i += 8, byte -= d->symbol_bits) {
        __m256i v = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(d->bits + byte)));
        v = _mm256_srlv_epi32(_mm256_shuffle_epi8(v, shuffle), shifts);
        v = _mm256_cmpgt_epi32(span, _mm256_and_si256(_mm256_sub_epi32(v, low), mask));
        const uint32_t lanes = _bzhi_u32((uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(v)),
                                         (uint32_t)rl_min(8, count - i));
        rl_store64(picked + found, lanes_of[lanes] + offsets);
        found += (uint64_t)__builtin_popcount(lanes);
        offsets += UINT64_C(0x0808080808080808);
    }
    return found;
}

RL_AVX2_CODE static void scatter_avx2(const rl_scatter *s, uint64_t from, uint64_t to,
                                      uint64_t *next) {
    uint64_t lanes_of[256] = {0};
    for (unsigned mask = 1; mask < 256; mask++)
        lanes_of[mask] = lanes_of[mask & (mask - 1)] << 8 | (unsigned)__builtin_ctz(mask);
    scatter_phrases(s, from, to, next, pick_avx2, lanes_of);
}
#endif

void rl_scatter_suffixes(const rl_scatter *s, uint64_t from, uint64_t to, uint64_t *next) {
#ifdef __x86_64__
    if (rl_isa_in_use() >= RL_AVX2) {
        scatter_avx2(s, from, to, next);
        return;
    }
#endif
    scatter_phrases(s, from, to, next, pick_portable, NULL);
}
