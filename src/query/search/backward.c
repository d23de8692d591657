/* Backward search for a whole batch of patterns: a probe for each entry, which counts only if it
 * takes all of its letters.
 *
 * The pattern AAC is searched as C, A, A. Its reverse complement GTT needs T, T, G, which is the
 * pattern read forwards through the table of complements. */
#include "query/search/probes.h"

/* Enough probes that few steps are taken with idle lanes, and few enough to stay in the cache. */
#define PROBES_A_ROUND 2048

static rl_probe probe_of_entry(const rl_batch *b, uint64_t entry) {
    const uint64_t pattern = b->searches == 2 ? entry / 2 : entry,
                   reverse = entry & (b->searches - 1);
    const uint64_t from = rl_pattern_start(b, pattern), to = b->patterns.ends.items[pattern];
    return (rl_probe){.next = reverse ? from : to - 1, .most = to - from, .reverse = reverse};
}

bool rl_search_batch(rl_job *job, rl_batch *b) {
    const uint64_t entries = b->count * b->searches;
    rl_probe *probes;
    b->found.count = 0;
    if (!RL_RESERVE(job, &b->found, entries) ||
        !rl_search_expect(job, b->search, b->patterns.letters.count) ||
        !RL_NEW(job, probes, rl_min(entries, PROBES_A_ROUND)))
        return false;
    b->found.count = entries;
    for (uint64_t first = 0; first < entries; first += PROBES_A_ROUND) {
        const uint64_t count = rl_min(entries - first, PROBES_A_ROUND);
        for (uint64_t i = 0; i < count; i++)
            probes[i] = probe_of_entry(b, first + i);
        rl_run_probes(b->search, b->patterns.letters.items, 1, probes, count);
        rl_probe_intervals(b->search, probes, count, b->found.items + first);
    }
    free(probes);
    return true;
}
