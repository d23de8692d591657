/* The problem: a probe is a chain of steps that each wait for a cache miss, so one long match
 * leaves all lanes but one idle.
 *
 * The idea: other lanes search later segments of its way at the same time, each from the empty
 * string and with a short run-up. Such a *trace* has a shorter string than the probe will have at
 * the same letter, so its match holds the probe's. While the trace's match lies in one row of LF,
 * a step moves all its ranks alike. Only the other steps, its *forks*, are noted.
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

#include "walk/lanes.h"

/* Reading this many neighbouring rows takes about as long as one cache miss. */
#define WIDEST_FORK 64

typedef struct trace_lane {
    runlap_match match; /* unsettled */
    const uint16_t *symbols;
    uint64_t next, sign; /* the next letter's place; and 1, or -1 modulo 2^64 */
    uint64_t step, to;
    rl_trace *trace;
} trace_lane;

static bool fork_trace(const runlap_search *search, trace_lane *k, uint64_t symbol) {
    rl_trace *t = k->trace;
    (void)rl_settle(search->index->bwt.lf, &k->match.last);
    const runlap_match before = k->match;
    if (!rl_match_move(search, &k->match, symbol))
        return false;
    if (before.last.row - before.first.row > WIDEST_FORK || t->fork_count == RL_TRACE_FORKS) {
        t->begin = k->step + 1;
        t->first_at_begin = k->match.first;
        t->fork_count = 0;
    } else {
        t->forks[t->fork_count++] = (rl_fork){.step = k->step, .first = before.first};
    }
    return true;
}

/* Takes one step. False, with the match's first cursor settled, if the trace ends before it. */
RL_INLINE bool advance_trace(const runlap_search *search, const rl_view *v, const uint8_t *letters,
                             trace_lane *k) {
    const uint64_t gap = k->match.last.offset - k->match.first.offset;
    const bool together = k->match.first.row == k->match.last.row;
    runlap_cursor first = k->match.first;
    /* One step in four needs a fast-forward, unpredictably, so the first two take no branch. */
    for (unsigned round = 0; round < 2; round++) {
        const uint64_t length = rl_view_row(v, first.row).length;
        const uint64_t past = -(uint64_t)(first.offset >= length);
        first.offset -= length & past;
        first.row -= past;
    }
    const rl_row row = rl_view_settle(v, &first);
    const uint64_t symbol = k->step < k->to ? k->symbols[letters[k->next]] : 0;
    if (together & (first.offset + gap < row.length) & (symbol > 0) &
        (rl_view_column(v, first.row, row) == symbol)) {
        first = rl_view_move(v, first, row);
        k->match = (runlap_match){.first = first, .last = {first.row, first.offset + gap}};
    } else {
        k->match.first = first;
        if (!fork_trace(search, k, symbol))
            return false;
        rl_view_prefetch(v, k->match.last.row);
    }
    rl_view_prefetch(v, k->match.first.row);
    k->next += k->sign;
    k->step++;
    return true;
}

RL_INLINE void run_trace_lanes_as(const runlap_search *search, const rl_view *v,
                                  const uint8_t *letters, trace_lane *lanes, uint64_t active) {
    while (active) {
        for (uint64_t i = 0; i < active; i++) {
            trace_lane *k = &lanes[i];
            if (!RL_UNLIKELY(!advance_trace(search, v, letters, k)))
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
    const rl_view view = rl_view_of(search->index->bwt.lf), usual = rl_view_as(view, false, true);
    if (view.narrow && !view.absolute && view.has_bases)
        run_trace_lanes_as(search, &usual, letters, lanes, count);
    else
        run_trace_lanes_as(search, &view, letters, lanes, count);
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
static uint64_t ranks_with_symbol(const runlap_bwt *bwt, runlap_cursor *at, uint64_t ranks,
                                  uint64_t symbol) {
    uint64_t found = 0;
    while (ranks && at->row < bwt->lf->header.rows) {
        const uint64_t left = rl_length(bwt->lf, at->row) - at->offset, here = rl_min(ranks, left);
        found += rl_symbol(bwt, at->row) == symbol ? here : 0;
        ranks -= here;
        *at = here < left ? (runlap_cursor){at->row, at->offset + here}
                          : (runlap_cursor){at->row + 1, 0};
    }
    return found;
}

void rl_follow_trace(const runlap_search *search, const uint8_t *letters, uint64_t least,
                     const rl_trace *trace, rl_probe *probe) {
    const runlap_bwt *bwt = &search->index->bwt;
    if (trace->end <= trace->begin)
        return;
    uint64_t skip = probe->match.first.offset - trace->first_at_begin.offset;
    for (uint64_t row = trace->first_at_begin.row; row < probe->match.first.row; row++)
        skip += rl_length(bwt->lf, row);
    runlap_cursor first = trace->first_at_end;
    probe->taken = trace->end;
    for (const rl_fork *fork = trace->forks; fork < trace->forks + trace->fork_count; fork++) {
        const uint8_t letter = letters[rl_probe_place(probe, fork->step)];
        const uint64_t symbol = search->symbols[probe->reverse][letter];
        runlap_cursor at = fork->first;
        const uint64_t skipped = ranks_with_symbol(bwt, &at, skip, symbol);
        const uint64_t count = ranks_with_symbol(bwt, &at, probe->count, symbol);
        if (count < least) {
            first = fork->first;
            probe->taken = fork->step;
            break;
        }
        skip = skipped;
        probe->count = count;
    }
    first.offset += skip;
    (void)rl_settle(bwt->lf, &first);
    probe->match =
        (runlap_match){.first = first, .last = {first.row, first.offset + probe->count - 1}};
    (void)rl_settle(bwt->lf, &probe->match.last);
}
