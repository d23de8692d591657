#include "search/probes.h"

void rl_run_probes(const runlap_search *search, const uint8_t *letters, uint64_t least,
                   rl_probe *probes, uint64_t count) {
    const runlap_table *lf = search->index->bwt.lf;
    for (rl_probe *p = probes; p < probes + count; p++) {
        p->match = runlap_search_start(search);
        p->count = 0;
        for (p->taken = 0; p->taken < p->most; p->taken++) {
            const uint8_t letter = letters[p->reverse ? p->next + p->taken : p->next - p->taken];
            runlap_match longer = p->match;
            if (!rl_match_move(search, &longer, search->symbols[p->reverse][letter]))
                break;
            (void)rl_settle(lf, &longer.first);
            (void)rl_settle(lf, &longer.last);
            const runlap_range ranks = runlap_search_rows(search, longer);
            if (ranks.to - ranks.from < least)
                break;
            p->match = longer;
            p->count = ranks.to - ranks.from;
        }
    }
}
