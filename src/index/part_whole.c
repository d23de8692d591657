/* The parts of a whole index: LF in rows, its levels, phi's inverse, and PLCP. A compact index
 * derives them from its own LF.
 *
 * Verifying derives each again from the stored runs, and compares meanings rather than bytes:
 * another release may have split the same maps differently. */
#include "bwt/text/plcp.h"
#include "index/part_table.h"

#define UNBALANCED ((rl_split){.cap = RL_DEFAULT_CAP})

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
            step = rl_min(step, rl_fast_forward(table, &at[i]) - at[i].offset);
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

#define TABLE_MISFITS(job) RL_DAMAGED((job), "a table does not fit the index")

/* ---- LF ---- */

bool rl_load_lf_rows(rl_job *job, runlap_index *index, rl_draft *draft) {
    draft->lf = rl_table_load(job, index->file, "LFTB", 0);
    const rl_table_header *h = draft->lf ? &draft->lf->header : NULL;
    return (h && h->domain == index->bwt.n && h->columns == 1 && !h->apart &&
            h->column_bits[0] <= rl_width(RL_CODES)) ||
           TABLE_MISFITS(job);
}

/* The levels come with it, as they prove that the runs are a BWT. */
static bool derive_lf(rl_job *job, runlap_index *index, rl_draft *draft) {
    runlap_bwt whole = {0};
    const bool ok = rl_bwt_to_whole(job, &index->bwt, index->split, &whole);
    draft->lf = whole.lf;
    draft->levels = whole.levels;
    rl_partition_free(&whole.strings);
    return ok;
}

static bool save_lf(rl_job *job, const runlap_index *index, rl_saving *saving) {
    (void)job;
    rl_save_blob(saving, "LFTB", RL_SECTION_REQUIRED, &index->whole->lf->blob);
    return true;
}

bool rl_verify_lf_rows(rl_job *job, const runlap_index *index, runlap_bwt *fresh) {
    return rl_bwt_to_whole(job, &index->bwt, UNBALANCED, fresh) &&
           (same_map((const runlap_table *[]){index->bwt.lf, fresh->lf}, NULL) ||
            RL_DAMAGED(job, "LF does not follow from its symbols"));
}

const rl_part rl_lf_part = {.bit = RUNLAP_PART_LF,
                            .derived_needs = RL_PART_COMPACT_LF,
                            .run_bytes = 18,
                            .in_whole = true,
                            .load = rl_load_lf_rows,
                            .derive = derive_lf,
                            .save = save_lf,
                            .verify = rl_verify_lf_rows};

/* ---- The levels ---- */

static bool load_levels(rl_job *job, runlap_index *index, rl_draft *draft) {
    draft->levels = rl_levels_new(job, rl_lf_of(index->whole), false);
    return draft->levels && rl_levels_load(job, index->file, draft->levels);
}

static bool derive_levels(rl_job *job, runlap_index *index, rl_draft *draft) {
    /* Inducing ends only if LF is a permutation. A loaded table may be forged, so it is turned into
     * intervals first, which checks that. */
    runlap_intervals *proof = index->stored ? rl_intervals_from_table(job, index->whole->lf) : NULL;
    const bool ok = proof || !index->stored;
    runlap_intervals_free(proof);
    return ok && rl_bwt_stack_levels(job, index->whole, &draft->levels);
}

static bool save_levels(rl_job *job, const runlap_index *index, rl_saving *saving) {
    return rl_levels_sections(job, index->whole->levels, saving->sections, &saving->count,
                              &saving->level_words);
}

static bool verify_levels(rl_job *job, const runlap_index *index, runlap_bwt *fresh) {
    (void)fresh;
    return rl_levels_check(job, index->whole->levels);
}

const rl_part rl_levels_part = {.bit = RUNLAP_PART_LEVELS,
                                .loaded_needs = RUNLAP_PART_LF,
                                .derived_needs = RUNLAP_PART_LF,
                                .run_bytes = 18,
                                .in_whole = true,
                                .tag = "WIND",
                                .load = load_levels,
                                .derive = derive_levels,
                                .save = save_levels,
                                .verify = verify_levels};

