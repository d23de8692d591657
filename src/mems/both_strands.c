/* MEMs on an index of both strands, where a probe can go either way along a read.
 *
 * Two kinds of probe take turns. One goes rightwards from a start that cannot be moved left, and so
 * finds the end of that start's MEM. The next MEM ends later, and to be long enough it must reach
 * `least_length` past the next position. A leftward probe from the later of those two ends finds
 * the first start that reaches so far, and the starts before it are never looked at (Gagie, 2024).
 *
 * With the text GATTACA, the read TTACGATT and a least length of 3:
 *
 *     rightwards from 0    TTAC       the MEM [0, 4)
 *     leftwards from 5        CG      fails at C, so the next start is 4
 *     rightwards from 4        GATT   the MEM [4, 8)
 *
 * A round runs one probe for each read in flight. */
#include "mems/mems.h"

/* Enough to keep the lanes full while the probes of a round end at different times. */
#define READS_IN_FLIGHT 1024

typedef struct read_scan {
    uint64_t read;
    uint64_t start; /* all MEMs that start before it have been found */
} read_scan;

typedef struct listed_mem {
    rl_mem mem;
    uint64_t read;
} listed_mem;

typedef struct scanner {
    rl_job *job;
    const rl_mem_query *query;
    const runlap_range *reads;
    RL_VECTOR(listed_mem) found;
    uint64_t *ends;
} scanner;

/* Takes a probe's result and sets up the next. False if the read is finished, or after an error. */
static bool advance_scan(scanner *s, read_scan *scan, rl_probe *probe) {
    const uint64_t least = s->query->least_length, to = s->reads[scan->read].to;
    if (!probe->reverse) {
        scan->start = probe->next + 1 - probe->taken;
        *probe = (rl_probe){.next = scan->start, .most = to - scan->start, .reverse = 1};
        return to - scan->start >= least;
    }
    const rl_mem mem = {scan->start, scan->start + probe->taken, probe->count};
    if (probe->taken >= least) {
        if (!RL_PUSH(s->job, &s->found, (listed_mem){mem, scan->read}))
            return false;
        s->ends[scan->read]++;
    }
    const uint64_t reach = rl_max(probe->taken, least);
    *probe = (rl_probe){.next = mem.from + reach, .most = reach};
    return reach < to - mem.from;
}

bool rl_mems_of_both_strands(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                             uint64_t count, rl_mems *mems, uint64_t *ends) {
    scanner s = {.job = job, .query = query, .reads = reads, .ends = ends};
    read_scan *scans = NULL;
    rl_probe *probes = NULL;
    bool ok = RL_NEW(job, scans, READS_IN_FLIGHT) && RL_NEW(job, probes, READS_IN_FLIGHT);
    for (uint64_t next = 0, active = 0; ok && (active || next < count);) {
        for (; active < READS_IN_FLIGHT && next < count; next++) {
            const uint64_t from = reads[next].from, length = reads[next].to - from;
            ends[next] = 0;
            scans[active] = (read_scan){.read = next, .start = from};
            probes[active] = (rl_probe){.next = from, .most = length, .reverse = 1};
            active += length >= query->least_length;
        }
        rl_run_probes(query->search, query->letters, query->least_count, probes, active);
        for (uint64_t i = active; i-- > 0;) {
            if (!advance_scan(&s, &scans[i], &probes[i])) {
                scans[i] = scans[--active];
                probes[i] = probes[active];
            }
        }
        ok = rl_job_ok(job);
    }
    ok = ok && RL_RESERVE(job, mems, s.found.count);
    for (uint64_t read = 0; ok && read < count; read++) {
        const uint64_t found = ends[read];
        ends[read] = mems->count;
        mems->count += found;
    }
    for (uint64_t i = 0; ok && i < s.found.count; i++)
        mems->items[ends[s.found.items[i].read]++] = s.found.items[i].mem;
    free(s.found.items);
    free(scans);
    free(probes);
    return ok;
}
