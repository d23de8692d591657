/* The problem: a probe is a chain of steps that each wait for a cache miss, so one long match
 * leaves all lanes but one idle.
 *
 * The idea: other lanes search later segments of its way at the same time, each from the empty
 * string and with a short run-up. Such a *trace* has a shorter string than the probe will have at
 * the same letter, so its match holds the probe's. While the trace's match has one symbol
 * throughout, a step moves all its ranks alike. Only the other steps, its *forks*, are noted.
 *
 * The invariant, as a probe follows a trace: the probe's match is the `count` ranks that come after
 * the first `skip` of the trace's. Both numbers change only at forks, where they become the number
 * of those ranks that have the step's symbol.
 *
 * Example. At a fork, the trace's match has the BWT symbols A C A A C A, and the probe has the last
 * four: skip 2, count 4. A step with A leaves skip 1 and count 3.
 *
 * A match in many rows makes a fork costly, so the trace forgets all up to there, and begins later.
 * The probe then takes those steps itself. */
#include "mems/traces.h"

#include "search/match.h"

/* Reading this many neighbouring rows, or blocks, takes about as long as one cache miss. */
#define WIDEST_FORK 64
#define WIDEST_BLOCK_FORK 4

typedef struct trace_lane {
    runlap_match match; /* unsettled */
    const uint16_t *symbols;
    uint64_t next, sign; /* the next letter's place; and 1, or -1 modulo 2^64 */
    uint64_t step, to;
    rl_trace *trace;
} trace_lane;

RL_INLINE bool fork_trace(const runlap_search *search, const rl_mover *m, trace_lane *k,
                          uint64_t symbol) {
    rl_trace *t = k->trace;
    k->match.last = rl_mover_settle(m, k->match.last);
    const runlap_match before = k->match;
    if (!rl_match_move(search, &k->match, symbol))
        return false;
    if (before.last.row - before.first.row > (m->in_blocks ? WIDEST_BLOCK_FORK : WIDEST_FORK) ||
        t->fork_count == RL_TRACE_FORKS) {
        t->begin = k->step + 1;
        t->first_at_begin = k->match.first;
        t->fork_count = 0;
    } else {
        t->forks[t->fork_count++] = (rl_fork){.step = k->step, .first = before.first};
    }
    return true;
}

/* Takes one step. False, with the match's first cursor settled, if the trace ends before it. */
RL_INLINE bool advance_trace(const runlap_search *search, const rl_mover *m, const uint8_t *letters,
                             trace_lane *k) {
    const uint64_t gap = k->match.last.offset - k->match.first.offset;
    const bool together = k->match.first.row == k->match.last.row;
    const uint64_t symbol = k->step < k->to ? k->symbols[letters[k->next]] : 0;
    if (m->in_blocks)
        k->match.first = rl_mover_settle(m, k->match.first);
    else
        (void)rl_view_settle_evenly(&m->rows, &k->match.first, 2);
    const rl_step step = rl_mover_move(m, k->match.first, together ? gap + 1 : 1);
    if (together & (step.length > gap) & (symbol > 0) & (step.value == symbol)) {
        k->match = (runlap_match){.first = step.to, .last = {step.to.row, step.to.offset + gap}};
    } else {
        if (together)
            k->match.last = (runlap_cursor){k->match.first.row, k->match.first.offset + gap};
        if (!fork_trace(search, m, k, symbol))
            return false;
        rl_mover_prefetch(m, k->match.last.row);
    }
    rl_mover_prefetch(m, k->match.first.row);
    k->next += k->sign;
    k->step++;
    return true;
}

RL_INLINE void run_trace_lanes_as(const runlap_search *search, const rl_mover *m,
                                  const uint8_t *letters, trace_lane *lanes, uint64_t active) {
    while (active) {
        for (uint64_t i = 0; i < active; i++) {
            trace_lane *k = &lanes[i];
            if (!RL_UNLIKELY(!advance_trace(search, m, letters, k)))
                continue;
            k->trace->end = k->step;
            k->trace->first_at_end = k->match.first;
            /* The probe cannot get past a failure, so its later traces are dropped too. */
            uint64_t after = i + 1;
            while (k->step < k->to && after < active &&
                   lanes[after].trace->probe == k->trace->probe)
                after++;
            memmove(k, lanes + after, (active - after) * sizeof *k);
            active -= after - i;
        }
    }
}

