/* Running probes on whichever form of LF the index has, and the ranks that they have found. */
#include "query/search/probes.h"

#include "query/search/probe_queue.h"

uint64_t rl_run_probes(const runlap_search *search, const uint8_t *letters, uint64_t least,
                       rl_probe *probes, uint64_t count) {
    rl_probe_queue queue = {
        .search = search, .letters = letters, .least = least, .probes = probes, .count = count};
    if (search->index->bwt.blocks)
        rl_run_block_probes(&queue);
    else
        rl_run_row_probes(&queue);
    uint64_t steps = count; /* each has tried one letter more than it took */
    for (uint64_t i = 0; i < count; i++)
        steps += probes[i].taken;
    atomic_fetch_add_explicit(&search->work->probes, count, memory_order_relaxed);
    rl_count_steps(search, steps);
    return steps;
}

static bool took_all(const rl_probe *probe) {
    return probe->taken && probe->taken == probe->most;
}

/* A cursor's rank is a sampled start plus the lengths of the rows or blocks between. */
static void prefetch_rank(const runlap_bwt *bwt, uint64_t row) {
    if (bwt->blocks) {
        rl_prefetch_group(&bwt->blocks->view, row);
        return;
    }
    rl_prefetch_row(&bwt->lf->stepper, row);
    rl_prefetch_position(bwt->lf, row);
}

void rl_probe_intervals(const runlap_search *search, const rl_probe *probes, uint64_t count,
                        rl_sa_interval *intervals) {
    for (uint64_t i = 0; i < count; i++) {
        const rl_probe *p = &probes[i], *soon = &probes[rl_min(i + 8, count - 1)];
        if (took_all(soon))
            prefetch_rank(&search->index->bwt, soon->match.first.row);
        intervals[i] =
            took_all(p) ? rl_interval_at(search, p->match.first, p->count) : (rl_sa_interval){0, 0};
    }
}
