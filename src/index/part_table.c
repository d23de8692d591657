#include "index/part_table.h"

const rl_part *rl_part_at(unsigned place) {
    static const rl_part *const parts[RL_PART_COUNT] = {
        &rl_records_part, &rl_compact_lf_part,  &rl_sparse_levels_part, &rl_lf_part,
        &rl_levels_part,  &rl_phi_inverse_part, &rl_lcp_part,           &rl_styles_part};
    return parts[place];
}

void rl_draft_free(rl_draft *draft) {
    runlap_levels_free(draft->levels);
    runlap_table_free(draft->table);
    rl_block_table_free(draft->blocks);
    rl_blob_free(&draft->lcp_blob);
}
