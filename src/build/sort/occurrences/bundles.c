#include "build/sort/occurrences/bundles.h"

#include "base/parallel.h"

bool rl_bundles_new(rl_job *job, rl_occurrences *o, uint64_t phrases, uint64_t most_bundles) {
    bool ok = rl_array_new(job, &o->firsts, phrases, most_bundles);
    ok = ok && rl_array_new(job, &o->sizes, phrases, o->count);
    ok = ok && rl_array_new(job, &o->ranks, most_bundles, o->count);
    ok = ok && rl_array_new(job, &o->totals, most_bundles + 1, o->count);
    ok = ok && RL_NEW(job, o->befores, most_bundles << o->before_shift);
    if (ok)
        rl_set(o->totals, 0, 0);
    return ok;
}

RL_INLINE uint64_t bundle_size(const rl_occurrences *o, uint64_t bundle) {
    return rl_get(o->totals, bundle + 1) - rl_get(o->totals, bundle);
}

void rl_bundles_add(rl_occurrences *o, uint64_t phrase, uint64_t rank, rl_run befores,
                    uint64_t largest) {
    const uint64_t listed = rl_get(o->sizes, phrase);
    rl_set(o->sizes, phrase, listed + befores.length);
    if (listed) {
        const uint64_t last = o->bundles - 1, size = bundle_size(o, last);
        if (rl_get(o->ranks, last) + size == rank &&
            rl_before_occurrence(o, last) == befores.code) {
            /* They continue the last bundle, which is written again with them. */
            o->bundles--;
            rank -= size;
            befores.length += size;
        }
    }
    for (uint64_t size; befores.length; befores.length -= size, rank += size, o->bundles++) {
        size = rl_min(befores.length, largest);
        rl_set(o->ranks, o->bundles, rank);
        rl_set_before(o, o->bundles, (uint32_t)befores.code);
        rl_set(o->totals, o->bundles + 1, rl_get(o->totals, o->bundles) + size);
    }
}

bool rl_bundles_gather(rl_job *job, const rl_occurrences *single, uint64_t phrases,
                       rl_occurrences *o) {
    *o = (rl_occurrences){.count = single->count, .before_shift = single->before_shift};
    if (!rl_bundles_new(job, o, phrases, single->count))
        return false;
    for (uint64_t phrase = 0; phrase < phrases; phrase++) {
        const rl_list list = rl_list_of(single, phrase);
        const uint64_t end = list.first + list.count;
        rl_bundles_start_list(o, phrase);
        for (uint64_t from = list.first, to; from < end; from = to) {
            const uint64_t rank = rl_get(single->ranks, from),
                           before = rl_before_occurrence(single, from);
            to = from + 1;
            while (to < end && rl_get(single->ranks, to) == rank + to - from &&
                   rl_before_occurrence(single, to) == before)
                to++;
            rl_bundles_add(o, phrase, rank, (rl_run){.code = before, .length = to - from},
                           RL_LARGEST_BUNDLE);
        }
        if (phrase % RL_GRAIN == 0 && !rl_progress(job, phrase, phrases))
            return false;
    }
    return true;
}

/* The symbol before the most frequent member that has only one, or RL_AS_LISTED if none has. */
static uint64_t usual_before(const rl_tie *tie) {
    uint64_t usual = RL_AS_LISTED, most = 0;
    for (uint64_t i = 0; i < tie->members.count; i++) {
        const rl_tie_member *member = &tie->members.items[i];
        if (member->list.count > most && member->before != RL_AS_LISTED) {
            most = member->list.count;
            usual = member->before;
        }
    }
    return usual;
}

/* An odd bundle is a pair of its rank and a value.
 *
 *     Bits 63..32 of the value: its size.
 *     Bits 31..0:               the symbol before it. */
static bool add_odd_bundles(rl_job *job, rl_tie *tie, const rl_occurrences *o,
                            rl_tie_member member) {
    const uint64_t end = rl_list_end(o, member.list);
    if (!RL_RESERVE(job, &tie->odd, end - member.list.first))
        return false;
    rl_pair *to = tie->odd.items + tie->odd.count;
    for (uint64_t at = member.list.first; at < end; at++) {
        const uint64_t before =
            member.before == RL_AS_LISTED ? rl_before_occurrence(o, at) : member.before;
        *to++ = (rl_pair){.key = rl_get(o->ranks, at), .value = bundle_size(o, at) << 32 | before};
    }
    tie->odd.count += end - member.list.first;
    return true;
}

/* Adds a usual list to the sizes of the gaps between the odd bundles. A long list is searched for
 * each odd bundle; for a short one it is the other way round. */
static void count_usual_bundles(const rl_occurrences *o, rl_list list, const rl_pair *odd,
                                uint64_t count, uint64_t *gaps) {
    const uint64_t end = rl_list_end(o, list);
    if (end - list.first <= 2 * count) {
        for (uint64_t at = list.first; at < end; at++)
            gaps[rl_gap_of(odd, count, rl_get(o->ranks, at))] += bundle_size(o, at);
        return;
    }
    uint64_t counted = rl_get(o->totals, list.first);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t at = rl_array_floor(o->ranks, list.first, end, odd[i].key);
        const uint64_t total = rl_get(o->totals, at + (rl_get(o->ranks, at) < odd[i].key));
        gaps[i] += total - counted;
        counted = total;
    }
    gaps[count] += rl_get(o->totals, end) - counted;
}

bool rl_tie_merge(rl_job *job, rl_tie *tie, const rl_occurrences *o) {
    const rl_tie_member *members = tie->members.items, *end = members + tie->members.count;
    const uint64_t usual = usual_before(tie), first_run = tie->runs.count;
    uint64_t odd_lists = 0;
    tie->odd.count = 0;
    for (const rl_tie_member *member = members; member < end; member++) {
        if (member->before == usual && usual != RL_AS_LISTED)
            continue;
        if (!add_odd_bundles(job, tie, o, *member))
            return false;
        odd_lists++;
    }
    const uint64_t count = tie->odd.count;
    if (!RL_RESERVE(job, &tie->odd, count) || !RL_RESERVE(job, &tie->gaps, count + 1) ||
        !RL_RESERVE(job, &tie->runs, 2 * count + 1))
        return false;
    rl_pair *odd = tie->odd.items;
    if (odd_lists > 1)
        odd = rl_sort_pairs(odd, odd + count, count, rl_width(o->count));
    uint64_t *gaps = memset(tie->gaps.items, 0, (count + 1) * sizeof *gaps);
    for (const rl_tie_member *member = members; member < end && usual != RL_AS_LISTED; member++) {
        if (member->before == usual && count)
            count_usual_bundles(o, member->list, odd, count, gaps);
        else if (member->before == usual)
            gaps[0] += member->list.count;
    }
    for (uint64_t i = 0; i <= count; i++) {
        rl_run_vector_add(&tie->runs, first_run, usual, gaps[i]);
        if (i < count)
            rl_run_vector_add(&tie->runs, first_run, (uint32_t)odd[i].value, odd[i].value >> 32);
    }
    return true;
}

void rl_tie_free(rl_tie *tie) {
    free(tie->members.items);
    free(tie->runs.items);
    free(tie->odd.items);
    free(tie->gaps.items);
    *tie = (rl_tie){0};
}
