/* From runs to LF and its levels, with the sentinels put in their order. */
#include "bwt/bwt.h"

bool rl_take_split(rl_job *job, rl_split *ours, const runlap_split *theirs) {
    runlap_split given;
    if (!rl_take_struct(job, &given, sizeof given, theirs))
        return false;
    if (!(given.cap >= 0 && given.cap <= (double)RUNLAP_MAX_N) && given.cap != RUNLAP_OFF)
        return RL_BAD_CALL(job, "the cap must be above 0 and at most 2^48, not %g", given.cap);
    if (given.alpha == 1 || given.alpha < RUNLAP_OFF)
        return RL_BAD_CALL(job, "alpha must be at least 2, not %" PRId64, given.alpha);
    ours->cap = given.cap > 0 ? given.cap : given.cap == 0 ? RL_DEFAULT_CAP : 0;
    ours->alpha = given.alpha > 0 ? (uint64_t)given.alpha : given.alpha ? 0 : RL_DEFAULT_ALPHA;
    return true;
}

bool rl_split_intervals(rl_job *job, runlap_intervals *intervals, rl_split split) {
    return (split.cap == 0 || rl_intervals_cap(job, intervals, split.cap)) &&
           (!split.alpha || rl_intervals_balance(job, intervals, split.alpha));
}

/* How many positions at the front of a run become intervals by themselves. */
RL_INLINE uint64_t singles_in(rl_run run, uint64_t start, uint64_t singles) {
    return !run.code ? run.length : start < singles ? rl_min(singles - start, run.length) : 0;
}

runlap_intervals *rl_lf_intervals(rl_job *job, const rl_runs *runs, uint64_t singles,
                                  const uint16_t *symbol_of, uint16_t **symbols) {
    uint64_t next[RL_CODES] = {0}, count = 0, position = 0;
    rl_run run;
    for (rl_run_reader reader = rl_runs_read(runs); rl_runs_next(&reader, &run);) {
        uint64_t apart = singles_in(run, position, singles);
        next[run.code] += apart + (apart < run.length);
        position += run.length;
    }
    for (unsigned code = 0; code < RL_CODES; code++) {
        count += next[code];
        next[code] = count - next[code];
    }
    rl_array start = {0}, order = {0};
    if (!RL_NEW(job, *symbols, count) || !rl_array_new(job, &start, count + 1, runs->length) ||
        !rl_array_new(job, &order, count, count)) {
        rl_array_free(&start);
        return NULL;
    }
    /* Images are in the order of the symbols, and within a symbol in that of the runs. */
    uint64_t i = 0;
    position = 0;
    for (rl_run_reader reader = rl_runs_read(runs); rl_runs_next(&reader, &run);) {
        uint64_t apart = singles_in(run, position, singles);
        for (uint64_t k = 0; k < apart + (apart < run.length); k++, i++) {
            (*symbols)[i] = symbol_of[run.code];
            rl_set(start, i, position + k);
            rl_set(order, next[run.code]++, i);
        }
        position += run.length;
    }
    rl_set(start, count, position);
    return rl_intervals_by_order(job, &start, &order, count);
}

static uint64_t symbol_of_origin(void *user, uint64_t origin, uint64_t offset, uint64_t length) {
    (void)offset, (void)length;
    return ((const uint16_t *)user)[origin];
}

runlap_column rl_symbol_column(uint16_t *symbols) {
    return (runlap_column){sizeof(runlap_column), .compute = symbol_of_origin, .user = symbols};
}

static void count_symbols(runlap_bwt *bwt, const rl_runs *runs, const rl_letters *letters,
                          uint16_t *symbol_of) {
    uint64_t counts[RL_CODES] = {0}, r = 0;
    rl_run run;
    for (rl_run_reader reader = rl_runs_read(runs); rl_runs_next(&reader, &run); r++)
        counts[run.code] += run.length;
    bwt->n = runs->length;
    bwt->r = r;
    for (unsigned code = 0; code < RL_CODES; code++) {
        symbol_of[code] = (uint16_t)bwt->symbols;
        if (counts[code]) {
            bwt->letters[bwt->symbols] = code ? letters->of[code] : 0;
            bwt->counts[bwt->symbols++] = counts[code];
        }
    }
}

