/* The problem: a read with a million N, against a text whose longest run has a thousand, has a MEM
 * of a thousand letters at every position. Searching for each would take quadratic time, and so it
 * would in any tandem repeat that is longer in the read than in the text.
 *
 * Whether some letters are a MEM depends only on them and on their two neighbours. So if a stretch
 * of the read has the period p, and holds two MEMs that are p apart, then the MEMs after the first,
 * up to the second, come again every p letters for as long as they and their neighbours fit.
 *
 * With the text ACAC, the read ACACACACACG has the MEMs [0, 4) and [2, 6). Its period 2 holds up to
 * place 10, so [4, 8) follows without a search. [6, 10) has a neighbour outside, and is searched.
 *
 * A period may hold any number of MEMs, so the pair is found as in Brent's search for a cycle: each
 * MEM is compared with a *landmark*, which moves up after 1, 2, 4 and so on. It starts anew when a
 * MEM no longer overlaps the landmark, as MEMs that are shorter than their period cost little.
 * A finder may change ends after every MEM, so each end of the read has a landmark of its own.
 *
 * A copy has the same letters as its model, and so the same SA intervals. A finder knows only
 * counts, as it probes the reverse complement or a part of a MEM where that is cheaper. So the
 * models are searched once more for their intervals, which costs no more than finding them did. */
#include "query/smem/mem_list.h"

#include "query/traces/long_probes.h"

/* Enough entries that their probes keep the lanes full, and few enough to stay in the cache. */
#define ENTRY_BLOCK UINT64_C(1024)

/* How far `mem` can move on, by whole periods, and still have a neighbour in the tandem repeat that
 * begins with `landmark`. */
static uint64_t periodic_room(const uint8_t *letters, runlap_range read, rl_bare_mem landmark,
                              rl_bare_mem mem, uint64_t period) {
    uint64_t beyond; /* the letters of the repeat past `mem` */
    if (mem.from > landmark.from) {
        uint64_t at = mem.from;
        while (at < read.to && letters[at] == letters[at - period])
            at++;
        beyond = at - rl_min(at, mem.to);
    } else {
        uint64_t at = mem.to;
        while (at > read.from && letters[at - 1] == letters[at - 1 + period])
            at--;
        beyond = mem.from - rl_min(at, mem.from);
    }
    return beyond > period ? (beyond - 1) / period * period : 0;
}

bool rl_mem_list_add(rl_job *job, rl_mem_list *list, rl_listed_read *read, rl_bare_mem mem,
                     bool mirrored, uint64_t *skipped) {
    rl_period_search *r = &read->ends[mirrored];
    const uint64_t length = mem.to - mem.from;
    const uint64_t period = mirrored ? r->landmark.from - mem.from : mem.from - r->landmark.from;
    const bool overlaps = r->patience && period <= length;
    *skipped = 0;
    if (!RL_RESERVE(job, &list->entries, 2))
        return false;
    rl_mem_entry *entry = &list->entries.items[list->entries.count++];
    *entry = (rl_mem_entry){.mem = mem, .read = read->read, .mirrored = mirrored};
    r->since++;
    if (overlaps && length == r->landmark.to - r->landmark.from && mem.count == r->landmark.count)
        *skipped =
            periodic_room(list->query->letters, list->reads[read->read], r->landmark, mem, period);
    if (*skipped) {
        entry[1] = (rl_mem_entry){
            .repeat = {.copies = *skipped / period * r->since, .period = period, .cycle = r->since},
            .read = read->read,
            .mirrored = mirrored,
            .repeats = true};
        list->entries.count++;
        r->patience = 0;
    } else if (!overlaps || r->since == r->patience) {
        r->landmark = mem;
        r->patience = overlaps ? 2 * r->patience : 1;
        r->since = 0;
    }
    return true;
}

/* Writes an entry's MEMs at one end of the room that its read has left. `intervals` has `strands`
 * of them for a MEM that was found. */
