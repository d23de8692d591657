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
 * MEM is compared with an *anchor*, which moves up after 1, 2, 4 and so on. It starts anew when a
 * MEM no longer overlaps the anchor, as MEMs that are shorter than their period cost little. */
#include "mems/tally.h"

/* How far `mem` can move on, by whole periods, and still have a neighbour in the tandem repeat that
 * begins with `anchor`. */
static uint64_t periodic_room(const uint8_t *letters, runlap_range read, rl_mem anchor, rl_mem mem,
                              uint64_t period) {
    uint64_t beyond; /* the letters of the repeat past `mem` */
    if (mem.from > anchor.from) {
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

bool rl_tally_mem(rl_job *job, rl_tally *tally, rl_tally_read *r, rl_mem mem, bool mirrored,
                  uint64_t *skipped) {
    const uint64_t length = mem.to - mem.from;
    const uint64_t period = mirrored ? r->anchor.from - mem.from : mem.from - r->anchor.from;
    const bool overlaps = r->patience && r->mirrored == mirrored && period <= length;
    *skipped = 0;
    if (!RL_RESERVE(job, &tally->entries, 2))
        return false;
    rl_tally_entry *entry = &tally->entries.items[tally->entries.count++];
    *entry = (rl_tally_entry){.mem = mem, .read = r->read, .mirrored = mirrored};
    r->since++;
    if (overlaps && length == r->anchor.to - r->anchor.from && mem.count == r->anchor.count)
        *skipped = periodic_room(tally->letters, tally->reads[r->read], r->anchor, mem, period);
    if (*skipped) {
        entry[1] = (rl_tally_entry){
            .repeat = {.copies = *skipped / period * r->since, .period = period, .cycle = r->since},
            .read = r->read,
            .mirrored = mirrored,
            .repeats = true};
        tally->entries.count++;
        r->patience = 0;
    } else if (!overlaps || r->since == r->patience) {
        r->anchor = mem;
        r->mirrored = mirrored;
        r->patience = overlaps ? 2 * r->patience : 1;
        r->since = 0;
    }
    return true;
}

/* Writes an entry's MEMs at one end of the room that its read has left. */
static void place_tally_entry(const rl_tally_entry *entry, rl_mem *mems, runlap_range *room) {
    if (!entry->repeats) {
        mems[entry->mirrored ? --room->to : room->from++] = entry->mem;
        return;
    }
    const uint64_t sign = entry->mirrored ? UINT64_MAX : 1, shift = sign * entry->repeat.period;
    for (uint64_t i = 0; i < entry->repeat.copies; i++) {
        const uint64_t at = entry->mirrored ? --room->to : room->from++;
        const rl_mem model = mems[at - sign * entry->repeat.cycle];
        mems[at] =
            (rl_mem){.from = model.from + shift, .to = model.to + shift, .count = model.count};
    }
}

bool rl_tally_order(rl_job *job, const rl_tally *tally, uint64_t count, rl_mems *mems,
                    uint64_t *ends) {
    const rl_tally_entry *entries = tally->entries.items;
    runlap_range *room;
    if (!RL_NEW_ZERO(job, room, count))
        return false;
    for (uint64_t i = 0; i < tally->entries.count; i++)
        room[entries[i].read].to += entries[i].repeats ? entries[i].repeat.copies : 1;
    uint64_t total = mems->count;
    for (uint64_t read = 0; read < count; read++) {
        room[read].from = total;
        total += room[read].to;
        ends[read] = room[read].to = total;
    }
    const bool ok = RL_RESERVE(job, mems, total - mems->count);
    if (ok) {
        for (uint64_t i = 0; i < tally->entries.count; i++)
            place_tally_entry(&entries[i], mems->items, &room[entries[i].read]);
        mems->count = total;
    }
    free(room);
    return ok;
}
