/* Backward search for a whole batch of patterns: a probe for each search, which counts only if it
 * takes all of its letters.
 *
 * The pattern AAC is searched as C, A, A. Its reverse complement GTT needs T, T, G, which is the
 * pattern read forwards through the table of complements. */
#include "query/locate/exact.h"

#include "query/search/probes.h"

/* Enough probes that few steps are taken with idle lanes, and few enough to stay in the cache. */
#define PROBES_A_ROUND 2048

bool rl_find_exactly(rl_job *job, const rl_batch *b, uint64_t strands, rl_sa_interval *intervals) {
    const uint64_t searches = b->count * strands, both = strands - 1;
    rl_probe *probes;
    if (!rl_search_expect(job, b->search, b->patterns.letters.count) ||
        !RL_NEW(job, probes, rl_min(searches, PROBES_A_ROUND)))
        return false;
    for (uint64_t first = 0; first < searches; first += PROBES_A_ROUND) {
        const uint64_t count = rl_min(searches - first, PROBES_A_ROUND);
        for (uint64_t i = 0; i < count; i++) {
            const runlap_range letters = rl_pattern_letters(b, (first + i) >> both);
            const uint64_t reverse = (first + i) & both;
            probes[i] = (rl_probe){.next = reverse ? letters.from : letters.to - 1,
                                   .most = letters.to - letters.from,
                                   .reverse = reverse};
        }
        rl_run_probes(b->search, b->patterns.letters.items, 1, probes, count);
        rl_probe_intervals(b->search, probes, count, intervals + first);
    }
    free(probes);
    return true;
}
