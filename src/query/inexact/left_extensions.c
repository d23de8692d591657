/* The table of seeds, which variants.c reads. It has the match of every string of up to `depth`
 * bases. Beside each of the longest is the set of its *sequels*: the strings of three bases that
 * occur before it.
 *
 * A, C, G and T are the digits 0 to 3, and a string's last base, which is searched first, is the
 * lowest digit of its key. So in the text TTAGC, at depth 2, GC has the key 2 * 4 + 1 = 9 and the
 * one sequel TTA, which is bit 3 * 16 + 3 * 4 + 0 = 60. */
#include "query/inexact/left_extensions.h"

#include "query/search/match.h"

RL_INLINE void set_match_at_place(const rl_seeds *s, uint64_t place, runlap_match match) {
    const rl_array ends = rl_array_from(s->matches, 4 * place);
    rl_set(ends, 0, match.first.row);
    rl_set(ends, 1, match.first.offset);
    rl_set(ends, 2, match.last.row);
    rl_set(ends, 3, match.last.offset);
}

/* A text has about as many distinct long strings as LF has rows. So at this depth, 1 in 8 to 32 of
 * the strings with a sequel occurs. */
unsigned rl_seeds_depth(const runlap_bwt *bwt) {
    return (unsigned)rl_min(rl_max(rl_width(rl_any_rows(rl_lf_of(bwt))) / 2, 2) - 1,
                            RL_DEEPEST_SEEDS);
}

uint64_t rl_seeds_bytes(const runlap_bwt *bwt, unsigned depth) {
    return rl_place_of_key(depth + 1, 0) * 4 * rl_array_width(bwt->n) +
           17 * rl_keys_of_length(depth);
}

/* Fills in the children of all strings of one length. In key order, LF is read from end to end. */
RL_INLINE void lengthen_seeds(const rl_seeds *s, const runlap_search *search, const rl_mover *m,
                              unsigned length) {
    const runlap_match none = {.first = {1, 0}, .last = {0, 0}};
    for (uint64_t key = 0; key < rl_keys_of_length(length); key++) {
        const runlap_match match = rl_match_at_place(s, rl_place_of_key(length, key));
        runlap_match children[RL_DNA_SYMBOLS];
        unsigned seen = 0;
        if (match.first.row <= match.last.row)
            seen = rl_branch(search, m, rl_match_fast_forward(m, match), RL_ANY_LETTER, children);
        s->after_n[rl_place_of_key(length, key)] = seen >> s->n & 1;
        for (uint64_t digit = 0; digit < 4; digit++)
            set_match_at_place(s, rl_place_of_key(length + 1, digit << 2 * length | key),
                               seen >> s->bases[digit] & 1 ? children[s->bases[digit]] : none);
    }
}

/* `digits` has each base's digit, by symbol. */
RL_INLINE uint64_t find_sequels(const rl_seeds *s, const runlap_search *search, const rl_mover *m,
                                const uint8_t *digits, runlap_match match) {
    runlap_match matches[1 + 4 + 16 + 64]; /* a queue, shortest first */
    uint8_t keys[1 + 4 + 16 + 64] = {0};
    uint64_t sequels = 0;
    unsigned next = 0, count = 1;
    matches[0] = match;
    for (unsigned length = 0; length < RL_SEQUEL; length++) {
        for (const unsigned end = count; next < end; next++) {
            runlap_match children[RL_DNA_SYMBOLS];
            unsigned seen = rl_branch(search, m, rl_match_fast_forward(m, matches[next]),
                                      RL_ANY_LETTER, children);
            if (seen >> s->n & 1 || __builtin_popcount(seen) > 4)
                return RL_ALL_SEQUELS;
            for (; seen; seen &= seen - 1, count++) {
                matches[count] = children[rl_first_symbol(seen)];
                keys[count] = (uint8_t)(digits[rl_first_symbol(seen)] << 2 * length | keys[next]);
            }
        }
    }
    for (; next < count; next++)
        sequels |= UINT64_C(1) << keys[next];
    return sequels;
}

RL_INLINE void fill_seeds_as(const rl_seeds *s, const runlap_search *search, const rl_mover *m) {
    uint8_t digits[RL_DNA_SYMBOLS] = {0};
    for (uint8_t digit = 0; digit < 4; digit++)
        digits[s->bases[digit]] = digit;
    set_match_at_place(s, 0, search->all_ranks);
    for (unsigned length = 0; length < s->depth; length++)
        lengthen_seeds(s, search, m, length);
    for (uint64_t key = 0; key < rl_keys_of_length(s->depth); key++) {
        const runlap_match match = rl_match_at_place(s, rl_place_of_key(s->depth, key));
        s->sequels[key] =
            match.first.row > match.last.row ? 0 : find_sequels(s, search, m, digits, match);
    }
}

RL_INLINE void fill_seeds_by_kind(const rl_seeds *s, const runlap_search *search) {
    RL_WITH_LF(search, m, fill_seeds_as(s, search, &m));
}

RL_CLONED(static, fill_seeds, fill_seeds_by_kind, (const rl_seeds *s, const runlap_search *search),
          (s, search))

static void fill_planes(const rl_seeds *s) {
    for (uint64_t word = 0; word < s->plane_words; word++) {
        const uint64_t keys = rl_min(64, rl_keys_of_length(s->depth));
        uint64_t words[64] = {0};
        for (uint64_t key = 0; key < keys; key++)
            for (uint64_t left = s->sequels[64 * word + key]; left; left &= left - 1)
                words[__builtin_ctzll(left)] |= UINT64_C(1) << key;
        for (uint64_t sequel = 0; sequel < 64; sequel++)
            s->planes[sequel * s->plane_words + word] = words[sequel];
    }
}

bool rl_seeds_build(rl_job *job, rl_seeds *s, const runlap_search *search, unsigned depth) {
    s->depth = depth;
    for (unsigned digit = 0; digit < 4; digit++)
        s->bases[digit] = search->symbols[0][(uint8_t) "ACGT"[digit]] % RL_DNA_SYMBOLS;
    s->n = search->symbols[0]['N'] % RL_DNA_SYMBOLS;
    if (!rl_array_new(job, &s->matches, 4 * rl_place_of_key(depth + 1, 0), search->index->bwt.n) ||
        !RL_NEW(job, s->after_n, rl_place_of_key(depth, 0)) ||
        !RL_NEW(job, s->sequels, rl_keys_of_length(depth)))
        return false;
    s->plane_words = rl_ceil_div(rl_keys_of_length(depth), 64);
    if (!RL_NEW(job, s->planes, 64 * s->plane_words))
        return false;
    fill_seeds(s, search);
    fill_planes(s);
    return true;
}

void rl_seeds_free(rl_seeds *s) {
    rl_array_free(&s->matches);
    free(s->after_n);
    free(s->sequels);
    free(s->planes);
}
