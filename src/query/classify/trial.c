/* Problem. In a collection of many genomes, most matches have a hit in nearly all of them. Visiting
 * those hits would take far longer than finding the matches did.
 *
 * Idea. Ask the genome instead. Walking LF from a string's sentinel passes the ranks of all its
 * suffixes, and it has a match if one of those lies in the match's SA interval. That takes a step
 * for each of its letters, however many genomes and matches there are.
 *
 * Invariant. Two SA intervals are nested or apart. So a walk marks only the smallest interval
 * around each rank, and the marks are passed outwards in the end.
 *
 * Example. GAT has the ranks [10, 20) and GATC has [12, 15). The edges 10, 12, 15 and 20 lead to
 * GAT, GATC, GAT and nothing. A walk that passes rank 13 marks GATC, and so has GAT too. */
#include "query/classify/trial.h"

#include "base/isa.h"
#include "base/parallel.h"

/* A walk looks up from its work after so many rounds. */
#define TRIAL_ROUNDS 65536

static int outer_first(const void *first, const void *second) {
    const rl_trial_interval *a = first, *b = second;
    if (a->ranks.from != b->ranks.from)
        return a->ranks.from < b->ranks.from ? -1 : 1;
    return (a->ranks.to < b->ranks.to) - (a->ranks.to > b->ranks.to);
}

static bool list_intervals(rl_job *job, rl_trial *t, const rl_sampled_match *matches) {
    if (!RL_PUSH(job, &t->intervals, (rl_trial_interval){.ranks = {0, t->bwt->n}}))
        return false;
    for (uint64_t i = 0; i < 2 * t->matches; i++) {
        const rl_sa_interval own = matches[i / 2].intervals[i % 2];
        const rl_trial_interval interval = {.ranks = {own.first, own.first + own.count},
                                            .match = (uint32_t)(i / 2)};
        if (own.count && !RL_PUSH(job, &t->intervals, interval))
            return false;
    }
    qsort(t->intervals.items + 1, t->intervals.count - 1, sizeof *t->intervals.items, outer_first);
    return true;
}

static void add_edge(rl_trial *t, uint64_t rank, uint32_t interval) {
    if (rank < t->bwt->n)
        t->edges.items[t->edges.count++] =
            (rl_trial_edge){.at = rl_any_cursor(rl_lf_of(t->bwt), rank), .interval = interval};
}

static bool list_edges(rl_job *job, rl_trial *t) {
    rl_trial_interval *intervals = t->intervals.items;
    if (!RL_RESERVE(job, &t->edges, 2 * t->intervals.count))
        return false;
    add_edge(t, 0, 0);
    for (uint32_t i = 1, open = 0; i <= t->intervals.count; i++) {
        const uint64_t from = i < t->intervals.count ? intervals[i].ranks.from : t->bwt->n;
        for (; open && intervals[open].ranks.to <= from; open = intervals[open].parent)
            add_edge(t, intervals[open].ranks.to, intervals[open].parent);
        if (i == t->intervals.count)
            break;
        intervals[i].parent = open;
        add_edge(t, from, open = i);
    }
    return true;
}

/* Marks the rows that the intervals reach, or with a directory fills that in. */
static void cover_rows(const rl_trial *t, uint64_t rows) {
    const rl_trial_edge *edges = t->edges.items;
    for (uint32_t i = 0; i < t->edges.count; i++) {
        const uint64_t last = i + 1 < t->edges.count ? edges[i + 1].at.row : rows - 1;
        for (uint64_t row = edges[i].at.row; edges[i].interval && row <= last; row++) {
            if (!t->directory) {
                rl_bitset_add(&t->rows, row, false);
                continue;
            }
            uint32_t *entry = &t->directory[rl_bitset_rank(&t->rows, row)];
            *entry = (uint32_t)rl_min(*entry, i - (row == edges[i].at.row));
        }
    }
}

bool rl_trial_start(rl_job *job, rl_trial *t, const runlap_bwt *bwt,
                    const rl_sampled_match *matches, uint64_t count) {
    const rl_mover m = rl_mover_of(rl_lf_of(bwt));
    t->bwt = bwt;
    t->matches = count;
    if (!list_intervals(job, t, matches) || !list_edges(job, t) ||
        !rl_bitset_new(job, &t->rows, rl_mover_rows(&m)))
        return false;
    cover_rows(t, rl_mover_rows(&m));
    if (!rl_bitset_count(job, &t->rows) || !RL_NEW(job, t->directory, t->rows.members))
        return false;
    memset(t->directory, 0xFF, t->rows.members * sizeof *t->directory);
    cover_rows(t, rl_mover_rows(&m));
    return RL_NEW(job, t->visitors, t->intervals.count) && RL_NEW(job, t->holders, count);
}

