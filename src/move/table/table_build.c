/* Intervals and columns to a packed table: checks the shape, and measures the widths. */
#include "move/table/packer.h"

/* The column that groups targets has at most 16 bits. table_check.c holds files to the same. */
#define MOST_GROUPS 65536

static bool measure_rows(void *context, rl_task task) {
    rl_packer *p = context;
    const runlap_intervals in = p->intervals;
    uint64_t longest = 0, widest = 0, offset = 0, largest[RUNLAP_MAX_COLUMNS] = {0};
    rl_row_block block;
    for (rl_begin_blocks(p, task, &block); rl_next_block(p, task, &block);) {
        uint64_t start = rl_get(in.start, block.first), end = block.first + block.size;
        p->table->samples[block.first >> RL_SAMPLE_SHIFT] = start;
        widest = rl_max(widest, rl_get(in.start, end - 1) - start);
        for (uint64_t row = block.first; row < end; row++)
            longest = rl_max(longest, rl_interval_length(&in, row));
        for (uint64_t row = block.first; in.link.bytes && row < end; row++)
            offset = rl_max(offset, rl_link_get(in.link, row).offset);
        for (unsigned c = 0; c < p->table->header.columns; c++)
            for (uint64_t i = 0; i < block.size; i++)
                largest[c] = rl_max(largest[c], block.values[c][i]);
    }
    rl_atomic_max(&p->longest, longest);
    rl_atomic_max(&p->widest_block, widest);
    /* Unlinked intervals have no offsets yet. An offset is below the longest length, and that bound
     * nearly always takes the same bits. */
    rl_atomic_max(&p->largest_offset, in.link.bytes ? offset : longest - 1);
    for (unsigned c = 0; c < p->table->header.columns; c++)
        rl_atomic_max(&p->largest[c], largest[c]);
    return true;
}

static uint64_t largest_span(const rl_packer *p) {
    const rl_table_header *h = &p->table->header;
    if (h->layout == RUNLAP_LAYOUT_RELATIVE)
        return h->longest - 1;
    if (h->layout == RUNLAP_LAYOUT_ABSOLUTE)
        return h->domain;
    return rl_max(h->longest, p->widest_block);
}

static bool choose_widths(rl_job *job, rl_packer *p) {
    rl_table_header *h = &p->table->header;
    h->longest = p->longest;
    h->span_bits = (uint8_t)rl_width(largest_span(p));
    h->target_bits = (uint8_t)rl_width(h->rows - 1);
    h->offset_bits = (uint8_t)rl_width(p->largest_offset);
    for (unsigned c = 0; c < h->columns; c++) {
        uint64_t largest = p->largest[c], width = p->columns[c].width;
        if (width && width < rl_width(largest))
            return RL_BAD_CALL(
                job, "column %u has the value %" PRIu64 ", too large for %" PRIu64 " bits", c,
                largest, width);
        if (p->columns[c].groups_targets && (largest >= MOST_GROUPS || width > 16))
            return RL_BAD_CALL(job, "column %u groups targets, so it must fit 16 bits", c);
        h->column_bits[c] = (uint8_t)(width ? width : rl_width(largest));
    }
    return true;
}

