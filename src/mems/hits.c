/* The finders keep only a MEM's count, so each is searched once more, for its ranks. Its first
 * ranks are the ones listed: those of the MEM itself, and then in an index of one strand those of
 * its reverse complement. */
#include "mems/hits.h"

typedef struct mem_locating {
    const runlap_search *search;
    const rl_mem *mems;
    uint64_t count, most;
    uint64_t searches; /* for each MEM: 2 where its reverse complement is searched as well */
    rl_probe *probes;
    RL_VECTOR(rl_rank_piece) pieces; /* a piece's `entry` is its probe */
    rl_bytes positions;
} mem_locating;

static void probe_mems(const mem_locating *l, const uint8_t *letters) {
    for (uint64_t i = 0; i < l->count * l->searches; i++) {
        const rl_mem mem = l->mems[i / l->searches];
        const uint64_t reverse = i % l->searches;
        l->probes[i] = (rl_probe){
            .next = reverse ? mem.from : mem.to - 1, .most = mem.to - mem.from, .reverse = reverse};
    }
    rl_run_probes(l->search, letters, 1, l->probes, l->count * l->searches);
}

static bool list_mem_pieces(rl_job *job, mem_locating *l, uint64_t mem) {
    uint64_t wanted = rl_min(l->mems[mem].count, l->most);
    for (uint64_t entry = mem * l->searches; entry < (mem + 1) * l->searches; entry++) {
        const rl_probe *probe = &l->probes[entry];
        if (probe->taken < probe->most)
            continue;
        const runlap_range ranks = runlap_search_rows(l->search, probe->match);
        for (uint64_t at = ranks.from, size; wanted && at < ranks.to; at += size, wanted -= size) {
            size = rl_min(rl_min(ranks.to - at, wanted), RL_PIECE_RANKS);
            if (!RL_PUSH(job, &l->pieces,
                         (rl_rank_piece){.entry = entry, .first = at, .count = size}))
                return false;
        }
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
        const rl_probe *probe = &l->probes[l->pieces.items[i].entry];
        for (const uint64_t end = at + l->pieces.items[i].count; at < end; at++) {
            hits[at] = rl_hit_at(&index->bwt.strings, index->both_strands,
                                 rl_load64(l->positions.items + 8 * at), probe->most);
            hits[at].reverse |= probe->reverse;
        }
    }
    for (uint64_t mem = 0; mem < l->count; mem++) {
        const uint64_t listed = rl_min(l->mems[mem].count, l->most);
        qsort(hits, listed, sizeof *hits, compare_mem_hits);
        hits += listed;
    }
}

static bool locate_mems(rl_job *job, mem_locating *l, const uint8_t *letters, rl_bytes *hits) {
    if (!RL_NEW(job, l->probes, l->count * l->searches))
        return false;
    probe_mems(l, letters);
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
                      .most = most,
                      .searches = portion->batch->searches};
    const bool ok = locate_mems(job, &l, portion->batch->patterns.letters.items, hits);
    free(l.probes);
    free(l.pieces.items);
    free(l.positions.items);
    return ok;
}
