/* Probes go by *legs* of a few hundred steps while there are enough of them to fill the lanes. Once
 * there are not, the way ahead of each is cut into segments, which traces search at the same time
 * (see traces.c). Traces beyond the place where a probe fails are wasted, so it looks only as far
 * ahead as fills the lanes, or as is small beside the way that it has come. */
#include "mems/long_probes.h"

#include "base/parallel.h"
#include "mems/traces.h"
#include "walk/lanes.h"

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

typedef struct long_run {
    rl_job *job;
    const rl_mem_query *query;
    uint64_t least, leg, run_up;
    rl_probe **open; /* the probes that may go further */
    uint64_t open_count;
    rl_probe *legs;
    RL_VECTOR(rl_trace) traces;
} long_run;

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

static void run_legs(long_run *r) {
    const uint64_t count = r->open_count;
    for (uint64_t i = 0; i < count; i++)
        r->legs[i] = leg_of(r->open[i], rl_min(r->open[i]->taken + r->leg, r->open[i]->most));
    rl_run_probes(r->query->search, r->query->letters, r->least, r->legs, count);
    r->open_count = 0;
    for (uint64_t i = 0; i < count; i++)
        if (add_leg(r->open[i], &r->legs[i]) && r->open[i]->taken < r->open[i]->most)
            r->open[r->open_count++] = r->open[i];
}

static bool plan_traces(long_run *r) {
    const uint64_t most = TRACES_A_THREAD * r->job->options.threads / r->open_count;
    r->traces.count = 0;
    for (uint64_t i = 0; i < r->open_count; i++) {
        const rl_probe *p = r->open[i];
        const uint64_t worthwhile = rl_min(p->taken / AHEAD_PART / r->leg, most);
        const uint64_t count = rl_max(rl_ceil_div(FREE_LANES, r->open_count), worthwhile);
        const uint64_t to = rl_min(p->taken + count * r->leg, p->most);
        if (!RL_RESERVE(r->job, &r->traces, count))
            return false;
        for (uint64_t from = p->taken; from < to; from += r->leg) {
            rl_trace *trace = &r->traces.items[r->traces.count++];
            trace->probe = p;
            trace->from = from;
            trace->to = rl_min(from + r->leg, to);
        }
    }
    return true;
}

static bool make_task_traces(void *context, rl_task task) {
    const long_run *r = context;
    rl_make_traces(r->query->search, r->query->letters, r->run_up, r->traces.items + task.from,
                   task.to - task.from);
    return true;
}

static bool make_planned_traces(long_run *r) {
    rl_job quiet; /* reports no progress, and starts threads only for work that pays for them */
    rl_job_start_for(&quiet, r->job);
    quiet.options.threads =
        rl_min(quiet.options.threads, rl_ceil_div(r->traces.count, 4 * RL_LANES));
    const uint64_t grain = rl_ceil_div(r->traces.count, rl_ceil_div(r->traces.count, RL_LANES));
    (void)rl_parallel(&quiet, r->traces.count, grain, make_task_traces, r);
    return rl_job_adopt(r->job, &quiet);
}

/* Takes a probe across a trace's segment, and returns whether it got to the end. */
static bool cross_segment(const long_run *r, const rl_trace *trace, rl_probe *p) {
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

static void prefetch_trace(const runlap_stepper *lf, const rl_trace *trace) {
    rl_prefetch_row(lf, trace->first_at_begin.row);
    rl_prefetch_row(lf, trace->first_at_end.row);
    for (uint64_t i = 0; i < trace->fork_count; i++)
        rl_prefetch_row(lf, trace->forks[i].first.row);
}

static void follow_traces(long_run *r) {
    const rl_trace *trace = r->traces.items, *end = trace + r->traces.count;
    const uint64_t count = r->open_count;
    r->open_count = 0;
    for (uint64_t i = 0; i < count; i++) {
        rl_probe *p = r->open[i];
        bool going = true;
        for (; trace < end && trace->probe == p; trace++) {
            if (end - trace > 2)
                prefetch_trace(&r->query->search->index->bwt.lf->stepper, trace + 2);
            going = going && cross_segment(r, trace, p);
        }
        if (going && p->taken < p->most)
            r->open[r->open_count++] = p;
    }
}

bool rl_run_long_probes(rl_job *job, const rl_mem_query *query, uint64_t least, rl_probe *probes,
                        uint64_t count) {
    long_run r = {.job = job, .query = query, .least = least};
    r.leg = query->test_length ? query->test_length : LEG_STEPS;
    r.run_up = rl_min(RUN_UP, r.leg);
    uint64_t longest = 0;
    for (uint64_t i = 0; i < count; i++)
        longest = rl_max(longest, probes[i].most);
    if (longest <= r.leg) {
        rl_run_probes(query->search, query->letters, least, probes, count);
        return true;
    }
    bool ok = RL_NEW(job, r.open, count) && RL_NEW(job, r.legs, count);
    for (; ok && r.open_count < count; r.open_count++) {
        r.open[r.open_count] = &probes[r.open_count];
        probes[r.open_count].taken = 0;
    }
    if (ok)
        run_legs(&r);
    while (ok && r.open_count) {
        if (r.open_count >= FREE_LANES / 2) {
            run_legs(&r);
            continue;
        }
        ok = plan_traces(&r) && make_planned_traces(&r);
        if (ok)
            follow_traces(&r);
    }
    free(r.open);
    free(r.legs);
    free(r.traces.items);
    return ok;
}
