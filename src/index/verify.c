/* Derives everything again from the stored runs, and compares meanings rather than bytes: another
 * release may have split the same maps differently. */
#include "index/index.h"
#include "text/plcp.h"

/* Whether two tables are the same permutation, however each is split. Both are walked from position
 * 0, and compared wherever a row of either begins. `falling` is NULL, or has a column for each
 * table whose values fall by one along a row, as PLCP's do. Those values must then agree too. */
static bool same_map(const runlap_table *tables[2], const rl_column *falling) {
    runlap_cursor at[2] = {{0, 0}, {0, 0}};
    for (uint64_t position = 0, step; position < tables[0]->header.domain; position += step) {
        uint64_t images[2], values[2] = {0, 0};
        step = UINT64_MAX;
        for (int i = 0; i < 2; i++) {
            const runlap_table *table = tables[i];
            step = rl_min(step, rl_settle(table, &at[i]) - at[i].offset);
            runlap_cursor soon = {rl_min(at[i].row + RL_AHEAD, table->header.rows - 1), 0};
            rl_prefetch_start(table, rl_move(table, soon).row);
            images[i] = runlap_table_position(table, rl_move(table, at[i]));
            if (falling)
                values[i] = rl_value(&falling[i], at[i].row) - at[i].offset;
        }
        if (images[0] != images[1] || values[0] != values[1])
            return false;
        at[0].offset += step;
        at[1].offset += step;
    }
    return true;
}

static bool same_description(const runlap_bwt *a, const runlap_bwt *b) {
    bool same =
        a->r == b->r && a->symbols == b->symbols && !memcmp(a->counts, b->counts, sizeof a->counts);
    for (uint64_t k = 0; same && k < a->strings.count; k++)
        same = rl_string_start(a, k) == rl_string_start(b, k);
    return same;
}

static bool verify_lf(rl_job *job, const runlap_index *index, runlap_bwt *fresh) {
    rl_runs runs = {0};
    rl_letters letters;
    bool ok = rl_bwt_runs(job, &index->bwt, &runs, &letters) &&
              rl_bwt_build(job, fresh, &runs, &letters, (rl_split){.cap = RL_DEFAULT_CAP}, 0);
    rl_runs_free(&runs);
    if (!ok)
        return false;
    if (!same_description(&index->bwt, fresh))
        return RL_DAMAGED(job, "its description does not follow from its BWT");
    if (!same_map((const runlap_table *[]){index->bwt.lf, fresh->lf}, NULL))
        return RL_DAMAGED(job, "LF does not follow from its symbols");
    if (index->both_strands && !rl_looks_two_stranded(fresh))
        return RL_DAMAGED(job, "its strands do not pair up");
    return true;
}

static bool verify_levels(rl_job *job, const runlap_bwt *bwt) {
    rl_array ends = {0};
    bool ok = rl_levels_row_ends(job, bwt->levels, true, &ends);
    rl_array_free(&ends);
    return ok;
}

static bool verify_phi_inverse(rl_job *job, const runlap_index *index, const runlap_bwt *fresh) {
    runlap_table *phi_inverse =
        rl_phi_inverse_table(job, fresh, (rl_split){.cap = RL_DEFAULT_CAP}, NULL);
    const bool with_lcp = index->stored & RUNLAP_PART_LCP;
    rl_blob blob = {0};
    rl_column lcp[2] = {index->lcp};
    const runlap_table *tables[] = {index->phi_inverse, phi_inverse};
    bool ok = phi_inverse != NULL;
    if (ok && with_lcp)
        ok = rl_plcp_build(job, fresh, phi_inverse, (rl_phi_leftovers){0}, &blob) &&
             rl_plcp_column(&blob, phi_inverse, &lcp[1]);
    if (ok && !same_map(tables, with_lcp ? lcp : NULL))
        ok = RL_DAMAGED(job, "phi or the LCP values do not follow from its BWT");
    rl_blob_free(&blob);
    runlap_table_free(phi_inverse);
    return ok;
}

static bool verify_stored(rl_job *job, runlap_index *index, runlap_bwt *fresh) {
    if (!rl_container_verify(job, index->file) || !rl_index_need(job, index, index->stored))
        return false;
    if (!verify_lf(job, index, fresh))
        return false;
    if ((index->stored & RUNLAP_PART_LEVELS) && !verify_levels(job, &index->bwt))
        return false;
    return !(index->stored & RUNLAP_PART_PHI_INVERSE) || verify_phi_inverse(job, index, fresh);
}

runlap_status runlap_index_verify(runlap_index *index, const runlap_options *options,
                                  runlap_error *error) {
    rl_job job;
    runlap_bwt fresh = {0};
    /* Without a file, everything came from runs that were checked to be a BWT. */
    if (rl_index_begin(&job, options, index, 0) && index->stored)
        (void)verify_stored(&job, index, &fresh);
    rl_bwt_clear(&fresh);
    return rl_job_finish(&job, error);
}