RL_INLINE void run_trace_lanes_by_kind(const runlap_search *search, const uint8_t *letters,
                                       trace_lane *lanes, uint64_t count) {
    RL_WITH_LF(search, m, run_trace_lanes_as(search, &m, letters, lanes, count));
}

RL_CLONED(static, run_trace_lanes, run_trace_lanes_by_kind,
          (const runlap_search *search, const uint8_t *letters, trace_lane *lanes, uint64_t count),
          (search, letters, lanes, count))

void rl_make_traces(const runlap_search *search, const uint8_t *letters, uint64_t run_up,
                    rl_trace *traces, uint64_t count) {
    rl_probe run_ups[RL_LANES];
    trace_lane lanes[RL_LANES];
    for (uint64_t i = 0; i < count; i++)
        run_ups[i] = (rl_probe){.next = rl_probe_place(traces[i].probe, traces[i].from - run_up),
                                .most = run_up,
                                .reverse = traces[i].probe->reverse};
    rl_run_probes(search, letters, 1, run_ups, count);
    const rl_probe *failed = NULL;
    uint64_t active = 0;
    for (uint64_t i = 0; i < count; i++) {
        rl_trace *t = &traces[i];
        t->begin = t->end = t->from;
        t->first_at_begin = t->first_at_end = run_ups[i].match.first;
        t->fork_count = 0;
        if (run_ups[i].taken < run_up)
            failed = t->probe;
        if (t->probe != failed)
            lanes[active++] = (trace_lane){.match = run_ups[i].match,
                                           .symbols = search->symbols[t->probe->reverse],
                                           .next = rl_probe_place(t->probe, t->from),
                                           .sign = t->probe->reverse ? 1 : UINT64_MAX,
                                           .step = t->from,
                                           .to = t->to,
                                           .trace = t};
    }
    run_trace_lanes(search, letters, lanes, active);
    uint64_t steps = 0;
    for (uint64_t i = 0; i < count; i++)
        steps += traces[i].end - traces[i].from;
    rl_count_steps(search, steps);
}

/* How many of the `ranks` ranks from `at` on have the symbol. Moves `at` past them. */
static uint64_t ranks_with_symbol(const rl_mover *m, runlap_cursor *at, uint64_t ranks,
                                  uint64_t symbol) {
    uint64_t found = 0;
    while (ranks && at->row < rl_mover_rows(m)) {
        const uint64_t left = rl_mover_length(m, at->row) - at->offset, here = rl_min(ranks, left);
        found += rl_mover_count(m, *at, here, symbol);
        ranks -= here;
        *at = here < left ? (runlap_cursor){at->row, at->offset + here}
                          : (runlap_cursor){at->row + 1, 0};
    }
    return found;
}

void rl_follow_trace(const runlap_search *search, const uint8_t *letters, uint64_t least,
                     const rl_trace *trace, rl_probe *probe) {
    const rl_mover m = rl_lf_mover(search);
    if (trace->end <= trace->begin)
        return;
    uint64_t skip = probe->match.first.offset - trace->first_at_begin.offset;
    for (uint64_t row = trace->first_at_begin.row; row < probe->match.first.row; row++)
        skip += rl_mover_length(&m, row);
    runlap_cursor first = trace->first_at_end;
    probe->taken = trace->end;
    for (const rl_fork *fork = trace->forks; fork < trace->forks + trace->fork_count; fork++) {
        const uint8_t letter = letters[rl_probe_place(probe, fork->step)];
        const uint64_t symbol = search->symbols[probe->reverse][letter];
        runlap_cursor at = fork->first;
        const uint64_t skipped = ranks_with_symbol(&m, &at, skip, symbol);
        const uint64_t count = ranks_with_symbol(&m, &at, probe->count, symbol);
        if (count < least) {
            first = fork->first;
            probe->taken = fork->step;
            break;
        }
        skip = skipped;
        probe->count = count;
    }
    first.offset += skip;
    probe->match =
        rl_settled(&m, (runlap_match){first, {first.row, first.offset + probe->count - 1}});
}
