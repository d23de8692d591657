/* Emits suffixes of the dictionary that have the same symbols. Their occurrences in the text are
 * ordered by the ranks of what follows them in the parse.
 *
 * Merging all their lists would cost as much as the text is long: among 100,000 genomes, nearly
 * every locus has some genome with another symbol before it. But most occurrences have the *usual*
 * symbol before them, and need only be counted. So only the *odd* ones are sorted, and each usual
 * list is searched for how many of its ranks fall into each gap between them.
 *
 * If the usual symbol A has the lists 1 4 9 and 2 8, and C has the list 5, then the gaps hold three
 * ranks and two, and the BWT is AAA C AA. */
#include "build/sort/dictionary/suffix.h"

/* Binary searches that advance together, so that their cache misses overlap. */
#define SEARCHES 16

/* Whether the suffix carries the rank of its only occurrence. */
RL_INLINE bool carries_rank(const rl_grouper *g, const rl_pair *suffix) {
    return g->layout.list_mask && rl_frequency_field(g, suffix) == 1;
}

RL_INLINE rl_list list_of(const rl_grouper *g, const rl_pair *suffix) {
    if (!g->layout.list_mask)
        return rl_list_of(g->occurrences, rl_phrase_of(g, suffix));
    return (rl_list){.first = rl_list_field(g, suffix), .count = rl_frequency(g, suffix)};
}

/* The symbol before the most frequent suffix that is not RL_VARIED, or RL_VARIED if all are. */
static uint64_t usual_symbol(const rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    uint64_t usual = RL_VARIED, most = 0;
    for (const rl_pair *suffix = suffixes; suffix < suffixes + count; suffix++) {
        const uint64_t frequency = rl_frequency_field(g, suffix);
        rl_prefetch(g->occurrences->ranks, frequency > 1 ? rl_list_field(g, suffix) : 0);
        if (frequency > most && rl_before(suffix) != RL_VARIED) {
            most = frequency;
            usual = rl_before(suffix);
        }
    }
    return usual;
}

/* Adds a suffix's occurrences to the odd ones, each as its rank and the symbol before it. */
static bool add_odd(rl_grouper *g, const rl_pair *suffix) {
    const rl_occurrences *o = g->occurrences;
    const uint64_t before = rl_before(suffix);
    if (carries_rank(g, suffix))
        return RL_PUSH(g->job, &g->tie.odd,
                       (rl_pair){.key = rl_list_field(g, suffix), .value = before});
    const rl_list list = list_of(g, suffix);
    if (!RL_RESERVE(g->job, &g->tie.odd, list.count))
        return false;
    rl_pair *to = g->tie.odd.items + g->tie.odd.count;
    for (uint64_t at = list.first; at < list.first + list.count; at++)
        *to++ = (rl_pair){.key = rl_get(o->ranks, at),
                          .value = before == RL_VARIED ? rl_before_occurrence(o, at) : before};
    g->tie.odd.count += list.count;
    return true;
}

/* Adds a usual list to the sizes of the gaps, by searching it for each odd occurrence. */
static void search_list(rl_array ranks, uint64_t size, const rl_pair *odd, uint64_t count,
                        uint64_t *gaps) {
    uint64_t counted = 0;
    for (uint64_t from = 0; from < count; from += SEARCHES) {
        const uint64_t searches = rl_min(SEARCHES, count - from);
        uint64_t lows[SEARCHES] = {0};
        for (uint64_t span = size; span > 1; span -= span / 2)
            for (uint64_t i = 0; i < searches; i++)
                lows[i] +=
                    -(uint64_t)(rl_get(ranks, lows[i] + span / 2) < odd[from + i].key) & span / 2;
        for (uint64_t i = 0; i < searches; i++) {
            const uint64_t below = lows[i] + (rl_get(ranks, lows[i]) < odd[from + i].key);
            gaps[from + i] += below - counted;
            counted = below;
        }
    }
    gaps[count] += size - counted;
}

/* Adds a usual suffix's occurrences to the sizes of the gaps. A long list is searched for each
 * odd occurrence; for a short one it is the other way round. */
