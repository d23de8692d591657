/* For each k-mer of one depth, the set of its *left extensions*: the strings of three bases that
 * occur before it. variants.c sifts with them.
 *
 * A, C, G and T are the digits 0 to 3, and a string's last base, which is searched first, is the
 * lowest digit of its key. So in the text TTAGC, at depth 2, GC has the key 2 * 4 + 1 = 9 and the
 * one extension TTA, which is bit 3 * 16 + 3 * 4 + 0 = 60. */
#include "query/inexact/left_extensions.h"

#include "query/search/match.h"

/* A text has about as many distinct long strings as LF has rows. So at this depth, 1 in 8 to 32 of
 * the strings with an extension occurs. */
unsigned rl_extensions_depth(const runlap_bwt *bwt) {
    return (unsigned)rl_min(rl_max(rl_width(rl_any_rows(rl_lf_of(bwt))) / 2, 2) - 1,
                            RL_DEEPEST_EXTENDED);
}

uint64_t rl_extensions_bytes(unsigned depth) {
    return rl_place_of_key(depth + 1, 0) * sizeof(rl_kmer_entry) + 17 * rl_keys_of_length(depth);
}

/* `digits` has each base's digit, by symbol. */
RL_INLINE uint64_t find_extensions(const rl_extension_table *s, const runlap_search *search,
                                   const rl_mover *m, const uint8_t *digits, runlap_match match) {
    runlap_match matches[1 + 4 + 16 + 64]; /* a queue, shortest first */
    uint8_t keys[1 + 4 + 16 + 64] = {0};
    uint64_t extensions = 0;
    unsigned next = 0, count = 1;
    matches[0] = match;
    for (unsigned length = 0; length < RL_EXTENSION; length++) {
        for (const unsigned end = count; next < end; next++) {
            runlap_match children[RL_DNA_SYMBOLS];
            unsigned seen = rl_branch(search, m, rl_match_fast_forward(m, matches[next]),
                                      RL_ANY_LETTER, children);
            if (seen >> s->n & 1 || __builtin_popcount(seen) > 4)
                return RL_ALL_EXTENSIONS;
            for (; seen; seen &= seen - 1, count++) {
                matches[count] = children[rl_first_symbol(seen)];
                keys[count] = (uint8_t)(digits[rl_first_symbol(seen)] << 2 * length | keys[next]);
            }
        }
    }
    for (; next < count; next++)
        extensions |= UINT64_C(1) << keys[next];
    return extensions;
}

RL_INLINE void fill_extensions_as(const rl_extension_table *s, const runlap_search *search,
                                  const rl_mover *m) {
    uint8_t digits[RL_DNA_SYMBOLS] = {0};
    for (uint8_t digit = 0; digit < 4; digit++)
        digits[s->bases[digit]] = digit;
    for (unsigned length = 0; length <= s->depth; length++) {
        for (uint64_t key = 0; key < rl_keys_of_length(length); key++) {
            const bool occurs = rl_kmer_taken(s->kmers->tables[length][key]) == length;
            const runlap_match match = rl_match_of_key(s, length, key);
            runlap_match children[RL_DNA_SYMBOLS];
            if (length == s->depth)
                s->extensions[key] = occurs ? find_extensions(s, search, m, digits, match) : 0;
            else
                s->after_n[rl_place_of_key(length, key)] =
                    occurs && s->n &&
                    rl_branch(search, m, rl_match_fast_forward(m, match), 1U << s->n, children);
        }
    }
}

RL_INLINE void fill_extensions_by_kind(const rl_extension_table *s, const runlap_search *search) {
    RL_WITH_LF(search, m, fill_extensions_as(s, search, &m));
}

RL_CLONED(static, fill_extensions, fill_extensions_by_kind,
          (const rl_extension_table *s, const runlap_search *search), (s, search))

static void fill_planes(const rl_extension_table *s) {
    for (uint64_t word = 0; word < s->plane_words; word++) {
        const uint64_t keys = rl_min(64, rl_keys_of_length(s->depth));
        uint64_t words[64] = {0};
        for (uint64_t key = 0; key < keys; key++)
            for (uint64_t left = s->extensions[64 * word + key]; left; left &= left - 1)
                words[__builtin_ctzll(left)] |= UINT64_C(1) << key;
        for (uint64_t extension = 0; extension < 64; extension++)
            s->planes[extension * s->plane_words + word] = words[extension];
    }
}

bool rl_extensions_build(rl_job *job, rl_extension_table *s, const runlap_search *search,
                         unsigned depth) {
    s->depth = depth;
    for (unsigned digit = 0; digit < 4; digit++)
        s->bases[digit] = search->symbols[0][(uint8_t) "ACGT"[digit]] % RL_DNA_SYMBOLS;
    const int n = runlap_bwt_symbol(&search->index->bwt, 'N');
    s->n = n < 0 ? 0 : (unsigned)n % RL_DNA_SYMBOLS;
    s->kmers = search->kmers;
    if (!RL_NEW(job, s->after_n, rl_place_of_key(depth, 0)) ||
        !RL_NEW(job, s->extensions, rl_keys_of_length(depth)))
        return false;
    s->plane_words = rl_ceil_div(rl_keys_of_length(depth), 64);
    if (!RL_NEW(job, s->planes, 64 * s->plane_words))
        return false;
    fill_extensions(s, search);
    fill_planes(s);
    return true;
}

void rl_extensions_free(rl_extension_table *s) {
    free(s->after_n);
    free(s->extensions);
    free(s->planes);
}
