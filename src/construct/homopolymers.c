/* Emits the suffixes that start within homopolymers of one symbol c, without listing them.
 *
 * Problem. A gap of a million N has a million suffixes, but only one entry in the parse.
 *
 * Idea. Such a suffix is some *copies* of the homopolymer's phrase, and then the rest of the
 * text. Where the homopolymer ends in a symbol less than c, fewer copies sort first; where it
 * ends in a greater one, it *rises*, and more copies sort first. Among suffixes with equally
 * many copies, the ranks of the rests decide. A homopolymer has one suffix for every number of
 * copies up to its own, and all but the longest have c before them. So it is enough to know
 * where each longest suffix stands among the homopolymers that *reach* as many copies.
 *
 * Invariant. While the suffixes with k copies are emitted, a Fenwick tree over the order of the
 * rests holds exactly the homopolymers of k copies or more.
 *
 * Example. Take three homopolymers that end in lesser symbols, in the order of their rests: one
 * of 3 copies after A, one of 1 copy after G, and one of 3 copies after T. The suffixes with one
 * copy emit cGc, those with two cc, and those with three AT. */
#include "construct/suffix.h"

/* The homopolymers of one symbol that end on one side of it. */
typedef struct side {
    const rl_pair *phrases;
    uint64_t phrase_count, count; /* `count` is that of their occurrences */
    bool rises;
    uint64_t *places; /* for each occurrence, phrase by phrase: its place in the order of ranks */
    uint64_t *tree;   /* over those places, from 1: which reach the current number of copies */
} side;

/* Adds occurrences to the tree of a rising side, or takes them out of the other side's. */
static void toggle(const side *s, const uint64_t *places, uint64_t count) {
    const uint64_t change = s->rises ? 1 : UINT64_MAX;
    for (uint64_t i = 0; i < count; i++)
        for (uint64_t at = places[i] + 1; at <= s->count; at += at & -at)
            s->tree[at] += change;
}

static uint64_t count_before(const side *s, uint64_t place) {
    uint64_t count = 0;
    for (; place; place &= place - 1)
        count += s->tree[place];
    return count;
}

/* Suffixes are emitted in sorted order. So the tree of a rising side starts with no homopolymer
 * and gains them, and that of the other side starts with all and loses them. */
static bool start_side(rl_grouper *g, side *s) {
    const rl_occurrences *o = g->occurrences;
    for (uint64_t i = 0; i < s->phrase_count; i++)
        s->count += rl_list_of(o, s->phrases[i].value).count;
    g->merged.count = 0;
    if (!RL_RESERVE(g->job, &g->merged, 2 * s->count) ||
        !RL_RESERVE(g->job, &g->counts, 2 * s->count + 1))
        return false;
    rl_pair *ranks = g->merged.items;
    for (uint64_t i = 0, number = 0; i < s->phrase_count; i++) {
        const rl_list list = rl_list_of(o, s->phrases[i].value);
        for (uint64_t at = list.first; at < list.first + list.count; at++, number++)
            ranks[number] = (rl_pair){.key = rl_get(o->ranks, at), .value = number};
    }
    ranks = rl_sort_pairs(ranks, ranks + s->count, s->count, rl_width(o->count));
    s->places = g->counts.items;
    s->tree = s->places + s->count;
    for (uint64_t at = 1; at <= s->count; at++) {
        s->places[ranks[at - 1].value] = at - 1;
        s->tree[at] = s->rises ? 0 : at & -at;
    }
    return true;
}

/* The copies of the side's phrase i, or 0 if i is beyond either end. */
static uint64_t copies_of(const rl_grouper *g, const side *s, uint64_t i) {
    return i < s->phrase_count ? rl_tag_copies(g->dictionary->tags[s->phrases[i].value]) : 0;
}

/* Emits the `reaching` suffixes that have as many copies as the homopolymers of `list`. */
static bool emit_longest(rl_grouper *g, const side *s, uint64_t symbol, rl_list list,
                         const uint64_t *places, uint64_t reaching) {
    uint64_t done = 0;
    for (uint64_t i = 0, place = 0; i < list.count; i++) {
        place = i && places[i] == places[i - 1] + 1 ? place + 1 : count_before(s, places[i]);
        if (!rl_emit(g, symbol, place - done) ||
            !rl_emit(g, rl_before_occurrence(g->occurrences, list.first + i), 1))
            return false;
        done = place + 1;
    }
    return rl_emit(g, symbol, reaching - done);
}

static bool emit_side(rl_grouper *g, side s, uint64_t symbol) {
    if (!start_side(g, &s))
        return false;
    const uint64_t *places = s.places;
    uint64_t reaching = s.rises ? 0 : s.count;
    for (uint64_t i = 0; i < s.phrase_count; i++) {
        const rl_list list = rl_list_of(g->occurrences, s.phrases[i].value);
        /* Suffixes with fewer copies than this phrase, but more than the next shorter one, all
         * have c before them. */
        const uint64_t between =
            copies_of(g, &s, i) - copies_of(g, &s, s.rises ? i + 1 : i - 1) - 1;
        if (s.rises) {
            toggle(&s, places, list.count);
            reaching += list.count;
        }
        if (!rl_emit(g, symbol, s.rises ? 0 : between * reaching))
            return false;
        if (!emit_longest(g, &s, symbol, list, places, reaching))
            return false;
        if (!rl_emit(g, symbol, s.rises ? between * reaching : 0))
            return false;
        if (!s.rises) {
            toggle(&s, places, list.count);
            reaching -= list.count;
        }
        places += list.count;
    }
    return true;
}

bool rl_emit_homopolymers(rl_grouper *g, const rl_pair *phrases, uint64_t count) {
    const rl_dictionary *d = g->dictionary;
    const uint64_t symbol = rl_dictionary_symbol(d, rl_phrase_start(d, phrases->value));
    uint64_t falling = 0;
    while (falling < count && !rl_tag_rises(d->tags[phrases[falling].value]))
        falling++;
    const side lesser = {.phrases = phrases, .phrase_count = falling};
    const side greater = {
        .phrases = phrases + falling, .phrase_count = count - falling, .rises = true};
    return emit_side(g, lesser, symbol) && emit_side(g, greater, symbol);
}
