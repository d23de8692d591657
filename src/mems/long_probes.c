/* Probes go by *legs* of a few hundred steps while there are enough of them to fill the lanes. Once
 * there are not, the way ahead of each is cut into segments, which traces search at the same time
 * (see traces.c). Traces beyond the place where a probe fails are wasted, so it looks only as far
 * ahead as fills the lanes, or as is small beside the way that it has come. */
#include "mems/long_probes.h"

#include "base/parallel.h"
#include "search/match.h"

/* The steps of a leg, and of a segment. A run-up is a small part of it. */
#define LEG_STEPS 256
/* After this many letters most strings are down to the copies of one locus. */
#define RUN_UP 32
/* Up to this many lanes, a round takes about as long as one cache miss whatever their number. */
#define FREE_LANES 32
/* A probe looks ahead by this part of its way so far, at least. */
#define AHEAD_PART 4
/* The traces that a thread makes at once: some milliseconds of work, in 2.4 MB. */
#define TRACES_A_THREAD UINT64_C(2048)

/* The long probes of a round. With no more than the lanes hold, the preferred ones finish soonest.
 */
#define LONG_LEGS RL_LANES
/* With fewer long probes than this, traces are faster than legs. */
#define FEW_PROBES 16

/* After the steps of so many legs, which take 1 to 30 ms, a search can be cancelled. */
#define LEGS_UNASKED 1024

static uint64_t leg_steps(const rl_mem_query *query) {
    return query->test_length ? query->test_length : LEG_STEPS;
}

/* The probe that takes `p` on, up to its step `to`. */
static rl_probe leg_of(const rl_probe *p, uint64_t to) {
    rl_probe leg = *p;
    leg.next = rl_probe_place(p, p->taken);
    leg.most = to - p->taken;
    leg.resume |= p->taken > 0;
    return leg;
}

/* Returns whether the leg went all its way. */
static bool add_leg(rl_probe *p, const rl_probe *leg) {
    p->taken += leg->taken;
    p->count = leg->count;
    p->match = leg->match;
    return leg->taken == leg->most;
}

static bool run_legs(rl_probe_runner *r, rl_probe *probes, bool *finished, const uint64_t *chosen,
                     uint64_t count) {
    const uint64_t steps = leg_steps(r->query);
    if (!RL_RESERVE(r->job, &r->legs, count))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        const rl_probe *p = &probes[chosen[i]];
        r->legs.items[i] = leg_of(p, rl_min(p->taken + steps, p->most));
    }
    r->steps += rl_run_probes(r->query->search, r->query->letters, r->least, r->legs.items, count);
    for (uint64_t i = 0; i < count; i++) {
        rl_probe *p = &probes[chosen[i]];
        finished[chosen[i]] = !add_leg(p, &r->legs.items[i]) || p->taken == p->most;
    }
    return true;
}

/* Adds the segments of one of `sharing` probes. */
static bool plan_traces(rl_probe_runner *r, const rl_probe *p, uint64_t sharing) {
    const uint64_t steps = leg_steps(r->query);
    const uint64_t most = TRACES_A_THREAD * r->job->options.threads / sharing;
    const uint64_t worthwhile = rl_min(p->taken / AHEAD_PART / steps, most);
    const uint64_t count = rl_max(rl_ceil_div(FREE_LANES, sharing), worthwhile);
    const uint64_t to = rl_min(p->taken + count * steps, p->most);
    if (!RL_RESERVE(r->job, &r->traces, count))
        return false;
    for (uint64_t from = p->taken; from < to; from += steps) {
        rl_trace *trace = &r->traces.items[r->traces.count++];
        trace->probe = p;
        trace->from = from;
        trace->to = rl_min(from + steps, to);
    }
    return true;
}

static bool make_task_traces(void *context, rl_task task) {
    const rl_probe_runner *r = context;
    rl_make_traces(r->query->search, r->query->letters, rl_min(RUN_UP, leg_steps(r->query)),
                   r->traces.items + task.from, task.to - task.from);
    return true;
}