static void place_listed_entry(const rl_mem_entry *entry, const rl_sa_interval *intervals,
                               uint64_t strands, rl_mem *mems, runlap_range *room) {
    if (!entry->repeats) {
        rl_mem *mem = &mems[entry->mirrored ? --room->to : room->from++];
        *mem = (rl_mem){.from = entry->mem.from, .to = entry->mem.to, .count = entry->mem.count};
        for (uint64_t strand = 0; strand < strands; strand++)
            mem->intervals[strand] = intervals[strand];
        return;
    }
    const uint64_t sign = entry->mirrored ? UINT64_MAX : 1, shift = sign * entry->repeat.period;
    for (uint64_t i = 0; i < entry->repeat.copies; i++) {
        const uint64_t at = entry->mirrored ? --room->to : room->from++;
        mems[at] = mems[at - sign * entry->repeat.cycle];
        mems[at].from += shift;
        mems[at].to += shift;
    }
}

/* Gives `strands` intervals for each entry. Those of an entry that repeats are empty. */
static bool find_intervals(rl_job *job, const rl_mem_query *query, const rl_mem_entry *entries,
                           uint64_t count, rl_probe *probes, rl_sa_interval *intervals) {
    const uint64_t strands = rl_strands_to_probe(query);
    const bool known = query->any_strand && query->search->index->both_strands;
    for (uint64_t i = 0; i < count; i++) {
        const rl_bare_mem mem = entries[i].repeats ? (rl_bare_mem){0} : entries[i].mem;
        for (uint64_t reverse = 0; reverse < strands; reverse++)
            probes[i * strands + reverse] = (rl_probe){.next = reverse ? mem.from : mem.to - 1,
                                                       .most = mem.to - mem.from,
                                                       .reverse = reverse,
                                                       .taken = known ? mem.to - mem.from : 0,
                                                       .count = mem.count,
                                                       .match.first = mem.first};
    }
    if (!known && !rl_run_long_probes(job, query, 1, probes, count * strands))
        return false;
    rl_probe_intervals(query->search, probes, count * strands, intervals);
    return rl_job_go_on(job);
}

static bool place_listed_entries(rl_job *job, const rl_mem_list *list, rl_mem *mems,
                                 runlap_range *room) {
    const uint64_t strands = list->query->keeps_intervals ? rl_strands_to_probe(list->query) : 0;
    const uint64_t block = rl_min(list->entries.count, ENTRY_BLOCK);
    rl_probe *probes = NULL;
    rl_sa_interval *intervals = NULL;
    bool ok = RL_NEW(job, probes, block * strands) && RL_NEW(job, intervals, block * strands);
    for (uint64_t first = 0; ok && first < list->entries.count; first += block) {
        const rl_mem_entry *entries = list->entries.items + first;
        const uint64_t count = rl_min(list->entries.count - first, block);
        ok = !strands || find_intervals(job, list->query, entries, count, probes, intervals);
        for (uint64_t i = 0; ok && i < count; i++)
            place_listed_entry(&entries[i], intervals + i * strands, strands, mems,
                               &room[entries[i].read]);
    }
    free(probes);
    free(intervals);
    return ok;
}

bool rl_mem_list_order(rl_job *job, const rl_mem_list *list, uint64_t count, rl_mems *mems,
                       uint64_t *ends) {
    const rl_mem_entry *entries = list->entries.items;
    runlap_range *room;
    if (!RL_NEW_ZERO(job, room, count))
        return false;
    for (uint64_t i = 0; i < list->entries.count; i++)
        room[entries[i].read].to += entries[i].repeats ? entries[i].repeat.copies : 1;
    uint64_t total = mems->count;
    for (uint64_t read = 0; read < count; read++) {
        room[read].from = total;
        total += room[read].to;
        ends[read] = room[read].to = total;
    }
    const bool ok = RL_RESERVE(job, mems, total - mems->count) &&
                    place_listed_entries(job, list, mems->items, room);
    if (ok)
        mems->count = total;
    free(room);
    return ok;
}