static void count_usual(const rl_grouper *g, const rl_pair *suffix, const rl_pair *odd,
                        uint64_t count, uint64_t *gaps) {
    if (carries_rank(g, suffix)) {
        gaps[rl_gap_of(odd, count, rl_list_field(g, suffix))]++;
        return;
    }
    const rl_list list = list_of(g, suffix);
    const rl_array ranks = rl_array_from(g->occurrences->ranks, list.first);
    if (list.count > 2 * count) {
        search_list(ranks, list.count, odd, count, gaps);
        return;
    }
    for (uint64_t i = 0; i < list.count; i++)
        gaps[rl_gap_of(odd, count, rl_get(ranks, i))]++;
}

/* Emits a tie. gaps[i] counts the usual occurrences between the odd ones i - 1 and i. */
static bool merge_lists(rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    const uint64_t usual = usual_symbol(g, suffixes, count);
    uint64_t odd_lists = 0;
    g->tie.odd.count = 0;
    for (const rl_pair *suffix = suffixes; suffix < suffixes + count; suffix++) {
        if (rl_before(suffix) == usual && usual != RL_VARIED)
            continue;
        if (!add_odd(g, suffix))
            return false;
        odd_lists++;
    }
    const uint64_t odd_count = g->tie.odd.count;
    if (!RL_RESERVE(g->job, &g->tie.odd, odd_count) ||
        !RL_RESERVE(g->job, &g->tie.gaps, odd_count + 1))
        return false;
    rl_pair *odd = g->tie.odd.items;
    if (odd_lists > 1)
        odd = rl_sort_pairs(odd, odd + odd_count, odd_count, rl_width(g->occurrences->count));
    uint64_t *gaps = memset(g->tie.gaps.items, 0, (odd_count + 1) * sizeof *gaps);
    for (const rl_pair *suffix = suffixes; suffix < suffixes + count; suffix++)
        if (rl_before(suffix) == usual && usual != RL_VARIED)
            count_usual(g, suffix, odd, odd_count, gaps);
    for (uint64_t i = 0; i <= odd_count; i++) {
        if (gaps[i] && !rl_emit(g, usual, gaps[i]))
            return false;
        if (i < odd_count && !rl_emit(g, odd[i].value, 1))
            return false;
    }
    return true;
}

/* Emits a tie whose lists are of bundles. */
static bool merge_lists_of_bundles(rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    rl_tie *tie = &g->tie;
    tie->members.count = tie->runs.count = 0;
    if (!RL_RESERVE(g->job, &tie->members, count))
        return false;
    for (const rl_pair *suffix = suffixes; suffix < suffixes + count; suffix++) {
        const uint64_t before = rl_before(suffix);
        const rl_list list = list_of(g, suffix);
        rl_prefetch(g->occurrences->ranks, list.first);
        rl_prefetch(g->occurrences->totals, list.first);
        tie->members.items[tie->members.count++] =
            (rl_tie_member){.list = list, .before = before == RL_VARIED ? RL_AS_LISTED : before};
    }
    if (!rl_tie_merge(g->job, tie, g->occurrences))
        return false;
    for (const rl_run *run = tie->runs.items; run < tie->runs.items + tie->runs.count; run++)
        if (!rl_emit(g, run->code, run->length))
            return false;
    return true;
}

/* Appends whole phrases to their order. Several tie only if they are tandem repeats. */
static void list_phrases(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count) {
    const rl_pair *sorted = count > 1 ? rl_sort_tandems(g, suffixes, spare, count) : suffixes;
    for (uint64_t i = 0; i < count; i++)
        rl_set(g->order, i,
               g->layout.list_mask ? rl_list_field(g, &sorted[i]) : rl_phrase_of(g, &sorted[i]));
    g->order = rl_array_from(g->order, count);
}

bool rl_emit_ties(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count) {
    if (!g->occurrences) {
        list_phrases(g, suffixes, spare, count);
        return true;
    }
    if (rl_is_tandem(g, suffixes))
        return rl_emit_tandems(g, suffixes, spare, count);
    if (g->occurrences->bundles)
        return merge_lists_of_bundles(g, suffixes, count);
    return merge_lists(g, suffixes, count);
}
