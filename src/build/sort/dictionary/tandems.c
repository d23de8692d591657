/* Emits the suffixes that start within tandem repeats (build/parse/parser.h), without listing them.
 *
 * Problem. A gap of a million N, or a million symbols of (CA)n, has a million suffixes, but only
 * one entry in the parse.
 *
 * Idea. The dictionary has one suffix for each position in a repeat's first period. Those that tie
 * stand for all suffixes of the text that start at one point of one period, so all of these have
 * the same symbol c before them, unless they start their repeat. Such a suffix is some *steps* to
 * the repeat's last trigger, and then the rest of the text. Where the repeat ends in a lesser
 * symbol than its period calls for, fewer steps sort first; where it ends in a greater one, it
 * *rises*, and more steps sort first. Among suffixes with equally many steps, the ranks of the
 * rests decide.
 *
 * Steps are counted in whole periods, the *laps*, and a remainder. A repeat has one suffix for
 * every number of laps up to its own, all with one remainder. So within every lap the repeats have
 * one order, by remainder and then by rest, and it is enough to know where each longest suffix
 * stands among the repeats that *reach* its lap.
 *
 * Invariant. While the suffixes of a lap are emitted, a Fenwick tree over that order holds exactly
 * the repeats that reach the lap.
 *
 * Example. Take three homopolymers that end in lesser symbols, in the order of their rests: one
 * of 3 steps after A, one of 1 step after G, and one of 3 steps after T. The period is 1, so a lap
 * is a step. The suffixes with one step emit cGc, those with two cc, and those with three AT. */
#include "build/sort/dictionary/suffix.h"

/* The repeats of a tie that end on one side of their period. */
typedef struct side {
    const rl_pair *members; /* as rl_sort_tandems leaves them */
    uint64_t member_count;
    uint64_t count; /* of their occurrences */
    uint64_t period, symbol;
    bool rises;
    uint64_t *places; /* for each occurrence, member by member: its place in the order of a lap */
    uint64_t *tree;   /* over those places, from 1: which reach the current lap */
} side;

/* A member's key is the steps of its longest suffix, with all bits inverted if it rises. */
RL_INLINE bool member_rises(const rl_pair *member) {
    return member->key >> 63;
}

RL_INLINE uint64_t steps_of(const rl_pair *member) {
    return member_rises(member) ? ~member->key : member->key;
}

const rl_pair *rl_sort_tandems(const rl_grouper *g, rl_pair *suffixes, rl_pair *spare,
                               uint64_t count) {
    const rl_dictionary *d = g->dictionary;
    for (rl_pair *suffix = suffixes; suffix < suffixes + count; suffix++) {
        const uint64_t phrase = rl_phrase_of(g, suffix), tag = d->tags[phrase];
        const uint64_t offset = rl_position(g, suffix) - rl_phrase_start(d, phrase);
        const uint64_t steps = rl_tag_steps(tag) - offset;
        suffix->key = rl_tag_rises(tag) ? ~steps : steps;
    }
    return rl_sort_pairs(suffixes, spare, count, 64);
}

static rl_list member_list(const rl_grouper *g, const side *s, uint64_t i) {
    return rl_list_of(g->occurrences, rl_phrase_of(g, &s->members[i]));
}

/* The laps of the side's member i, or 0 if i is beyond either end. */
static uint64_t laps_of(const side *s, uint64_t i) {
    return i < s->member_count ? rl_ceil_div(steps_of(&s->members[i]), s->period) : 0;
}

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

/* Suffixes are emitted in sorted order. So the tree of a rising side starts with no repeat and
 * gains them, and that of the other side starts with all and loses them. */
