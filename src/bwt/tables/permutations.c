/* LF, FL, phi and its inverse as intervals and tables for the caller. */
#include "bwt/tables/compact.h"

/* The rank that each sentinel of the BWT leads to, read from LF's table. */
static bool list_sentinel_images(rl_job *job, const runlap_bwt *bwt, rl_array *images) {
    const uint64_t m = bwt->strings.count;
    uint64_t count = 0;
    if (!rl_array_new(job, images, m, m))
        return false;
    for (uint64_t row = 0; row < bwt->lf->header.rows; row++) {
        if (rl_symbol(bwt, row))
            continue;
        const uint64_t target = rl_move(bwt->lf, (runlap_cursor){row, 0}).row;
        if (count == m || target >= m || rl_length(bwt->lf, row) > 1)
            return RL_DAMAGED(job, "LF's sentinels are misplaced");
        rl_set(*images, count++, target);
    }
    return count == m || RL_DAMAGED(job, "LF's sentinels are misplaced");
}

/* Joins the intervals of one run of a letter. Without a cap, a run is split only because each of
 * the first m ranks is a row by itself. */
static void join_within_runs(rl_unlinked *lf) {
    uint64_t count = 0;
    for (uint64_t i = 0; i < lf->count; i++) {
        if (count && lf->symbols[i] && lf->symbols[i] == lf->symbols[count - 1])
            continue;
        rl_set(lf->start, count, rl_get(lf->start, i));
        rl_set(lf->image, count, rl_get(lf->image, i));
        lf->symbols[count++] = lf->symbols[i];
    }
    rl_set(lf->start, count, rl_get(lf->start, lf->count));
    lf->count = count;
}

static runlap_intervals *unsplit_lf(rl_job *job, const runlap_bwt *bwt, uint16_t **symbols) {
    rl_runs runs = {0};
    rl_letters letters;
    rl_array sentinel_images = {0};
    rl_unlinked lf = {0};
    runlap_bwt description = {0};
    runlap_intervals *intervals = NULL;
    rl_stage(job, "building LF");
    bool ok = list_sentinel_images(job, bwt, &sentinel_images);
    ok = ok && rl_bwt_runs(job, bwt, &runs, &letters);
    ok = ok && rl_lf_from_runs(job, &description, &runs, &letters, 0, sentinel_images, &lf);
    rl_runs_free(&runs);
    rl_array_free(&sentinel_images);
    if (ok) {
        join_within_runs(&lf);
        intervals = rl_intervals_by_images(job, &lf.start, &lf.image, lf.count);
    }
    *symbols = lf.symbols;
    lf.symbols = NULL;
    rl_unlinked_free(&lf);
    return intervals;
}

/* The intervals of LF or of phi's inverse. A compact BWT is made whole for as long as that takes.
 */
static runlap_intervals *forward_intervals(rl_job *job, const runlap_bwt *bwt, bool of_lf,
                                           bool by_walk, uint16_t **symbols) {
    runlap_bwt whole = {0};
    runlap_intervals *intervals = NULL;
    if (!bwt->compact || rl_bwt_to_whole(job, bwt, (rl_split){.cap = RL_DEFAULT_CAP}, &whole)) {
        const runlap_bwt *source = bwt->compact ? &whole : bwt;
        intervals = of_lf ? unsplit_lf(job, source, symbols)
                          : rl_phi_inverse_intervals(job, source, by_walk);
    }
    rl_bwt_clear(&whole);
    return intervals;
}

