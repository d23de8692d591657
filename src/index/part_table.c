#include "index/part_table.h"

const rl_part *rl_part_at(unsigned place) {
    static const rl_part *const parts[RL_PART_COUNT] = {
        &rl_records_part, &rl_compact_lf_part,  &rl_sparse_levels_part, &rl_lf_part,
        &rl_levels_part,  &rl_phi_inverse_part, &rl_lcp_part,           &rl_styles_part};
    return parts[place];
}

/* Other threads are reading the parts that are present, so only the draft's own are written. */
unsigned rl_draft_publish(runlap_index *index, const rl_part *part, rl_draft *draft) {
    runlap_bwt *bwt = part->in_compact ? &index->bwt : index->whole;
    const unsigned made = part->bit | (draft->levels && part->in_whole ? RUNLAP_PART_LEVELS : 0);
    if (draft->lf)
        bwt->lf = draft->lf;
    if (draft->blocks)
        bwt->blocks = draft->blocks;
    if (draft->levels)
        bwt->levels = draft->levels;
    if (draft->phi_inverse)
        index->phi_inverse = draft->phi_inverse;
    if (draft->lcp_blob.bytes) {
        index->lcp_blob = draft->lcp_blob;
        index->lcp = draft->lcp;
    }
    *draft = (rl_draft){0};
    return made;
}

void rl_draft_free(rl_draft *draft) {
    runlap_levels_free(draft->levels);
    runlap_table_free(draft->lf);
    runlap_table_free(draft->phi_inverse);
    rl_block_table_free(draft->blocks);
    rl_blob_free(&draft->lcp_blob);
}