static bool take_shape(rl_job *job, rl_packer *p, const runlap_table_options *shape) {
    rl_table_header *h = &p->table->header;
    if ((unsigned)shape->layout > RUNLAP_LAYOUT_COMPACT)
        return RL_BAD_CALL(job, "there is no layout %u", (unsigned)shape->layout);
    if (shape->exponential && shape->layout == RUNLAP_LAYOUT_RELATIVE)
        return RL_BAD_CALL(job, "exponential search needs the absolute or the compact layout");
    if (shape->column_count > RUNLAP_MAX_COLUMNS)
        return RL_BAD_CALL(job, "a table has at most %d columns", RUNLAP_MAX_COLUMNS);
    *h = (rl_table_header){.rows = p->intervals.count,
                           .domain = p->intervals.domain,
                           .layout = (uint8_t)shape->layout,
                           .exponential = shape->exponential != 0,
                           .columns = (uint8_t)shape->column_count};
    if (!rl_take_columns(job, p->columns, shape))
        return false;
    for (unsigned c = 0; c < h->columns; c++) {
        const runlap_column *column = &p->columns[c];
        if (!column->values == !column->compute)
            return RL_BAD_CALL(job, "column %u needs either values or a callback", c);
        if (column->width > 64)
            return RL_BAD_CALL(job, "column %u is wider than 64 bits", c);
        if (column->groups_targets && (p->grouped || column->apart))
            return RL_BAD_CALL(job, "only one column, kept in the rows, can group targets");
        if (column->groups_targets) {
            p->grouped = true;
            h->group_column = (uint8_t)c;
        }
        h->apart |= (uint32_t)(column->apart != 0) << c;
    }
    return true;
}

bool rl_take_columns(rl_job *job, runlap_column *columns, const runlap_table_options *shape) {
    if (shape->column_count && !shape->columns)
        return RL_BAD_CALL(job, "column_count is set, but there are no columns");
    /* The caller's structs may be of another release, and so of another size. */
    for (uint64_t c = 0; c < shape->column_count; c++)
        if (!rl_take_struct(job, &columns[c], sizeof *columns,
                            (const uint8_t *)shape->columns + c * shape->columns->size))
            return false;
    return true;
}

/* Finishes a table whose header has its rows, domain, layout and columns. If `ok` is false or a
 * step fails, it frees the table and returns NULL. */
static runlap_table *measure_and_pack(rl_job *job, rl_packer *p, bool ok, uint64_t rewritable) {
    ok = ok && RL_NEW(job, p->table->samples, rl_blocks(p->table) + 1);
    ok = ok && rl_parallel(job, p->intervals.count, RL_GRAIN, measure_rows, p);
    ok = ok && choose_widths(job, p);
    ok = ok && (!p->grouped || rl_choose_bases(job, p, rewritable));
    ok = ok && rl_pack_table(job, p, rewritable);
    free(p->ranges);
    if (ok)
        return p->table;
    runlap_table_free(p->table);
    return NULL;
}

runlap_table *rl_table_build(rl_job *job, const runlap_intervals *intervals,
                             const runlap_table_options *shape, uint64_t rewritable) {
    rl_packer p = {.intervals = *intervals};
    const bool ok = RL_NEW_ZERO(job, p.table, 1) && take_shape(job, &p, shape);
    return measure_and_pack(job, &p, ok, rewritable);
}

runlap_table *rl_table_from_unlinked(rl_job *job, rl_unlinked *u, runlap_layout layout,
                                     uint64_t rewritable) {
    rl_packer p = {
        .intervals = {.count = u->count, .domain = rl_get(u->start, u->count), .start = u->start},
        .unlinked = u,
        .grouped = u->symbols != NULL};
    const bool ok = rl_unlinked_locate(job, u) && RL_NEW_ZERO(job, p.table, 1);
    if (ok)
        p.table->header = (rl_table_header){.rows = u->count,
                                            .domain = p.intervals.domain,
                                            .layout = (uint8_t)layout,
                                            .columns = p.grouped || u->values.bytes};
    return measure_and_pack(job, &p, ok, rewritable);
}

runlap_status runlap_table_build(const runlap_intervals *intervals,
                                 const runlap_table_options *shape, const runlap_options *options,
                                 runlap_table **table, runlap_error *error) {
    rl_job job;
    runlap_table_options ours;
    bool ok = rl_job_start(&job, options) && rl_take_struct(&job, &ours, sizeof ours, shape);
    rl_stage(&job, "packing rows");
    *table = ok ? rl_table_build(&job, intervals, &ours, 0) : NULL;
    return rl_job_finish(&job, error);
}
