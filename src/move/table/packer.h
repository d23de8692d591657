/* What the steps of building a table share. They are: measure the widths (table_build.c), choose
 * the bases that targets are counted from (table_bases.c), and pack the rows (table_pack.c). Each
 * reads the rows in blocks. */
#ifndef RL_MOVE_TABLE_PACKER_H
#define RL_MOVE_TABLE_PACKER_H

#include "move/table/table.h"

typedef struct rl_target_range {
    uint64_t low, high; /* empty if low > high */
} rl_target_range;

typedef struct rl_packer {
    runlap_intervals intervals;
    /* If set, `intervals` has only its starts; the links and the one column come from here. */
    const rl_unlinked *unlinked;
    runlap_column columns[RUNLAP_MAX_COLUMNS];
    runlap_table *table;
    bool grouped;
    /* `widest_block` is the furthest that a start lies past its block's sample. */
    _Atomic uint64_t longest, widest_block, largest_offset, largest[RUNLAP_MAX_COLUMNS];
    /* The least and the greatest target of each group, for every 2^range_shift rows. */
    rl_target_range *ranges;
    unsigned range_shift;
    uint64_t range_count;
} rl_packer;

/* Up to RL_SAMPLE_ROWS rows, with the values of their columns. */
typedef struct rl_row_block {
    uint64_t first, size;
    uint64_t origin;                     /* the interval that the last row was cut from */
    runlap_cursor links[RL_SAMPLE_ROWS]; /* after rl_load_links */
    uint64_t values[RUNLAP_MAX_COLUMNS][RL_SAMPLE_ROWS];
} rl_row_block;

static inline bool rl_value_changed(rl_job *job) {
    return RL_BAD_CALL(job, "a column's callback gave two values for one piece");
}

/* Usage: for (rl_begin_blocks(p, task, &block); rl_next_block(p, task, &block);) */
void rl_begin_blocks(const rl_packer *p, rl_task task, rl_row_block *block);
bool rl_next_block(const rl_packer *p, rl_task task, rl_row_block *block);
void rl_load_links(const rl_packer *p, rl_row_block *block);

/* `rewritable` is as for rl_table_build. rl_choose_bases leaves the header without groups if bases
 * would not make the table smaller. */
bool rl_choose_bases(rl_job *job, rl_packer *p, uint64_t rewritable);
void rl_write_bases(const rl_packer *p, uint64_t rewritable);
bool rl_pack_table(rl_job *job, rl_packer *p, uint64_t rewritable);

#endif