/* ---- Phi's inverse ---- */

static bool load_phi_inverse(rl_job *job, runlap_index *index, rl_draft *draft) {
    draft->phi_inverse = rl_table_load(job, index->file, "PHII", 0);
    const rl_table_header *h = draft->phi_inverse ? &draft->phi_inverse->header : NULL;
    return (h && h->domain == index->bwt.n && h->layout != RUNLAP_LAYOUT_RELATIVE) ||
           TABLE_MISFITS(job);
}

static bool derive_phi_inverse(rl_job *job, runlap_index *index, rl_draft *draft) {
    draft->phi_inverse = rl_phi_inverse_table(job, index->whole, index->split, draft->leftovers);
    return draft->phi_inverse != NULL;
}

static bool save_phi_inverse(rl_job *job, const runlap_index *index, rl_saving *saving) {
    (void)job;
    rl_save_blob(saving, "PHII", 0, &index->phi_inverse->blob);
    return true;
}

/* PLCP's values belong to the rows of phi's inverse, so this verifies both. */
static bool verify_phi_inverse(rl_job *job, const runlap_index *index, runlap_bwt *fresh) {
    runlap_table *phi_inverse = rl_phi_inverse_table(job, fresh, UNBALANCED, NULL);
    const bool with_lcp = index->stored & RUNLAP_PART_LCP;
    rl_blob blob = {0};
    rl_column lcp[2] = {index->lcp};
    const runlap_table *tables[] = {index->phi_inverse, phi_inverse};
    bool ok = phi_inverse != NULL;
    if (ok && with_lcp)
        ok = rl_plcp_build(job, fresh, phi_inverse, (rl_phi_leftovers){0}, &blob, NULL) &&
             rl_plcp_column(&blob, phi_inverse, &lcp[1]);
    if (ok && !same_map(tables, with_lcp ? lcp : NULL))
        ok = RL_DAMAGED(job, "phi or the LCP values do not follow from its BWT");
    rl_blob_free(&blob);
    runlap_table_free(phi_inverse);
    return ok;
}

const rl_part rl_phi_inverse_part = {.bit = RUNLAP_PART_PHI_INVERSE,
                                     .derived_needs = RUNLAP_PART_LEVELS,
                                     .run_bytes = 30,
                                     .in_whole = true,
                                     .tag = "PHII",
                                     .load = load_phi_inverse,
                                     .derive = derive_phi_inverse,
                                     .save = save_phi_inverse,
                                     .verify = verify_phi_inverse};

/* ---- PLCP ---- */

static bool load_lcp(rl_job *job, runlap_index *index, rl_draft *draft) {
    return (rl_container_load(job, index->file, "PLCP", 0, &draft->lcp_blob) &&
            rl_plcp_column(&draft->lcp_blob, index->phi_inverse, &draft->lcp)) ||
           RL_DAMAGED(job, "section PLCP does not fit the index");
}

static bool derive_lcp(rl_job *job, runlap_index *index, rl_draft *draft) {
    const rl_phi_leftovers taken = *draft->leftovers;
    *draft->leftovers = (rl_phi_leftovers){0};
    return rl_plcp_build(job, index->whole, index->phi_inverse, taken, &draft->lcp_blob, NULL) &&
           rl_plcp_column(&draft->lcp_blob, index->phi_inverse, &draft->lcp);
}

static bool save_lcp(rl_job *job, const runlap_index *index, rl_saving *saving) {
    (void)job;
    rl_save_blob(saving, "PLCP", 0, &index->lcp_blob);
    return true;
}

const rl_part rl_lcp_part = {.bit = RUNLAP_PART_LCP,
                             .loaded_needs = RUNLAP_PART_PHI_INVERSE,
                             .derived_needs = RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LEVELS,
                             .run_bytes = RL_WHOLE_RUN_BYTES,
                             .in_whole = true,
                             .tag = "PLCP",
                             .load = load_lcp,
                             .derive = derive_lcp,
                             .save = save_lcp};