/* For LF and FL, `*symbols` receives the symbol of each interval. */
static runlap_intervals *unsplit(rl_job *job, const runlap_bwt *bwt, runlap_permutation which,
                                 uint16_t **symbols) {
    if ((unsigned)which > RUNLAP_PHI_INVERSE) {
        rl_record(job, RUNLAP_ERROR_ARGUMENT, "there is no permutation %u", (unsigned)which);
        return NULL;
    }
    runlap_intervals *forward = forward_intervals(job, bwt, which <= RUNLAP_FL, false, symbols);
    if (!forward || which == RUNLAP_LF || which == RUNLAP_PHI_INVERSE)
        return forward;
    runlap_intervals *inverse = rl_intervals_inverse(job, forward);
    if (which == RUNLAP_FL) { /* FL's intervals have LF's symbols, in sorted order */
        uint64_t counts[RL_CODES] = {0}, i = 0;
        for (uint64_t k = 0; k < forward->count; k++)
            counts[(*symbols)[k]]++;
        for (uint16_t symbol = 0; symbol < RL_CODES; symbol++)
            for (uint64_t k = 0; k < counts[symbol]; k++)
                (*symbols)[i++] = symbol;
    }
    runlap_intervals_free(forward);
    return inverse;
}

runlap_status runlap_bwt_intervals(const runlap_bwt *bwt, runlap_permutation which,
                                   const runlap_options *options, runlap_intervals **intervals,
                                   runlap_error *error) {
    rl_job job;
    uint16_t *symbols = NULL;
    *intervals = rl_job_start(&job, options) ? unsplit(&job, bwt, which, &symbols) : NULL;
    free(symbols);
    return rl_job_finish(&job, error);
}

runlap_status runlap_bwt_intervals_by_walk(const runlap_bwt *bwt, const runlap_options *options,
                                           runlap_intervals **intervals, runlap_error *error) {
    rl_job job;
    *intervals =
        rl_job_start(&job, options) ? forward_intervals(&job, bwt, false, true, NULL) : NULL;
    return rl_job_finish(&job, error);
}

static uint64_t symbol_of_origin(void *user, uint64_t origin, uint64_t offset, uint64_t length) {
    (void)offset, (void)length;
    return ((const uint16_t *)user)[origin];
}

static bool split_intervals(rl_job *job, runlap_intervals *intervals, rl_split split) {
    return (split.cap == 0 || rl_intervals_cap(job, intervals, split.cap)) &&
           (!split.alpha || rl_intervals_balance(job, intervals, split.alpha));
}

static runlap_table *pack_permutation(rl_job *job, const runlap_bwt *bwt, runlap_permutation which,
                                      rl_split split, runlap_table_options shape) {
    runlap_column columns[RUNLAP_MAX_COLUMNS];
    uint16_t *symbols = NULL;
    runlap_table *table = NULL;
    uint64_t symbol_columns = which == RUNLAP_LF || which == RUNLAP_FL;
    if (shape.column_count > RUNLAP_MAX_COLUMNS - symbol_columns) {
        rl_record(job, RUNLAP_ERROR_ARGUMENT, "a table has at most %d columns", RUNLAP_MAX_COLUMNS);
        return NULL;
    }
    runlap_intervals *intervals = rl_take_columns(job, columns + symbol_columns, &shape)
                                      ? unsplit(job, bwt, which, &symbols)
                                      : NULL;
    if (symbol_columns)
        columns[0] = (runlap_column){.size = sizeof(runlap_column),
                                     .compute = symbol_of_origin,
                                     .user = symbols,
                                     .groups_targets = which == RUNLAP_LF};
    shape.columns = columns;
    shape.column_count += symbol_columns;
    if (intervals && split_intervals(job, intervals, split))
        table = rl_table_build(job, intervals, &shape, 0);
    runlap_intervals_free(intervals);
    free(symbols);
    return table;
}

runlap_status runlap_bwt_table(const runlap_bwt *bwt, runlap_permutation which,
                               const runlap_split *split, const runlap_table_options *shape,
                               const runlap_options *options, runlap_table **table,
                               runlap_error *error) {
    rl_job job;
    rl_split our_split;
    runlap_table_options our_shape;
    *table = NULL;
    if (rl_job_start(&job, options) && rl_take_split(&job, &our_split, split) &&
        rl_take_struct(&job, &our_shape, sizeof our_shape, shape)) {
        if (!shape && which >= RUNLAP_PHI)
            our_shape.layout = RUNLAP_LAYOUT_COMPACT;
        *table = pack_permutation(&job, bwt, which, our_split, our_shape);
    }
    return rl_job_finish(&job, error);
}
