/* Problem. All k-mers with some prefix are wanted, but backward search puts each new letter
 * *before* a string.
 *
 * Idea. A letter before a string is a letter after its reverse complement. So each string carries
 * the code of its reverse complement, and the search starts from that of the prefix. From there all
 * strings grow together, by every letter, one letter a round. A string is extended once however
 * often it occurs, so the time follows the distinct k-mers and not the text.
 *
 * Invariant. The strings are in the order of their ranks. LF keeps that order among those with one
 * new letter, so a list for each letter is all the sorting it takes, and a round reads LF from
 * front to back.
 *
 * Example. In GATTACA, the prefix T leaves the string A. That grows to CA, GA and TA, whose codes
 * are TG, TC and TA. */
#include "query/kmers/extension.h"

#include "base/isa.h"
#include "query/search/match.h"

/* So many strings are extended in one call, while the rows of as many more are fetched. */
#define STRINGS_AT_ONCE UINT64_C(64)
/* In place of a letter: N or a sentinel. */
#define NO_LETTER 4

typedef struct extension_round {
    const runlap_search *search;
    uint8_t letters[RL_DNA_SYMBOLS]; /* of each symbol, from 0 to 3, or NO_LETTER */
    rl_extension *from, *to, *end;   /* the strings of this call; and the end of their list */
    rl_extensions *longer;
} extension_round;

/* The extensions of one string so far. */
typedef struct string_children {
    const uint8_t *letters; /* as in the round */
    rl_extension **out;     /* the end of each letter's list */
    uint64_t low, high;     /* their code, but for the last letter */
    unsigned seen;          /* a bit for each letter */
} string_children;

/* The ranks of a string that have one symbol lead to neighbouring ranks, however they lie. */
RL_INLINE void add_to_child(string_children *c, rl_step step) {
    const unsigned letter = c->letters[step.value % RL_DNA_SYMBOLS];
    if (c->seen >> letter & 1)
        c->out[letter][-1].count += step.length;
    else
        *c->out[letter]++ = (rl_extension){
            .low = c->low | (~letter & 3), .high = c->high, .first = step.to, .count = step.length};
    c->seen |= 1U << letter;
}

/* Takes up to `most` ranks from a fast-forwarded cursor on, as far as its block goes, and returns
 * how many. Mostly all have the symbol of the first, which one count shows. */
RL_INLINE uint64_t extend_in_block(const rl_block_view *v, runlap_cursor at, uint64_t most,
                                   uint64_t symbols, string_children *c) {
    const uint8_t *block = rl_block_at(v, at.row);
    const uint64_t length = rl_min(most, rl_max(rl_block_length(v, at.row) - at.offset, 1));
    const rl_place_in_block from = {block, at.offset}, to = {block, at.offset + length};
    rl_counts counts = rl_count_alike(v, from, to, RL_OWN_SYMBOL);
    const uint64_t own = counts.symbol;
    for (uint64_t left = length, symbol = own, next = 1;;) {
        rl_step step = rl_block_step(v, at.row, block, symbol, counts.first);
        step.length = rl_min(counts.second - counts.first, left);
        if (step.length)
            add_to_child(c, step);
        next += next == own;
        if (!(left -= step.length) || next >= symbols)
            return length;
        counts = rl_count_alike(v, from, to, (symbol = next++) & 7);
    }
}

RL_INLINE void extend_string(const rl_mover *m, const rl_extension *s, uint64_t symbols,
                             string_children *c) {
    runlap_cursor at = s->first;
    for (uint64_t left = s->count, taken;;) {
        if (m->in_blocks) {
            taken = extend_in_block(&m->blocks, at, left, symbols, c);
        } else {
            const rl_step step = rl_mover_move(m, at, left);
            add_to_child(c, step);
            taken = step.length;
        }
        at = (runlap_cursor){.row = at.row + 1};
        if (!(left -= taken) || at.row == rl_mover_rows(m)) /* the second only if it is forged */
            return;
        if (m->in_blocks)
            at = rl_mover_fast_forward(m, at);
    }
}

