/* The letters are cut into segments at fixed places. A probe takes its own steps, in *legs*, up to
 * the first, and then crosses each by following its trace (see traces.c). It takes further legs
 * where a trace has a gap, and at the end of its way.
 *
 * A round runs legs or makes traces, for all probes that need the same. Legs wait until they are
 * many, as nothing else can fill their lanes. Traces fill theirs by looking ahead. Those beyond the
 * place where a probe fails may never be followed, so a probe looks only as far ahead as fills the
 * lanes, or as is small beside the way that it has come.
 *
 * Where matches are short, or lie in many rows, traces cost more steps than they save. While they
 * are in debt, probes cross segments by legs, unless they are too few to fill the lanes. */
#include "query/traces/long_probes.h"

#include "query/search/match.h"

/* Up to this many lanes, a round takes about as long as one cache miss whatever their number. */
#define FREE_LANES RL_LANES
/* A probe looks ahead by this part of its way so far, at least. */
#define AHEAD_PART 2
/* The traces that a thread makes at once: some milliseconds of work, in 2.4 MB. */
#define TRACES_A_THREAD UINT64_C(2048)
/* Legs are run once they are so many, or so many for each probe that waits for a trace. */
#define MANY_LEGS (4 * RL_LANES)
#define LEGS_A_WAITER 2
/* With fewer long probes than this, even traces that are in debt are faster than legs. */
#define FEW_PROBES 16
/* A probe that has crossed so many segments is likely to go on, and to repay their run-ups. */
#define SEGMENTS_ALONE 4
#define NEVER UINT64_MAX
/* Traces may owe the steps of so many segments. What they owe beyond twice that is forgotten. */
#define DEBT_SEGMENTS 64
/* Legs forgive this part of their steps, so that traces are tried again now and then. */
#define FORGIVEN_PART 64
/* After the steps of so many segments, which take 1 to 30 ms, a search can be cancelled. */
#define SEGMENTS_UNASKED 1024

/* The steps of its present segment that lie behind a probe, which must have letters left. */
static uint64_t step_in_segment(const rl_mem_query *query, const rl_probe *p) {
    const uint64_t segment = rl_segment_steps(query), at = rl_probe_place(p, p->taken) % segment;
    return p->reverse ? at : segment - 1 - at;
}

/* Whether the segment from a probe's step `from` on lies on its way, with its run-up. */
static bool crosses(const rl_mem_query *query, const rl_probe *p, uint64_t from) {
    return from >= rl_run_up(query) && from + rl_segment_steps(query) <= p->most;
}

static const rl_trace *trace_from(const rl_probe_runner *r, const rl_probe *p, uint64_t from) {
    return crosses(r->query, p, from) ? rl_find_trace(r->query, rl_probe_place(p, from), p->reverse)
                                      : NULL;
}

bool rl_traces_pay(const rl_mem_query *query) {
    return query->cache->debt <= DEBT_SEGMENTS * rl_segment_steps(query);
}

static void pay_off(rl_probe_runner *r, uint64_t steps) {
    r->query->cache->debt -= rl_min(r->query->cache->debt, steps);
}

/* The step at which a probe's next leg ends. It is `taken` if the probe needs a trace instead. New
 * traces are only for probes that have taken `traced_from` steps. */
static uint64_t leg_end(const rl_probe_runner *r, const rl_probe *p, uint64_t traced_from) {
    const uint64_t segment = rl_segment_steps(r->query);
    if (p->taken == p->most)
        return p->most;
    const uint64_t step = step_in_segment(r->query, p);
    const rl_trace *trace = p->taken > step ? trace_from(r, p, p->taken - step) : NULL;
    if (trace && step <= trace->begin)
        return p->taken - step + trace->begin;
    if (p->taken >= traced_from && !step && crosses(r->query, p, p->taken))
        return p->taken;
    uint64_t end = p->taken - step + segment;
    if (end < rl_run_up(r->query))
        end += segment;
    return end + segment <= p->most ? end : p->most;
}

