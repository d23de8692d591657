/* Prefix-free parsing (Boucher et al. 2019), for a collection of strings.
 *
 * A string is cut after every *trigger*, a window whose hash is small, and the next phrase begins
 * with that window. A string's last phrase is *final*. A phrase *owns* its suffixes that are longer
 * than the window; a final one owns all, down to the empty one that stands for the sentinel. Every
 * position of the text is then one owned suffix, and none of those begins another unless it ends
 * its string. So they are ordered by their symbols and, where equal, by what follows in the parse.
 */
#ifndef RL_CONSTRUCT_PFP_H
#define RL_CONSTRUCT_PFP_H

#include "base/partition.h"
#include "construct/sorter.h"

#define RL_WINDOW 12

typedef struct rl_parse {
    rl_strings phrases;           /* the distinct ones, in the order first seen */
    rl_bytes final;               /* for each of them */
    RL_VECTOR(uint32_t) sequence; /* 1 + a phrase, and 0 after each string */
} rl_parse;

void rl_parse_free(rl_parse *parse);

/* ---- parser.c ---- */

typedef struct rl_parser rl_parser;

rl_parser *rl_parser_new(rl_job *job, rl_pfp_tuning tuning);
/* Swaps a block for an empty one. With threads, it is parsed while the caller fills the next. */
bool rl_parser_take(rl_job *job, rl_parser *parser, rl_strings *block);
bool rl_parser_finish(rl_job *job, rl_parser *parser, rl_parse *parse);
void rl_parser_free(rl_parser *parser);

/* ---- dictionary.c ---- */

/* The phrases as one text of few bits a symbol: a 0, then each phrase followed by a 0. It is stored
 * backwards, so that one load gives the next symbols with the first as the most significant. */
typedef struct rl_dictionary {
    uint8_t *bits;
    uint64_t size; /* symbols */
    unsigned symbol_bits, key_symbols;
    uint64_t low_bits;        /* the lowest bit of each symbol in a key */
    uint16_t codes[RL_CODES]; /* of the symbols */
    rl_partition phrases;     /* each starts at its first symbol */
    const uint8_t *final;
    /* The suffixes of phrases longer than `deepest`, numbered in order, equal ones alike. */
    uint64_t deepest;
    rl_array deep_first, deep_ranks; /* for each phrase, where its ranks are */
} rl_dictionary;

/* A key has this many bits of symbols, which leaves nine of a word for the symbol before. */
#define RL_KEY_BITS 55

/* Frees the parse's phrases. */
bool rl_dictionary_build(rl_job *job, rl_dictionary *dictionary, rl_parse *parse,
                         const uint16_t codes[256], uint64_t deepest);
void rl_dictionary_free(rl_dictionary *dictionary);

RL_INLINE uint64_t rl_dictionary_bit(const rl_dictionary *d, uint64_t position) {
    return (d->size - 1 - position + d->key_symbols) * d->symbol_bits;
}

RL_INLINE uint64_t rl_dictionary_symbol(const rl_dictionary *d, uint64_t position) {
    return rl_bits_get(d->bits, rl_dictionary_bit(d, position), rl_mask(d->symbol_bits));
}

/* The next key_symbols symbols, which may run on into the next phrase. */
RL_INLINE uint64_t rl_dictionary_symbols(const rl_dictionary *d, uint64_t position) {
    uint64_t bit = (d->size - position) * d->symbol_bits;
    return rl_load64(d->bits + bit / 8) >> bit % 8 & rl_mask(d->key_symbols * d->symbol_bits);
}

/* The same, with zeros from the end of the phrase on. */
RL_INLINE uint64_t rl_dictionary_key(const rl_dictionary *d, uint64_t position) {
    uint64_t key = rl_dictionary_symbols(d, position);
    /* Adding all ones to a symbol's lower bits carries into its top bit unless they are zero. */
    uint64_t tops = d->low_bits << (d->symbol_bits - 1), lowers = tops - d->low_bits;
    uint64_t zero_tops = ~(((key & lowers) + lowers) | key) & tops;
    return key & ~(UINT64_MAX >> __builtin_clzll(zero_tops << 1 | 1) >> 1);
}

RL_INLINE uint64_t rl_phrase_start(const rl_dictionary *d, uint64_t phrase) {
    return rl_get(d->phrases.starts, phrase);
}

/* The end of the positions whose suffixes a phrase owns. */
RL_INLINE uint64_t rl_phrase_owned_end(const rl_dictionary *d, uint64_t phrase) {
    return rl_phrase_start(d, phrase + 1) - (d->final[phrase] ? 0 : RL_WINDOW + 1);
}

/* ---- occurrences.c ---- */

/* Each phrase's places in the parse, in the order of what follows them. */
typedef struct rl_occurrences {
    rl_array first; /* for each phrase, and one more */
    rl_array items; /* the rank of what follows, times 512, plus the symbol before the phrase */
} rl_occurrences;

/* `order` lists the phrases in sorted order. Frees the parse's sequence. */
bool rl_occurrences_build(rl_job *job, rl_occurrences *occurrences, rl_parse *parse,
                          const rl_dictionary *dictionary, rl_array order);

/* ---- suffixes.c ---- */

bool rl_parse_to_runs(rl_job *job, rl_parse *parse, const uint16_t codes[256], rl_pfp_tuning tuning,
                      rl_runs *runs);

/* ---- sais.c ---- */

/* The suffix array of `count` symbols below `alphabet`, where the end sorts first. Both arrays must
 * hold values up to 2 * max(count, alphabet) + 1. `text` comes back doubled, plus 0 or 1. */
bool rl_sais(rl_job *job, rl_array text, rl_array suffixes, uint64_t count, uint64_t alphabet);

#endif
