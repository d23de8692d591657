/* The problem: a probe is a series of steps that each wait for a cache miss, so one long match
 * leaves all lanes but one idle. And long MEMs overlap, so probes walk the same letters again.
 *
 * The idea: segments of the letters are searched by themselves, each from the empty string and with
 * a short run-up. Such a *trace* has a shorter string than any probe that comes from further away
 * has at the same letter, so its match holds the probe's. While the trace's match has one symbol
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
#include "query/traces/traces.h"

#include "query/search/match.h"
#include "query/traces/trace_bank.h"

/* Reading this many neighbouring rows, or blocks, takes about as long as one cache miss. */
#define WIDEST_FORK 64
#define WIDEST_BLOCK_FORK 4
/* A trace gives up after so many forks, which have cost more than a leg across its segment. */
#define HOPELESS_FORKS (2 * RL_TRACE_FORKS)

typedef struct trace_lane {
    runlap_cursor first; /* of the match; not fast-forwarded between steps */
    uint64_t count, step;
    uint64_t forks; /* also those that are forgotten */
    rl_trace *trace;
    uint64_t symbols; /* where those of its segment start in the bank */
} trace_lane;

/* One call of rl_make_traces. */
typedef struct trace_run {
    rl_trace_bank bank;
    trace_lane lanes[RL_LANES];
    rl_probe run_ups[RL_TRACES_AT_ONCE];
    uint8_t dna_symbols[2][RL_DNA_LETTERS]; /* as in the search, from '@' on */
    const rl_mem_query *query;
    rl_trace *traces;
    rl_fork *forks;
    uint64_t count, begun, segment;
    uint64_t active; /* the lanes in use, which come first */
} trace_run;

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

RL_INLINE uint64_t symbol_at(const rl_mem_query *query, const rl_trace *t, uint64_t step) {
    const uint64_t place = t->reverse ? t->next + step : t->next - step;
    return query->search->symbols[t->reverse][query->letters[place]];
}

static bool fork_trace(const trace_run *run, trace_lane *k, uint64_t symbol) {
    const rl_mover m = rl_lf_mover(run->query->search);
    const runlap_cursor last = {k->first.row, k->first.offset + k->count - 1};
    runlap_match match = {.first = k->first, .last = rl_mover_fast_forward(&m, last)};
    const bool wide =
        match.last.row - match.first.row > (m.in_blocks ? WIDEST_BLOCK_FORK : WIDEST_FORK);
    runlap_cursor at = k->first;
    rl_trace *t = k->trace;
    if (!rl_match_move(run->query->search, &match, symbol))
        return false;
    const uint64_t count =
        wide ? rl_match_size(&m, match) : ranks_with_symbol(&m, &at, k->count, symbol);
    if (!count) /* only in a forged LF */
        return false;
    if (wide || t->fork_count == RL_TRACE_FORKS) {
        t->begin = (uint16_t)(k->step + 1);
        t->first_at_begin = match.first;
        t->fork_count = 0;
    } else {
        run->forks[t->first_fork + t->fork_count++] = (rl_fork){.step = k->step, .first = k->first};
    }
    k->first = match.first;
    k->count = count;
    return true;
}

/* Takes one step from a fast-forwarded cursor. False if the trace ends before it. */
RL_INLINE bool advance_trace(const trace_run *run, const rl_mover *m, trace_lane *k) {
    const uint64_t symbol = k->step < run->segment ? symbol_at(run->query, k->trace, k->step) : 0;
    const rl_step step = rl_mover_move(m, k->first, k->count);
    if (!RL_UNLIKELY((step.length != k->count) | !symbol | (step.value != symbol))) {
        k->first = step.to;
    } else if (++k->forks > HOPELESS_FORKS) {
        k->trace->begin = k->trace->end = (uint16_t)run->segment;
        k->trace->fork_count = 0;
        return false;
    } else if (!symbol || !fork_trace(run, k, symbol)) {
        k->trace->end = (uint16_t)k->step;
        k->trace->first_at_end = k->first;
        return false;
    }
    rl_mover_prefetch(m, k->first.row);
    k->step++;
    return true;
}

