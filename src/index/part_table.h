/* The parts of an index, as one table: what each rests on, and how it is loaded, derived, saved and
 * verified. parts.c, file.c and verify.c go through the table, and know no part by name. */
#ifndef RL_INDEX_PART_TABLE_H
#define RL_INDEX_PART_TABLE_H

#include "index/index.h"

/* A part that is not yet the index's. Zeroed, it is empty. */
typedef struct rl_draft {
    runlap_table *lf, *phi_inverse;
    rl_block_table *blocks;
    rl_level *levels;
    rl_blob lcp_blob;
    rl_column lcp;
    /* NULL, unless LCP is to be derived next. They are filled with phi_inverse, and used by LCP. */
    rl_phi_leftovers *leftovers;
} rl_draft;

/* The sections of a file that is being written. */
typedef struct rl_saving {
    bool compact;
    const runlap_bwt *bwt; /* in that form */
    rl_section_bytes sections[18 + 3 * RL_MOST_LEVELS];
    uint64_t count;
    rl_words level_words; /* these two own bytes that sections point to */
    rl_bytes packed_headers;
} rl_saving;

typedef struct rl_part {
    unsigned bit;
    /* The parts that must be present before it is loaded, and before it is derived. */
    unsigned loaded_needs, derived_needs;
    /* About what deriving it takes at its peak, with the parts that it needs, in bytes a run. */
    uint64_t run_bytes;
    /* A file of an index in one of these forms stores it if it has a section with the tag. Without
     * a tag, it always does. */
    bool in_whole, in_compact;
    const char *tag;
    /* It is loaded into the index itself, and its draft stays empty. */
    bool in_place;
    bool (*load)(rl_job *job, runlap_index *index, rl_draft *draft);
    bool (*derive)(rl_job *job, runlap_index *index, rl_draft *draft);
    bool (*save)(rl_job *job, const runlap_index *index, rl_saving *saving);
    /* NULL if loading checks all of it. `fresh` starts zeroed, and goes from part to part. */
    bool (*verify)(rl_job *job, const runlap_index *index, runlap_bwt *fresh);
} rl_part;

/* In the order of their sections. Each comes after those that it needs. */
#define RL_PART_COUNT 8
const rl_part *rl_part_at(unsigned place);

/* Moves a draft of the part into the index, and returns the parts that this makes present. */
unsigned rl_draft_publish(runlap_index *index, const rl_part *part, rl_draft *draft);
void rl_draft_free(rl_draft *draft);

static inline void rl_save_blob(rl_saving *saving, const char *tag, uint32_t flags,
                                const rl_blob *blob) {
    saving->sections[saving->count++] =
        (rl_section_bytes){.tag = tag, .flags = flags, .bytes = blob->bytes, .size = blob->size};
}

/* ---- part_records.c, part_whole.c and part_compact.c ---- */

extern const rl_part rl_records_part, rl_styles_part;
extern const rl_part rl_lf_part, rl_levels_part, rl_phi_inverse_part, rl_lcp_part;
extern const rl_part rl_compact_lf_part, rl_sparse_levels_part;

/* What both forms do with LF in rows. */
bool rl_load_lf_rows(rl_job *job, runlap_index *index, rl_draft *draft);
bool rl_verify_lf_rows(rl_job *job, const runlap_index *index, runlap_bwt *fresh);

#endif