static void prefetch_trace(const rl_probe_runner *r, const rl_trace *trace) {
    const rl_mover m = rl_lf_mover(r->query->search);
    rl_mover_prefetch(&m, trace->first_at_end.row);
    for (uint64_t i = 0; i < trace->fork_count; i++)
        rl_mover_prefetch(&m, r->query->cache->forks.items[trace->first_fork + i].first.row);
}

/* Takes a probe along the traces that there are, and returns whether it has ended. */
static bool follow_traces(rl_probe_runner *r, rl_probe *p) {
    const uint64_t segment = rl_segment_steps(r->query), taken = p->taken;
    if (p->taken == p->most)
        return true;
    uint64_t step = step_in_segment(r->query, p);
    if (p->taken <= step)
        return false;
    const rl_trace *trace = trace_from(r, p, p->taken - step);
    bool going = true;
    for (uint64_t end = p->taken - step + segment; going && trace && step == trace->begin;
         end += segment, step = 0) {
        const rl_trace *after = trace_from(r, p, end);
        if (after)
            prefetch_trace(r, after);
        rl_follow_trace(r->query, r->least, trace, r->query->cache->forks.items, p);
        going = p->taken == end && end < p->most;
        trace = after;
    }
    r->query->cache->followed += p->taken - taken;
    pay_off(r, p->taken - taken);
    return !going;
}

static bool run_legs(rl_probe_runner *r, rl_probe *probes, bool *finished) {
    if (!RL_RESERVE(r->job, &r->legs, r->stepping.count))
        return false;
    for (uint64_t i = 0; i < r->stepping.count; i++) {
        rl_probe *leg = &r->legs.items[i];
        *leg = probes[r->stepping.items[i].probe];
        leg->next = rl_probe_place(leg, leg->taken);
        leg->most = r->stepping.items[i].steps;
        leg->resume = leg->taken > 0;
    }
    const uint64_t steps = rl_run_probes(r->query->search, r->query->letters, r->least,
                                         r->legs.items, r->stepping.count);
    r->steps += steps;
    pay_off(r, steps / FORGIVEN_PART);
    for (uint64_t i = 0; i < r->stepping.count; i++) {
        const rl_probe *leg = &r->legs.items[i];
        rl_probe *p = &probes[r->stepping.items[i].probe];
        p->taken += leg->taken;
        p->count = leg->count;
        p->match = leg->match;
        finished[r->stepping.items[i].probe] = leg->taken < leg->most || follow_traces(r, p);
    }
    return true;
}

/* Plans the next segments of one of `sharing` probes. */
static bool plan_traces(rl_probe_runner *r, const rl_probe *p, uint64_t sharing) {
    const uint64_t segment = rl_segment_steps(r->query);
    const uint64_t most = rl_min(TRACES_A_THREAD * r->job->options.threads, RL_MOST_PLANNED_TRACES);
    const uint64_t worthwhile = rl_min(p->taken / AHEAD_PART / segment, most / sharing);
    const uint64_t count = rl_max(rl_ceil_div(FREE_LANES, sharing), worthwhile);
    for (uint64_t i = 0; i < count && crosses(r->query, p, p->taken + i * segment); i++)
        if (!rl_plan_trace(r->job, r->query, rl_probe_place(p, p->taken + i * segment), p->reverse))
            return false;
    return true;
}

static bool run_traces(rl_probe_runner *r, rl_probe *probes, bool *finished) {
    rl_trace_cache *cache = r->query->cache;
    const uint64_t segment = rl_segment_steps(r->query);
    for (uint64_t i = 0; i < r->waiting.count; i++)
        if (!plan_traces(r, &probes[r->waiting.items[i]], r->waiting.count))
            return false;
    const uint64_t first = cache->made;
    if (!rl_make_planned_traces(r->job, r->query))
        return false;
    for (uint64_t i = first; i < cache->made; i++) {
        const rl_trace *trace = &cache->traces.items[i];
        r->steps += segment;
        /* A step that can be followed is faster than that of a leg, and may be followed again. One
         * of a run-up, or in a gap, has a wide match. */
        cache->debt += 3 * (rl_run_up(r->query) + trace->begin) +
                       (uint64_t)(trace->end - trace->begin) * 2 / 3;
    }
    for (uint64_t i = 0; i < r->waiting.count; i++)
        finished[r->waiting.items[i]] = follow_traces(r, &probes[r->waiting.items[i]]);
    cache->debt = rl_min(cache->debt, 2 * DEBT_SEGMENTS * segment);
    return true;
}