RL_INLINE void prefetch_start(const trace_run *run, const rl_mover *m, uint64_t number) {
    const rl_trace *t = &run->traces[number];
    rl_mover_prefetch(m, run->run_ups[number].match.first.row);
    for (uint64_t step = 0; step < run->segment; step += 64)
        __builtin_prefetch(run->query->letters + (t->reverse ? t->next + step : t->next - step));
}

/* Gives a lane the next trace whose run-up matches. False if none is left. */
RL_INLINE bool begin_trace(trace_run *run, const rl_mover *m, trace_lane *k) {
    while (run->begun < run->count) {
        const rl_probe *run_up = &run->run_ups[run->begun];
        rl_trace *t = &run->traces[run->begun++];
        if (run->count - run->begun > 2)
            prefetch_start(run, m, run->begun + 2);
        t->first_at_begin = t->first_at_end = run_up->match.first;
        t->begin = t->end = t->fork_count = 0;
        if (run_up->taken < run_up->most || !run_up->count)
            continue;
        *k = (trace_lane){
            .first = t->first_at_begin, .count = run_up->count, .trace = t, .symbols = k->symbols};
        rl_mover_prefetch(m, k->first.row);
        return true;
    }
    return false;
}

/* All lanes fast-forward before any steps, as in blocks each of the two waits for a cache miss. */
RL_INLINE void make_traces_as(trace_run *run, const rl_mover *m) {
    trace_lane *lanes = run->lanes;
    uint64_t active = 0;
    while (active < RL_LANES && begin_trace(run, m, &lanes[active]))
        active++;
    while (active) {
        for (uint64_t i = 0; i < active; i++)
            lanes[i].first = rl_mover_fast_forward(m, lanes[i].first);
        for (uint64_t i = active; i-- > 0;)
            if (!advance_trace(run, m, &lanes[i]) && !begin_trace(run, m, &lanes[i]))
                lanes[i] = lanes[--active];
    }
}

RL_INLINE void make_traces_by_kind(trace_run *run) {
    RL_WITH_LF(run->query->search, m, make_traces_as(run, &m));
}

RL_CLONED(static, make_traces_plainly, make_traces_by_kind, (trace_run * run), (run))

static void write_symbols(trace_run *run, const trace_lane *k) {
    const rl_trace *t = k->trace;
    uint8_t *to = run->bank.symbols + k->symbols;
    uint64_t step = 0;
    if (run->query->search->index->dna)
        step = rl_translate_dna(run->dna_symbols[t->reverse], run->query->letters + t->next,
                                t->reverse, run->segment, to);
    for (; step < run->segment; step++)
        to[step] = (uint8_t)symbol_at(run->query, t, step);
    memset(to + step, 0, RL_SYMBOLS_AHEAD);
}

static void put_in_bank(trace_run *run, const rl_view *lf, uint64_t i) {
    const trace_lane *k = &run->lanes[i];
    rl_trace_bank *bank = &run->bank;
    bank->row[i] = (uint32_t)k->first.row;
    bank->offset[i] = (uint32_t)k->first.offset;
    bank->gap[i] = (uint32_t)rl_min(k->count - 1, RL_BANK_LIMIT);
    bank->next[i] = (uint32_t)(k->symbols + k->step);
    bank->wanted[i] = rl_load32(bank->symbols + bank->next[i]);
    bank->streak[i] = 0;
    bank->row_bit[rl_wide_lane(i)] = k->first.row * lf->row_bits % 8;
    bank->row_byte[rl_wide_lane(i)] = k->first.row * lf->row_bits / 8;
}

static void take_from_bank(trace_run *run, uint64_t i) {
    trace_lane *k = &run->lanes[i];
    k->first = (runlap_cursor){run->bank.row[i], run->bank.offset[i]};
    k->step = run->bank.next[i] - k->symbols;
}