static bool start_side(rl_grouper *g, side *s) {
    const rl_occurrences *o = g->occurrences;
    const unsigned rank_bits = rl_width(o->count);
    for (uint64_t i = 0; i < s->member_count; i++)
        s->count += member_list(g, s, i).count;
    g->tie.odd.count = 0;
    if (!RL_RESERVE(g->job, &g->tie.odd, 2 * s->count) ||
        !RL_RESERVE(g->job, &g->tie.gaps, 2 * s->count + 1))
        return false;
    rl_pair *order = g->tie.odd.items;
    for (uint64_t i = 0, number = 0; i < s->member_count; i++) {
        const rl_list list = member_list(g, s, i);
        const uint64_t remainder = (steps_of(&s->members[i]) - 1) % s->period;
        const uint64_t turn = s->rises ? s->period - 1 - remainder : remainder;
        for (uint64_t at = list.first; at < list.first + list.count; at++, number++)
            order[number] =
                (rl_pair){.key = turn << rank_bits | rl_get(o->ranks, at), .value = number};
    }
    order = rl_sort_pairs(order, order + s->count, s->count, rank_bits + rl_width(s->period - 1));
    s->places = g->tie.gaps.items;
    s->tree = s->places + s->count;
    for (uint64_t at = 1; at <= s->count; at++) {
        s->places[order[at - 1].value] = at - 1;
        s->tree[at] = s->rises ? 0 : at & -at;
    }
    return true;
}

/* Emits the `reaching` suffixes of the lap that is the last of the members [from, to). */
static bool emit_last_lap(rl_grouper *g, const side *s, uint64_t from, uint64_t to,
                          const uint64_t *places, uint64_t reaching) {
    uint64_t done = 0;
    for (uint64_t member = from; member < to; member++) {
        const uint64_t phrase = rl_phrase_of(g, &s->members[member]);
        const rl_list list = rl_list_of(g->occurrences, phrase);
        const bool starts_repeat =
            rl_position(g, &s->members[member]) == rl_phrase_start(g->dictionary, phrase);
        for (uint64_t i = 0, place = 0; starts_repeat && i < list.count; i++) {
            place = i && places[i] == places[i - 1] + 1 ? place + 1 : count_before(s, places[i]);
            if (!rl_emit(g, s->symbol, place - done) ||
                !rl_emit(g, rl_before_occurrence(g->occurrences, list.first + i), 1))
                return false;
            done = place + 1;
        }
        places += list.count;
    }
    return rl_emit(g, s->symbol, reaching - done);
}

static bool emit_side(rl_grouper *g, side s) {
    if (!start_side(g, &s))
        return false;
    const uint64_t *places = s.places;
    uint64_t reaching = s.rises ? 0 : s.count;
    for (uint64_t from = 0, to; from < s.member_count; from = to) {
        const uint64_t laps = laps_of(&s, from);
        uint64_t occurrences = 0;
        for (to = from; laps_of(&s, to) == laps; to++)
            occurrences += member_list(g, &s, to).count;
        /* Suffixes with fewer laps than these members, but more than the next shorter one, all
         * have c before them. */
        const uint64_t between = laps - laps_of(&s, s.rises ? to : from - 1) - 1;
        if (s.rises) {
            toggle(&s, places, occurrences);
            reaching += occurrences;
        }
        if (!rl_emit(g, s.symbol, s.rises ? 0 : between * reaching))
            return false;
        if (!emit_last_lap(g, &s, from, to, places, reaching))
            return false;
        if (!rl_emit(g, s.symbol, s.rises ? between * reaching : 0))
            return false;
        if (!s.rises) {
            toggle(&s, places, occurrences);
            reaching -= occurrences;
        }
        places += occurrences;
    }
    return true;
}

bool rl_emit_tandems(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count) {
    const rl_pair *members = rl_sort_tandems(g, suffixes, spare, count);
    const uint64_t period = rl_phrase_period(g->dictionary, rl_phrase_of(g, members));
    const uint64_t symbol =
        rl_dictionary_symbol(g->dictionary, rl_position(g, members) + period - 1);
    uint64_t falling = 0;
    while (falling < count && !member_rises(&members[falling]))
        falling++;
    const side lesser = {
        .members = members, .member_count = falling, .period = period, .symbol = symbol};
    const side greater = {.members = members + falling,
                          .member_count = count - falling,
                          .period = period,
                          .symbol = symbol,
                          .rises = true};
    return emit_side(g, lesser) && emit_side(g, greater);
}
