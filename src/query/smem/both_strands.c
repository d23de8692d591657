/* MEMs on an index of both strands, where a probe can go either way along a read.
 *
 * Two kinds of probe take turns. One goes rightwards from a start that cannot be moved left, and so
 * finds the end of that start's MEM. The next MEM ends later, and to be long enough it must reach
 * `least_length` past the next position. A leftward probe from the later of those two ends finds
 * the first start that reaches so far, and the starts before it are never looked at (Gagie's
 * forward-backward method).
 *
 * With the text GATTACA, the read TTACGATT and a least length of 3:
 *
 *     rightwards from 0    TTAC        the MEM [0, 4)
 *     leftwards from 5         G       CG does not occur, so the next start is 4
 *     rightwards from 4        GATT    the MEM [4, 8)
 *
 * Where a read matches badly, most rightward probes would end too soon. So after one has, a start
 * that was found by a match as short as chance gives must first pass a leftward probe over its
 * whole window, and each failure skips more starts.
 *
 * A long leftward probe often keeps its count for most of its way. Its last letters then rule out
 * no occurrence, so the rightward probe leaves them out, and finds the same end and the same count.
 *
 * Each read in flight has one probe, which is replaced as soon as it has ended. */
#include "query/smem/mem_list.h"
#include "query/smem/periodic_skip.h"
#include "query/traces/long_probes.h"

/* Enough to keep the lanes full, and few enough to stay in the second-level cache. */
#define READS_IN_FLIGHT 1024

typedef struct read_scan {
    rl_listed_read tallied;
    uint64_t start; /* of the MEM whose end a rightward probe looks for */
    /* The count that a leftward probe was last seen with, and its letters when it first was. */
    uint64_t count, needed;
    rl_periodic_skip skip;
    bool wary; /* its last rightward probe was too short */
} read_scan;

static rl_probe rightward_probe(uint64_t from, uint64_t to) {
    return (rl_probe){.next = from, .most = to - from, .reverse = 1};
}

static rl_probe leftward_probe(uint64_t from, uint64_t to) {
    return (rl_probe){.next = to - 1, .most = to - from};
}

/* The text has about as many different strings as LF has rows. Four letters more than it takes to
 * tell them apart seldom match by chance. */
static uint64_t beyond_chance(const rl_mem_query *query) {
    return rl_width(rl_any_rows(rl_lf_of(&query->search->index->bwt))) / 2 + 4;
}

/* Replaces the read's probe by its next, if it has finished. False if there is none, and after an
 * error. */
static bool advance_scan(rl_job *job, rl_mem_list *list, const rl_mem_query *query, read_scan *scan,
                         rl_probe *probe, bool finished) {
    if (!probe->reverse && (probe->count != scan->count || !probe->taken)) {
        scan->count = probe->count;
        scan->needed = probe->taken;
    }
    if (!finished)
        return true;
    const uint64_t to = list->reads[scan->tallied.read].to, least = query->least_length;
    scan->count = 0;
    if (!probe->reverse) {
        scan->start = probe->next + 1 - probe->taken;
        if (scan->wary && probe->taken < rl_min(least, beyond_chance(query)))
            *probe = leftward_probe(scan->start, scan->start + least);
        else
            *probe = rightward_probe(probe->next + 1 - scan->needed, to);
        return to - scan->start >= least;
    }
    const rl_bare_mem mem = {.from = scan->start,
                             .to = probe->next + probe->taken,
                             .count = probe->count,
                             .first = probe->match.first};
    uint64_t skipped = 0;
    scan->wary = mem.to - mem.from < least;
    if (!scan->wary && !rl_mem_list_add(job, list, &scan->tallied, mem, false, &skipped))
        return false;
    uint64_t start = mem.from + skipped + 1;
    if (scan->wary)
        start = rl_skip_periods(&scan->skip,
                                (rl_read_view){.first = query->letters, .step = 1, .length = to},
                                least, start);
    else
        scan->skip.windows = 0;
    const uint64_t end = start + rl_max(mem.to - mem.from, least);
    *probe = leftward_probe(start, end);
    return end <= to;
}

bool rl_mems_of_both_strands(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                             uint64_t count, rl_mems *mems, uint64_t *ends) {
    const uint64_t slots = rl_min(count, READS_IN_FLIGHT);
    rl_mem_list list = {.query = query, .reads = reads};
    rl_probe_runner runner = {
        .job = job, .query = query, .least = query->least_count, .seldom_returns = true};
    bool finished[READS_IN_FLIGHT];
    read_scan *scans = NULL;
    rl_probe *probes = NULL;
    bool ok = RL_NEW(job, scans, slots) && RL_NEW(job, probes, slots);
    for (uint64_t read = 0, active = 0; ok && (active || read < count);) {
        for (; active < slots && read < count; read++) {
            scans[active] = (read_scan){.tallied = {.read = read}, .start = reads[read].from};
            probes[active] = rightward_probe(reads[read].from, reads[read].to);
            active += probes[active].most >= query->least_length;
        }
        memset(finished, false, sizeof finished);
        ok = rl_advance_probes(&runner, probes, finished, active);
        uint64_t kept = 0; /* in their order, which is that of preference */
        for (uint64_t i = 0; ok && i < active; i++) {
            if (!advance_scan(job, &list, query, &scans[i], &probes[i], finished[i]))
                continue;
            if (kept < i) {
                scans[kept] = scans[i];
                probes[kept] = probes[i];
            }
            kept++;
        }
        active = kept;
        ok = rl_job_ok(job);
    }
    rl_probe_runner_free(&runner);
    ok = ok && rl_mem_list_order(job, &list, count, mems, ends);
    free(list.entries.items);
    free(scans);
    free(probes);
    return ok;
}