/* Lists the probes that need legs, and those that need traces. Legs in place of traces go to no
 * more probes than the lanes hold, so that the preferred ones finish soonest. */
static bool sort_probes(rl_probe_runner *r, rl_probe *probes, bool *finished, uint64_t count,
                        uint64_t traced_from) {
    /* Many legs fail early, and their lanes idle until the round's last has ended. */
    const uint64_t longest = rl_segment_steps(r->query) / 2;
    r->stepping.count = r->waiting.count = 0;
    for (uint64_t i = 0, resumed = 0; i < count; i++) {
        if (finished[i] || (traced_from == NEVER && probes[i].taken && resumed++ >= RL_LANES))
            continue;
        const uint64_t end = leg_end(r, &probes[i], traced_from);
        if (end == probes[i].taken)
            finished[i] = follow_traces(r, &probes[i]);
        if (finished[i] || end < probes[i].taken)
            continue;
        const rl_planned_leg leg = {.probe = i, .steps = rl_min(end - probes[i].taken, longest)};
        if (!(leg.steps ? RL_PUSH(r->job, &r->stepping, leg) : RL_PUSH(r->job, &r->waiting, i)))
            return false;
    }
    return true;
}

bool rl_advance_probes(rl_probe_runner *r, rl_probe *probes, bool *finished, uint64_t count) {
    const uint64_t segment = rl_segment_steps(r->query);
    if (r->steps >= SEGMENTS_UNASKED * segment) {
        r->steps = 0;
        if (!rl_job_go_on(r->job))
            return false;
    }
    uint64_t going = 0, short_and_new = 0;
    for (uint64_t i = 0; i < count; i++) {
        going += !finished[i];
        short_and_new += !finished[i] && !probes[i].taken && probes[i].most <= segment;
    }
    if (short_and_new == count) {
        r->steps += rl_run_probes(r->query->search, r->query->letters, r->least, probes, count);
        memset(finished, true, count * sizeof *finished);
        return true;
    }
    uint64_t traced_from = going >= RL_LANES && r->seldom_returns ? SEGMENTS_ALONE * segment : 0;
    if (going >= FEW_PROBES && !rl_traces_pay(r->query))
        traced_from = NEVER;
    if (!sort_probes(r, probes, finished, count, traced_from))
        return false;
    /* A leg across a trace's gap must not wait until that trace is dropped, and made again. */
    const uint64_t enough = rl_trace_cache_is_full(r->query) ? 1 : MANY_LEGS;
    const bool steps = r->stepping.count >= rl_min(enough, LEGS_A_WAITER * r->waiting.count);
    if (steps && !run_legs(r, probes, finished))
        return false;
    return (steps && r->waiting.count < RL_LANES) || run_traces(r, probes, finished);
}

void rl_probe_runner_free(rl_probe_runner *r) {
    free(r->stepping.items);
    free(r->waiting.items);
    free(r->legs.items);
}

bool rl_run_long_probes(rl_job *job, const rl_mem_query *query, uint64_t least, rl_probe *probes,
                        uint64_t count) {
    rl_probe_runner runner = {.job = job, .query = query, .least = least};
    bool *finished;
    bool ok = RL_NEW_ZERO(job, finished, count);
    for (uint64_t i = 0; i < count; i++)
        probes[i].taken = 0;
    while (ok && memchr(finished, false, count))
        ok = rl_advance_probes(&runner, probes, finished, count);
    rl_probe_runner_free(&runner);
    free(finished);
    return ok;
}