RL_INLINE void extend_strings_as(const extension_round *r, const rl_mover *m) {
    rl_extension *const to = r->to, *const last = r->end - 1;
    for (rl_extension *s = r->from; s < to; s++)
        s->first = rl_mover_fast_forward(m, s->first);
    rl_extension dropped[STRINGS_AT_ONCE], *out[NO_LETTER + 1] = {[NO_LETTER] = dropped};
    for (unsigned letter = 0; letter < NO_LETTER; letter++)
        out[letter] = r->longer[letter].items + r->longer[letter].count;
    const uint64_t symbols = r->search->index->bwt.symbols;
    for (const rl_extension *s = r->from; s < to; s++) {
        const bool near_end = (uint64_t)(last - s) < STRINGS_AT_ONCE;
        rl_mover_prefetch(m, (near_end ? last : s + STRINGS_AT_ONCE)->first.row);
        string_children children = {.letters = r->letters,
                                    .out = out,
                                    .low = s->low << 2,
                                    .high = s->high << 2 | s->low >> 62};
        extend_string(m, s, symbols, &children);
    }
    for (unsigned letter = 0; letter < NO_LETTER; letter++)
        r->longer[letter].count = (uint64_t)(out[letter] - r->longer[letter].items);
}

RL_INLINE void extend_strings_body(const extension_round *r) {
    RL_WITH_LF(r->search, m, extend_strings_as(r, &m));
}

RL_CLONED(static, extend_strings, extend_strings_body, (const extension_round *r), (r))

static uint64_t symbol_of(const runlap_search *search, uint64_t letter) {
    return search->symbols[0][(uint8_t) "ACGT"[letter]];
}

static bool take_round(rl_job *job, const runlap_search *search, rl_extender *e) {
    extension_round r = {.search = search, .longer = e->longer};
    memset(r.letters, NO_LETTER, sizeof r.letters);
    for (uint8_t letter = 0; letter < NO_LETTER; letter++) {
        r.letters[symbol_of(search, letter) % RL_DNA_SYMBOLS] = letter;
        e->longer[letter].count = 0;
    }
    r.letters[0] = NO_LETTER;
    for (const rl_extensions *list = e->strings; list < e->strings + NO_LETTER; list++) {
        for (uint64_t done = 0; done < list->count; done += STRINGS_AT_ONCE) {
            for (unsigned letter = 0; letter < NO_LETTER; letter++)
                if (!RL_RESERVE(job, &e->longer[letter], STRINGS_AT_ONCE))
                    return false;
            r.from = list->items + done;
            r.to = r.from + rl_min(list->count - done, STRINGS_AT_ONCE);
            r.end = list->items + list->count;
            extend_strings(&r);
        }
        rl_count_steps(search, list->count);
    }
    for (unsigned letter = 0; letter < NO_LETTER; letter++) {
        const rl_extensions shorter = e->strings[letter];
        e->strings[letter] = e->longer[letter];
        e->longer[letter] = shorter;
    }
    return rl_job_go_on(job);
}

bool rl_extend_prefix(rl_job *job, const runlap_search *search, rl_extender *e, uint64_t prefix,
                      uint64_t length, uint64_t k) {
    const rl_mover m = rl_lf_mover(search);
    runlap_match match = search->all_ranks;
    for (unsigned letter = 0; letter < NO_LETTER; letter++)
        e->strings[letter].count = 0;
    for (uint64_t left = length; left-- > 0; match = rl_match_fast_forward(&m, match)) {
        const uint64_t symbol = symbol_of(search, ~prefix >> 2 * left & 3);
        if (!symbol || !rl_match_move(search, &match, symbol))
            return true;
    }
    const rl_extension start = {
        .low = prefix, .first = match.first, .count = rl_match_size(&m, match)};
    bool ok = !start.count || RL_PUSH(job, &e->strings[0], start);
    for (; ok && length < k; length++)
        ok = take_round(job, search, e);
    return ok;
}

void rl_extender_free(rl_extender *e) {
    for (unsigned letter = 0; letter < NO_LETTER; letter++) {
        free(e->strings[letter].items);
        free(e->longer[letter].items);
    }
}
