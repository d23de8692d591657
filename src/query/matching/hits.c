/* A MEM's first ranks are the ones listed: those of the MEM itself, and then in an index of one
 * strand those of its reverse complement. */
#include "query/matching/hits.h"

typedef struct mem_locating {
    const runlap_search *search;
    const rl_mem *mems;
    uint64_t count, most;
    rl_rank_pieces pieces; /* interval i of MEM m is the `interval` 2 * m + i */
    rl_bytes positions;
} mem_locating;

static bool list_mem_pieces(rl_job *job, mem_locating *l, uint64_t mem) {
    uint64_t wanted = rl_min(l->mems[mem].count, l->most);
    for (uint64_t entry = 2 * mem; entry < 2 * mem + 2; entry++) {
        const rl_sa_interval interval = l->mems[mem].intervals[entry % 2];
        const rl_rank_piece ranks = {
            .interval = entry, .first = interval.first, .count = rl_min(interval.count, wanted)};
        if (!rl_add_pieces(job, &l->pieces, ranks))
            return false;
        wanted -= ranks.count;
    }
    return !wanted || RL_BAD_DATA(job, "a match has fewer hits than its count: the index is "
                                       "damaged, or its strings are not both strands");
}

static int compare_mem_hits(const void *left, const void *right) {
    const runlap_hit *a = left, *b = right;
    if (a->record != b->record)
        return a->record < b->record ? -1 : 1;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return (int)a->reverse - (int)b->reverse;
}

static void place_mem_hits(const mem_locating *l, runlap_hit *hits) {
    const runlap_index *index = l->search->index;
    uint64_t at = 0;
    for (uint64_t i = 0; i < l->pieces.count; i++) {
        const uint64_t entry = l->pieces.items[i].interval;
        const uint64_t length = l->mems[entry / 2].to - l->mems[entry / 2].from;
        for (const uint64_t end = at + l->pieces.items[i].count; at < end; at++) {
            hits[at] = rl_hit_at(&index->bwt.strings, index->both_strands,
                                 rl_load64(l->positions.items + 8 * at), length);
            hits[at].reverse |= entry % 2;
        }
    }
    for (uint64_t mem = 0; mem < l->count; mem++) {
        const uint64_t listed = rl_min(l->mems[mem].count, l->most);
        qsort(hits, listed, sizeof *hits, compare_mem_hits);
        hits += listed;
    }
}

static bool locate_mems(rl_job *job, mem_locating *l, rl_bytes *hits) {
    for (uint64_t mem = 0; mem < l->count; mem++)
        if (!list_mem_pieces(job, l, mem))
            return false;
    if (!rl_locate_pieces(job, l->search, l->pieces.items, l->pieces.count, &l->positions))
        return false;
    const uint64_t bytes = l->positions.count / 8 * sizeof(runlap_hit);
    if (!RL_RESERVE(job, hits, bytes))
        return false;
    place_mem_hits(l, (runlap_hit *)(void *)(hits->items + hits->count));
    hits->count += bytes;
    return true;
}

bool rl_list_mem_hits(rl_job *job, const rl_portion *portion, uint64_t from, uint64_t to,
                      uint64_t most, rl_bytes *hits) {
    mem_locating l = {.search = portion->batch->search,
                      .mems = portion->mems.items + from,
                      .count = to - from,
                      .most = most};
    const bool ok = locate_mems(job, &l, hits);
    free(l.pieces.items);
    free(l.positions.items);
    return ok;
}
