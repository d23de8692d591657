/* LF, FL, phi and its inverse as intervals and tables for the caller. */
#include "bwt/bwt.h"

/* The formula sends each sentinel to a row of its own rank; the BWT's table knows the true one. */
static bool link_sentinels(rl_job *job, const runlap_bwt *bwt, runlap_intervals *lf,
                           const uint16_t *symbols) {
    const uint64_t m = bwt->strings.count;
    rl_array formula = {0}; /* the link that leads to each of the first m rows */
    uint8_t *taken = NULL;
    bool ok = rl_array_new(job, &formula, 2 * m, bwt->n) && RL_NEW_ZERO(job, taken, m);
    for (uint64_t i = 0, j = 0; ok && i < lf->count; i++) {
        if (!symbols[i]) {
            runlap_cursor link = rl_link_get(lf->link, i);
            rl_link_set(formula, j++, link.row, link.offset);
        }
    }
    for (uint64_t i = 0, row = 0; ok && i < lf->count; i++) {
        if (symbols[i])
            continue;
        while (row < bwt->lf->header.rows && rl_symbol(bwt, row))
            row++;
        uint64_t target =
            row < bwt->lf->header.rows ? rl_move(bwt->lf, (runlap_cursor){row++, 0}).row : m;
        ok = (target < m && !taken[target]++) || RL_DAMAGED(job, "LF's sentinels are misplaced");
        if (ok) {
            runlap_cursor link = rl_link_get(formula, target);
            rl_link_set(lf->link, i, link.row, link.offset);
        }
    }
    rl_array_free(&formula);
    free(taken);
    return ok;
}

static runlap_intervals *unsplit_lf(rl_job *job, const runlap_bwt *bwt, uint16_t **symbols) {
    rl_runs runs = {0};
    rl_letters letters;
    uint16_t same[RL_CODES];
    for (uint16_t symbol = 0; symbol < RL_CODES; symbol++)
        same[symbol] = symbol;
    bool ok = rl_bwt_runs(job, bwt, &runs, &letters) &&
              (runs.zeros == bwt->strings.count || RL_DAMAGED(job, "LF's sentinels are misplaced"));
    runlap_intervals *lf = ok ? rl_lf_intervals(job, &runs, 0, same, symbols) : NULL;
    rl_runs_free(&runs);
    if (lf && link_sentinels(job, bwt, lf, *symbols))
        return lf;
    runlap_intervals_free(lf);
    return NULL;
}

/* For LF and FL, `*symbols` receives the symbol of each interval. */
static runlap_intervals *unsplit(rl_job *job, const runlap_bwt *bwt, runlap_permutation which,
                                 uint16_t **symbols) {
    if ((unsigned)which > RUNLAP_PHI_INVERSE) {
        rl_record(job, RUNLAP_ERROR_ARGUMENT, "there is no permutation %u", (unsigned)which);
        return NULL;
    }
    runlap_intervals *forward =
        which <= RUNLAP_FL ? unsplit_lf(job, bwt, symbols) : rl_phi_intervals(job, bwt, false);
    if (!forward || which == RUNLAP_LF || which == RUNLAP_PHI_INVERSE)
        return forward;
    runlap_intervals *inverse = rl_intervals_inverse(job, forward);
    if (which == RUNLAP_FL) { /* the first column is the last one, sorted */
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
    *intervals = rl_job_start(&job, options) ? rl_phi_intervals(&job, bwt, true) : NULL;
    return rl_job_finish(&job, error);
}

static runlap_table *pack_permutation(rl_job *job, const runlap_bwt *bwt, runlap_permutation which,
                                      rl_split split, runlap_table_options shape) {
    runlap_column columns[RUNLAP_MAX_COLUMNS];
    uint16_t *symbols = NULL;
    runlap_table *table = NULL;
    uint64_t ours = which == RUNLAP_LF || which == RUNLAP_FL;
    if (shape.column_count > RUNLAP_MAX_COLUMNS - ours) {
        rl_record(job, RUNLAP_ERROR_ARGUMENT, "a table has at most %d columns", RUNLAP_MAX_COLUMNS);
        return NULL;
    }
    runlap_intervals *intervals =
        rl_take_columns(job, columns + ours, &shape) ? unsplit(job, bwt, which, &symbols) : NULL;
    if (ours) {
        columns[0] = rl_symbol_column(symbols);
        columns[0].groups_targets = which == RUNLAP_LF;
    }
    shape.columns = columns;
    shape.column_count += ours;
    if (intervals && rl_split_intervals(job, intervals, split))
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