/* Takes the step that the kernel has left, and replaces the lane's trace if that has ended. */
static void serve_lane(trace_run *run, const rl_mover *m, uint64_t i) {
    trace_lane *k = &run->lanes[i];
    take_from_bank(run, i);
    (void)rl_view_fast_forward(&m->rows, &k->first);
    if (!advance_trace(run, m, k)) {
        if (begin_trace(run, m, k)) {
            write_symbols(run, k);
        } else {
            take_from_bank(run, --run->active);
            *k = run->lanes[run->active];
        }
    }
    put_in_bank(run, &m->rows, i);
}

static void make_traces_in_bank(trace_run *run) {
    const rl_mover m = {.rows = rl_view_of(run->query->search->index->bwt.lf)};
    memset(&run->bank, 0, offsetof(rl_trace_bank, symbols));
    for (unsigned reverse = 0; reverse < 2; reverse++)
        for (unsigned i = 0; i < RL_DNA_LETTERS; i++)
            run->dna_symbols[reverse][i] = (uint8_t)run->query->search->symbols[reverse]['@' + i];
    for (run->active = 0; run->active < RL_LANES; run->active++) {
        trace_lane *k = &run->lanes[run->active];
        k->symbols = run->active * RL_LANE_SYMBOLS;
        if (!begin_trace(run, &m, k))
            break;
        write_symbols(run, k);
        put_in_bank(run, &m.rows, run->active);
    }
    /* From the last down, so that a lane that replaces another has been served already. */
    while (run->active)
        for (uint64_t stopped = rl_trace_bank_run(&m.rows, &run->bank, run->active); stopped;
             stopped &= rl_mask(rl_width(stopped) - 1))
            serve_lane(run, &m, rl_width(stopped) - 1);
}

void rl_make_traces(const rl_mem_query *query, rl_trace *traces, uint64_t count, rl_fork *forks) {
    const uint64_t run_up = rl_run_up(query);
    trace_run run;
    run.query = query;
    run.traces = traces;
    run.forks = forks;
    run.count = count;
    run.begun = 0;
    run.segment = rl_segment_steps(query);
    for (uint64_t i = 0; i < count; i++)
        run.run_ups[i] = (rl_probe){.next = traces[i].next + (traces[i].reverse ? -run_up : run_up),
                                    .most = run_up,
                                    .reverse = traces[i].reverse};
    rl_run_probes(query->search, query->letters, 1, run.run_ups, count);
    if (rl_trace_bank_suits(&query->search->index->bwt))
        make_traces_in_bank(&run);
    else
        make_traces_plainly(&run);
    uint64_t steps = 0;
    for (uint64_t i = 0; i < count; i++)
        steps += traces[i].end;
    rl_count_steps(query->search, steps);
}

void rl_follow_trace(const rl_mem_query *query, uint64_t least, const rl_trace *trace,
                     const rl_fork *forks, rl_probe *probe) {
    const rl_mover m = rl_lf_mover(query->search);
    if (trace->end <= trace->begin)
        return;
    uint64_t skip = probe->match.first.offset - trace->first_at_begin.offset;
    for (uint64_t row = trace->first_at_begin.row; row < probe->match.first.row; row++)
        skip += rl_mover_length(&m, row);
    runlap_cursor first = trace->first_at_end;
    uint64_t end = trace->end;
    for (uint64_t i = 0; i < trace->fork_count; i++) {
        const rl_fork *fork = &forks[trace->first_fork + i];
        const uint64_t symbol = symbol_at(query, trace, fork->step);
        runlap_cursor at = fork->first;
        const uint64_t skipped = ranks_with_symbol(&m, &at, skip, symbol);
        const uint64_t count = ranks_with_symbol(&m, &at, probe->count, symbol);
        if (count < least) {
            first = fork->first;
            end = fork->step;
            break;
        }
        skip = skipped;
        probe->count = count;
    }
    first.offset += skip;
    probe->taken += end - trace->begin;
    probe->match = rl_match_fast_forward(
        &m, (runlap_match){first, {first.row, first.offset + probe->count - 1}});
}
