/* A probe over a window shows whether the window is a wall. If it is, the probe has mostly failed
 * at a mismatch, and then a few letters around that place are a wall too. That is worth a second
 * probe, as the letters of a wall are searched twice.
 *
 * An index of one strand of DNA takes a probe in each direction, and their counts add up. In one
 * of both strands the probe goes rightwards, as most of the finder's do, which then follow its
 * traces. */
#include "query/smem/walls.h"

#include "query/traces/long_probes.h"

/* So many letters on each side of a mismatch seldom match elsewhere, even among repeats. */
#define MISMATCH_FLANK 32

/* Probes the windows, and sets `failures` to where the longer probe of each stopped. Empties the
 * windows that match, and shortens the others to what has failed. */
static bool probe_windows(rl_job *job, const rl_mem_query *query, runlap_range *windows,
                          uint64_t count, uint64_t *failures) {
    const uint64_t ways = rl_strands_to_probe(query);
    rl_probe *probes;
    if (!RL_NEW(job, probes, ways * count))
        return false;
    for (uint64_t i = 0; i < ways * count; i++) {
        const runlap_range window = windows[i / ways];
        const bool reverse = query->search->index->both_strands || i % ways;
        probes[i] = (rl_probe){.next = reverse ? window.from : window.to - 1,
                               .most = window.to - window.from,
                               .reverse = reverse};
    }
    const bool ok =
        rl_run_long_probes(job, query, ways == 2 ? 1 : query->least_count, probes, ways * count);
    for (uint64_t i = 0; ok && i < count; i++) {
        const rl_probe *own = &probes[i * ways], *longer = &own[own[ways - 1].taken > own->taken];
        uint64_t occurrences = 0;
        for (uint64_t way = 0; way < ways; way++)
            occurrences += own[way].taken == own[way].most ? own[way].count : 0;
        failures[i] = rl_probe_place(longer, longer->taken);
        if (!own->most || occurrences >= query->least_count)
            windows[i].to = windows[i].from;
        else if (ways == 1 && own->reverse)
            windows[i].to = failures[i] + 1;
        else if (ways == 1)
            windows[i].from = failures[i];
    }
    free(probes);
    return ok;
}

bool rl_find_walls(rl_job *job, const rl_mem_query *query, runlap_range *windows, uint64_t count) {
    uint64_t *failures = NULL, walls = 0;
    runlap_range *shorter = NULL;
    bool ok = RL_NEW(job, failures, count) && RL_NEW(job, shorter, count) &&
              probe_windows(job, query, windows, count, failures);
    for (uint64_t i = 0; ok && i < count; i++) {
        const uint64_t length = windows[i].to - windows[i].from;
        const uint64_t flank = rl_min(MISMATCH_FLANK, length / 4 + 1);
        if (length)
            shorter[walls++] = (runlap_range){failures[i] - flank, failures[i] + flank + 1};
    }
    ok = ok && probe_windows(job, query, shorter, walls, failures);
    for (uint64_t i = count; ok && i-- > 0;) {
        if (windows[i].from == windows[i].to)
            continue;
        walls--;
        if (shorter[walls].from < shorter[walls].to)
            windows[i] = shorter[walls];
    }
    free(failures);
    free(shorter);
    return ok;
}