/* For a cursor in one of the trial's rows. */
RL_INLINE void visit_rank(const rl_trial *t, runlap_cursor at, uint64_t bit) {
    const rl_trial_edge *edge = t->edges.items + t->directory[rl_bitset_rank(&t->rows, at.row)];
    const rl_trial_edge *last = t->edges.items + t->edges.count - 1;
    while (edge < last && !rl_before(at, edge[1].at))
        edge++;
    _Atomic uint64_t *visitors = &t->visitors[edge->interval];
    if (!(atomic_load_explicit(visitors, memory_order_relaxed) & bit))
        atomic_fetch_or_explicit(visitors, bit, memory_order_relaxed);
}

typedef struct trial_lanes {
    const rl_trial *trial;
    uint64_t active;
    runlap_cursor at[RL_LANES];
    uint64_t bit[RL_LANES], left[RL_LANES];
} trial_lanes;

RL_INLINE void walk_trial_as(trial_lanes *l, const rl_mover *m, uint64_t rounds) {
    const rl_trial t = *l->trial;
    const uint64_t active = l->active;
    uint16_t listed[RL_LANES];
    for (; rounds; rounds--) {
        uint64_t count = 0;
        for (uint16_t i = 0; i < active; i++) {
            l->at[i] = rl_mover_move(m, l->at[i], 1).to;
            rl_mover_prefetch(m, l->at[i].row);
            listed[i] = i;
        }
        rl_fast_forward_listed(m, l->at, listed, active);
        for (uint16_t i = 0; i < active; i++) {
            listed[count] = i;
            count += rl_bitset_has(&t.rows, l->at[i].row);
        }
        for (uint64_t i = 0; i < count; i++)
            visit_rank(&t, l->at[listed[i]], l->bit[listed[i]]);
    }
}

RL_INLINE void walk_trial_body(trial_lanes *l, uint64_t rounds) {
    RL_WITH_MOVER(rl_lf_of(l->trial->bwt), m, walk_trial_as(l, &m, rounds));
}

RL_CLONED(static, walk_trial, walk_trial_body, (trial_lanes * l, uint64_t rounds), (l, rounds))

typedef struct trial_walk {
    const rl_trial *trial;
    const rl_trial_string *strings;
} trial_walk;

static bool walk_strings(void *context, rl_task task) {
    const trial_walk *w = context;
    const runlap_bwt *bwt = w->trial->bwt;
    trial_lanes l = {.trial = w->trial};
    for (uint64_t next = task.from; l.active || next < task.to;) {
        for (; l.active < RL_LANES && next < task.to; next++, l.active++) {
            l.at[l.active] = rl_any_cursor(rl_lf_of(bwt), w->strings[next].string);
            l.bit[l.active] = w->strings[next].bit;
            l.left[l.active] = rl_string_length(bwt, w->strings[next].string);
        }
        uint64_t rounds = TRIAL_ROUNDS;
        for (uint64_t i = 0; i < l.active; i++)
            rounds = rl_min(rounds, l.left[i]);
        walk_trial(&l, rounds);
        for (uint64_t i = l.active; i-- > 0;) {
            if (l.left[i] -= rounds)
                continue;
            l.at[i] = l.at[--l.active];
            l.bit[i] = l.bit[l.active];
            l.left[i] = l.left[l.active];
        }
        if (!rl_job_go_on(task.job))
            return false;
    }
    return true;
}

bool rl_trial_run(rl_job *job, rl_trial *t, const rl_trial_string *strings, uint64_t count) {
    trial_walk w = {.trial = t, .strings = strings};
    const uint64_t grain = rl_max(RL_LANES / 2, rl_ceil_div(count, job->options.threads));
    for (uint64_t i = 0; i < t->intervals.count; i++)
        atomic_init(&t->visitors[i], 0);
    if (!rl_parallel(job, count, grain, walk_strings, &w))
        return false;
    memset(t->holders, 0, t->matches * sizeof *t->holders);
    for (uint64_t i = t->intervals.count; i-- > 1;) {
        t->holders[t->intervals.items[i].match] |= t->visitors[i];
        t->visitors[t->intervals.items[i].parent] |= t->visitors[i];
    }
    return rl_any_intact(job, rl_lf_of(t->bwt));
}

void rl_trial_free(rl_trial *t) {
    free(t->intervals.items);
    free(t->edges.items);
    free(t->rows.words);
    free(t->directory);
    free(t->visitors);
    free(t->holders);
    *t = (rl_trial){0};
}