static bool make_planned_traces(rl_probe_runner *r) {
    const uint64_t count = r->traces.count, tasks = rl_max(1, rl_ceil_div(count, RL_LANES));
    rl_job quiet; /* reports no progress, and starts a thread only for a millisecond of work */
    rl_job_start_for(&quiet, r->job);
    quiet.options.threads = rl_min(quiet.options.threads, rl_ceil_div(tasks, 4));
    (void)rl_parallel(&quiet, count, rl_ceil_div(count, tasks), make_task_traces, r);
    return rl_job_adopt(r->job, &quiet);
}

/* Takes a probe across a trace's segment, and returns whether it got to the end. */
static bool cross_segment(const rl_probe_runner *r, const rl_trace *trace, rl_probe *p) {
    const rl_mem_query *query = r->query;
    if (p->taken < trace->begin) {
        rl_probe leg = leg_of(p, trace->begin);
        rl_run_probes(query->search, query->letters, r->least, &leg, 1);
        if (!add_leg(p, &leg))
            return false;
    }
    const uint64_t least = p->stop_when_narrowed ? rl_max(r->least, p->count) : r->least;
    rl_follow_trace(query->search, query->letters, least, trace, p);
    return p->taken == trace->to;
}

static void prefetch_trace(const runlap_search *search, const rl_trace *trace) {
    const rl_mover m = rl_lf_mover(search);
    rl_mover_prefetch(&m, trace->first_at_begin.row);
    rl_mover_prefetch(&m, trace->first_at_end.row);
    for (uint64_t i = 0; i < trace->fork_count; i++)
        rl_mover_prefetch(&m, trace->forks[i].first.row);
}

static bool run_traces(rl_probe_runner *r, rl_probe *probes, bool *finished, const uint64_t *chosen,
                       uint64_t count) {
    r->traces.count = 0;
    for (uint64_t i = 0; i < count; i++)
        if (!plan_traces(r, &probes[chosen[i]], count))
            return false;
    r->steps += r->traces.count * leg_steps(r->query);
    if (!make_planned_traces(r))
        return false;
    const rl_trace *trace = r->traces.items, *end = trace + r->traces.count;
    for (uint64_t i = 0; i < count; i++) {
        rl_probe *p = &probes[chosen[i]];
        bool going = true;
        for (; trace < end && trace->probe == p; trace++) {
            if (end - trace > 2)
                prefetch_trace(r->query->search, trace + 2);
            going = going && cross_segment(r, trace, p);
        }
        finished[chosen[i]] = !going || p->taken == p->most;
    }
    return true;
}

bool rl_advance_probes(rl_probe_runner *r, rl_probe *probes, bool *finished, uint64_t count) {
    if (r->steps >= LEGS_UNASKED * leg_steps(r->query)) {
        r->steps = 0;
        if (!rl_job_go_on(r->job))
            return false;
    }
    if (!RL_RESERVE(r->job, &r->chosen, count))
        return false;
    uint64_t *chosen = r->chosen.items, going = 0, longest = 0;
    for (uint64_t i = 0; i < count && going < LONG_LEGS; i++)
        if (!finished[i] && probes[i].taken)
            chosen[going++] = i;
    uint64_t all = going;
    for (uint64_t i = 0; i < count; i++) {
        if (!finished[i] && !probes[i].taken)
            chosen[all++] = i;
        longest = rl_max(longest, probes[i].most);
    }
    if (!going && all == count && longest <= leg_steps(r->query)) {
        r->steps += rl_run_probes(r->query->search, r->query->letters, r->least, probes, count);
        memset(finished, true, count * sizeof *finished);
        return true;
    }
    if (!going || all >= FEW_PROBES)
        return run_legs(r, probes, finished, chosen, all);
    return run_legs(r, probes, finished, chosen + going, all - going) &&
           run_traces(r, probes, finished, chosen, going);
}

void rl_probe_runner_free(rl_probe_runner *r) {
    free(r->chosen.items);
    free(r->legs.items);
    free(r->traces.items);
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
