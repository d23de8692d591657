/* The dictionary: the phrases as one text of few bits a symbol, with zeros after each phrase.
 *
 * The text is stored backwards, so that one little-endian load gives the symbols from a position
 * on, with the first as the most significant. Comparing two such *keys* as numbers compares
 * their symbols in order. From the lowest bit to the highest, `bits` holds:
 *
 *     | RL_FRONT_ZEROS zeros | position size - 1 | ... | position 1 | position 0 | a zero |
 *
 * The symbol before a position thus lies just above its key, and the same load reads it.
 *
 * Example. If A, C, G and T are the symbols 1 to 4, each takes three bits, or one octal digit. A
 * suffix GAC that ends its phrase has the key 31200..., which is less than 31210... for GACA. */
#ifndef RL_BUILD_SORT_DICTIONARY_DICTIONARY_H
#define RL_BUILD_SORT_DICTIONARY_DICTIONARY_H

#include "base/partition.h"
#include "build/parse/parser.h"

/* The bits that one load gives from any bit on. They hold a key and the symbol before it. */
#define RL_LOAD_BITS 57
/* A key's first bits are its bucket. These are five symbols of DNA, of which 1,024 combinations
 * occur: a bucket of a chromosome then fits the cache. */
#define RL_BUCKET_BITS 15

/* Zeros that are stored before the text's last symbol, so that the longest key, or eight buckets,
 * can be read from any position. */
#define RL_FRONT_ZEROS 32

/* A tandem repeat is spelled out as one period and a trigger, so that each suffix of its first
 * period is longer than a trigger. After a long trigger come so many symbols more, which is more
 * than a key holds. So a key that starts within a trigger's length of such a suffix never sees the
 * phrase end. */
#define RL_TANDEM_PADDING 32

typedef struct rl_dictionary {
    uint8_t *bits;
    uint64_t size;                               /* symbols */
    unsigned symbol_bits, key_symbols, key_bits; /* a key has key_symbols * symbol_bits bits */
    unsigned gap;             /* zeros after a phrase: enough that no bucket sees the next one */
    uint64_t low_bits;        /* the lowest bit of each symbol in a key */
    uint16_t codes[RL_CODES]; /* the code of each symbol */
    rl_partition phrases;     /* each starts at its first symbol */
    uint64_t *tags;           /* the tag of each phrase (build/parse/phrases.h) */
    uint64_t long_trigger;    /* its length, which is less than `deepest` */
    /* The suffixes of the phrases that are longer than `deepest` are ranked in advance, and
     * equal suffixes share a rank. A phrase's ranks begin at deep_ranks[deep_first[phrase]]. */
    uint64_t deepest;
    rl_array deep_first, deep_ranks;
} rl_dictionary;

/* Frees `phrases`. */
bool rl_dictionary_build(rl_job *job, rl_dictionary *dictionary, rl_phrases *phrases,
                         const uint16_t codes[256], rl_pfp_tuning tuning);
/* Sets `long_trigger` and `deepest`. */
void rl_dictionary_set_depths(rl_dictionary *dictionary, rl_pfp_tuning tuning);
/* Sets `symbol_bits`, and the members that follow from it. */
void rl_dictionary_set_width(rl_dictionary *dictionary, unsigned symbol_bits);
void rl_dictionary_free(rl_dictionary *dictionary);

RL_INLINE uint64_t rl_dictionary_bytes(const rl_dictionary *d) {
    return rl_bits_bytes(d->size + RL_FRONT_ZEROS + 1, d->symbol_bits);
}

/* Where the key of a position begins in `bits`. */
RL_INLINE uint64_t rl_key_bit(const rl_dictionary *d, uint64_t position) {
    return (d->size + RL_FRONT_ZEROS - d->key_symbols - position) * d->symbol_bits;
}

/* The key_symbols symbols from the key's bit on, which may run on into the next phrase. */
RL_INLINE uint64_t rl_symbols_at(const rl_dictionary *d, uint64_t bit) {
    return rl_load64(d->bits + bit / 8) >> bit % 8 & ((UINT64_C(1) << d->key_bits) - 1);
}

RL_INLINE uint64_t rl_dictionary_symbol(const rl_dictionary *d, uint64_t position) {
    const uint64_t bit = rl_key_bit(d, position + 1) + d->key_bits;
    return rl_load32(d->bits + bit / 8) >> bit % 8 & ((1U << d->symbol_bits) - 1);
}

/* The top bit of each symbol that is 0. */
RL_INLINE uint64_t rl_zero_symbols(const rl_dictionary *d, uint64_t symbols) {
    /* Adding all ones to a symbol's lower bits carries into its top bit unless they are zero. */
    const uint64_t tops = d->low_bits << (d->symbol_bits - 1), lowers = tops - d->low_bits;
    return ~(((symbols & lowers) + lowers) | symbols) & tops;
}

/* Makes a key of the symbols, by clearing them from the end of their phrase on. */
RL_INLINE uint64_t rl_key_of(const rl_dictionary *d, uint64_t symbols) {
    return symbols & ~(UINT64_MAX >> __builtin_clzll(rl_zero_symbols(d, symbols) | 1) >> 1);
}

RL_INLINE uint64_t rl_phrase_start(const rl_dictionary *d, uint64_t phrase) {
    return rl_get(d->phrases.starts, phrase);
}

/* How many symbols of a tandem repeat are spelled out after its first period. */
RL_INLINE uint64_t rl_tandem_tail(const rl_dictionary *d, uint64_t tag) {
    return tag & RL_TAG_LONG ? d->long_trigger + RL_TANDEM_PADDING : RL_TRIGGER_LENGTH;
}

/* The period of a tandem repeat's phrase. */
RL_INLINE uint64_t rl_phrase_period(const rl_dictionary *d, uint64_t phrase) {
    const uint64_t size = rl_phrase_start(d, phrase + 1) - d->gap - rl_phrase_start(d, phrase);
    return size - rl_tandem_tail(d, d->tags[phrase]);
}

/* The end of the positions whose suffixes a phrase owns. Those of a tandem repeat's first period
 * stand for the later ones too. */
RL_INLINE uint64_t rl_phrase_owned_end(const rl_dictionary *d, uint64_t phrase) {
    const uint64_t tag = d->tags[phrase], end = rl_phrase_start(d, phrase + 1) - d->gap;
    if (RL_UNLIKELY(rl_tag_steps(tag)))
        return rl_phrase_start(d, phrase) + rl_min(rl_tag_steps(tag), rl_phrase_period(d, phrase));
    if (RL_UNLIKELY(tag == RL_TAG_LONG))
        return end - d->long_trigger;
    return tag == RL_TAG_FINAL ? end + 1 : end - RL_TRIGGER_LENGTH;
}

/* The symbol before the phrase that follows this one in the text. */
RL_INLINE uint64_t rl_phrase_last_symbol(const rl_dictionary *d, uint64_t phrase) {
    const uint64_t steps = rl_tag_steps(d->tags[phrase]);
    if (!steps)
        return rl_dictionary_symbol(d, rl_phrase_owned_end(d, phrase) - 1);
    return rl_dictionary_symbol(d, rl_phrase_start(d, phrase) +
                                       (steps - 1) % rl_phrase_period(d, phrase));
}

/* The rank of a suffix that has at least `deepest` symbols, among those of the long phrases. */
RL_INLINE uint64_t rl_deep_rank(const rl_dictionary *d, uint64_t position) {
    const uint64_t phrase = rl_segment_of(&d->phrases, position);
    return rl_get(d->deep_ranks,
                  rl_get(d->deep_first, phrase) + position - rl_phrase_start(d, phrase));
}

#endif