static bool build_lf(rl_job *job, runlap_bwt *bwt, rl_runs *runs, const rl_letters *letters,
                     rl_split split) {
    uint16_t symbol_of[RL_CODES], *symbols = NULL;
    rl_stage(job, "building LF");
    count_symbols(bwt, runs, letters, symbol_of);
    runlap_intervals *intervals = rl_lf_intervals(job, runs, bwt->counts[0], symbol_of, &symbols);
    rl_runs_free(runs);
    runlap_column column = rl_symbol_column(symbols);
    column.groups_targets = 1;
    runlap_table_options shape = {.columns = &column, .column_count = 1};
    if (intervals && rl_split_intervals(job, intervals, split))
        bwt->lf = rl_table_build(job, intervals, &shape, bwt->counts[0]);
    runlap_intervals_free(intervals);
    free(symbols);
    return bwt->lf != NULL;
}

static bool not_a_bwt(rl_job *job) {
    return RL_BAD_DATA(job, "this is not the BWT of any collection of strings: "
                            "LF has a cycle without a sentinel");
}

/* From row k, LF spells string k backwards, and the formula then sends its sentinel to some row j.
 * The top level shows both the string's length and j. To make LF one cycle, what led to j must lead
 * to the end of the string before k. */
static bool order_sentinels(rl_job *job, runlap_bwt *bwt, rl_level *top) {
    const uint64_t m = bwt->counts[0];
    rl_array targets = {0};
    bwt->strings.count = m;
    if (!rl_array_new(job, &bwt->strings.starts, m + 1, bwt->n) ||
        !rl_array_new(job, &targets, m, m))
        return false;
    uint64_t position = 0;
    for (uint64_t k = 0; k < m; k++) {
        runlap_cursor at = {k, 0};
        rl_set(bwt->strings.starts, k, position);
        do {
            position += rl_height(top, at.row);
            at = rl_move(top->table, at);
            if (at.row >= m)
                (void)rl_settle(top->table, &at);
        } while (at.row >= m);
        rl_set(targets, at.row, (k ? k : m) - 1);
    }
    rl_set(bwt->strings.starts, m, position);
    for (rl_level *level = top; level && position == bwt->n && m > 1; level = level->below)
        rl_table_retarget(level->table, targets, m);
    rl_array_free(&targets);
    return position == bwt->n || not_a_bwt(job);
}

bool rl_bwt_build(rl_job *job, runlap_bwt *bwt, rl_runs *runs, const rl_letters *letters,
                  rl_split split, uint64_t patience) {
    bool ok = (runs->length || RL_BAD_DATA(job, "the BWT is empty")) &&
              (runs->zeros || RL_BAD_DATA(job, "this is not a BWT: it has no sentinel")) &&
              build_lf(job, bwt, runs, letters, split);
    rl_runs_free(runs);
    bwt->levels = ok ? rl_levels_new(job, bwt->lf) : NULL;
    if (!bwt->levels || !rl_levels_stack(job, bwt->levels, bwt->counts[0], patience))
        return false;
    rl_level *top = (rl_level *)rl_top(bwt->levels);
    return (top->mass == bwt->n || not_a_bwt(job)) && order_sentinels(job, bwt, top) &&
           rl_level_list_cycles(job, top) && rl_partition_index(job, &bwt->strings);
}

void rl_bwt_clear(runlap_bwt *bwt) {
    runlap_levels_free(bwt->levels);
    runlap_table_free(bwt->lf);
    rl_partition_free(&bwt->strings);
    bwt->levels = NULL;
    bwt->lf = NULL;
}

bool rl_bwt_runs(rl_job *job, const runlap_bwt *bwt, rl_runs *runs, rl_letters *letters) {
    memcpy(letters->of, bwt->letters, sizeof letters->of);
    for (uint64_t row = 0; row < bwt->lf->header.rows; row++) {
        uint64_t symbol = rl_symbol(bwt, row);
        if (symbol >= bwt->symbols)
            return RL_DAMAGED(job, "LF has a symbol that its alphabet lacks");
        if (!rl_runs_add(job, runs, symbol, rl_length(bwt->lf, row)))
            return false;
    }
    return true;
}
