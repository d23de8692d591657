/* The parts of a compact index: LF, in blocks where those suit it, and its sparse levels. Neither
 * is ever derived, as an index is compact only if it was built or stored with both. */
#include "index/part_table.h"

static bool load_compact_lf(rl_job *job, runlap_index *index, rl_draft *draft) {
    const runlap_bwt *bwt = &index->bwt;
    if (!rl_container_find(index->file, "BLKS", 0))
        return rl_load_lf_rows(job, index, draft);
    if (bwt->symbols > 1 + RL_BLOCK_LETTERS)
        return RL_DAMAGED(job, "it has more letters than its blocks can hold");
    draft->blocks = rl_block_table_load(job, index->file, bwt->counts, bwt->r);
    return draft->blocks != NULL;
}

/* What is saved gets new checksums, so all of it must have passed the old ones. */
static bool save_compact_lf(rl_job *job, const runlap_index *index, rl_saving *saving) {
    const rl_block_table *blocks = saving->bwt->blocks;
    (void)index;
    if (!blocks) {
        rl_save_blob(saving, "LFTB", RL_SECTION_REQUIRED, &saving->bwt->lf->blob);
        return true;
    }
    rl_block_sections(blocks, saving->sections, &saving->count);
    return rl_block_table_touch_all(job, blocks);
}

static bool verify_compact_lf(rl_job *job, const runlap_index *index, runlap_bwt *fresh) {
    return index->bwt.blocks ? rl_block_table_check(job, index->bwt.blocks)
                             : rl_verify_lf_rows(job, index, fresh);
}

const rl_part rl_compact_lf_part = {.bit = RL_PART_COMPACT_LF,
                                    .in_compact = true,
                                    .load = load_compact_lf,
                                    .save = save_compact_lf,
                                    .verify = verify_compact_lf};

static bool load_sparse_levels(rl_job *job, runlap_index *index, rl_draft *draft) {
    draft->levels = rl_levels_new(job, rl_lf_of(&index->bwt), true);
    return draft->levels && rl_levels_load(job, index->file, draft->levels);
}

static bool save_sparse_levels(rl_job *job, const runlap_index *index, rl_saving *saving) {
    (void)index;
    return rl_levels_trust(job, saving->bwt->levels) &&
           rl_levels_sections(job, saving->bwt->levels, saving->sections, &saving->count,
                              &saving->level_words);
}

/* Right levels make LF one cycle. It is then the BWT of the stored strings if sentinel k, which has
 * rank k, ends string k. */
static bool verify_sparse_levels(rl_job *job, const runlap_index *index, runlap_bwt *fresh) {
    const runlap_bwt *bwt = &index->bwt;
    (void)fresh;
    if (!rl_levels_check(job, bwt->levels))
        return false;
    for (uint64_t first = 0; first < bwt->strings.count; first += RL_QUERY_BATCH) {
        const uint64_t count = rl_min(bwt->strings.count - first, RL_QUERY_BATCH);
        uint64_t ends[RL_QUERY_BATCH];
        for (uint64_t i = 0; i < count; i++)
            ends[i] = first + i;
        if (!rl_bwt_sa(job, bwt, ends, count))
            return false;
        for (uint64_t i = 0; i < count; i++)
            if (ends[i] + 1 != rl_string_start(bwt, first + i + 1))
                return RL_DAMAGED(job, "its description does not follow from its BWT");
    }
    return true;
}

const rl_part rl_sparse_levels_part = {.bit = RL_PART_SPARSE_LEVELS,
                                       .loaded_needs = RL_PART_COMPACT_LF,
                                       .in_compact = true,
                                       .load = load_sparse_levels,
                                       .save = save_sparse_levels,
                                       .verify = verify_sparse_levels};
