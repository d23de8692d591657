/* Where a table's fields lie, and what it says of itself. */
#include "move/table/table.h"

static runlap_field_ field_at(uint64_t bit, uint64_t width) {
    return (runlap_field_){
        .byte = (uint32_t)(bit / 8), .shift = (uint32_t)(bit % 8), .mask = rl_mask(width)};
}

uint64_t rl_table_lay_out(runlap_table *table, const uint8_t *bytes) {
    const rl_table_header *h = &table->header;
    runlap_stepper *s = &table->stepper;
    *s = (runlap_stepper){.table = table,
                          .row_bits = (uint64_t)h->span_bits + h->target_bits + h->offset_bits,
                          .span = field_at(0, h->span_bits),
                          .target = field_at(h->span_bits, h->target_bits),
                          .offset = field_at(h->span_bits + h->target_bits, h->offset_bits),
                          .absolute = h->layout != RUNLAP_LAYOUT_RELATIVE,
                          .by_library = h->exponential};
    for (unsigned c = 0; c < h->columns; c++) {
        bool apart = rl_column_is_apart(h, c);
        table->columns[c] = (rl_column){.stride = h->column_bits[c],
                                        .bit = apart ? 0 : s->row_bits,
                                        .mask = rl_mask(h->column_bits[c])};
        s->row_bits += apart ? 0 : h->column_bits[c];
    }
    /* A closing row holds the start of what would come next. */
    uint64_t size = sizeof *h + rl_bits_bytes(h->rows + 1, s->row_bits);
    s->rows = bytes ? bytes + sizeof *h : NULL;
    if (h->groups) {
        s->group = field_at(table->columns[h->group_column].bit, h->column_bits[h->group_column]);
        s->groups = h->groups;
        s->base_shift = h->base_shift;
        s->base_bytes = (uint32_t)rl_base_bytes(h->rows);
        s->base_mask = rl_mask(UINT64_C(8) * s->base_bytes);
        s->bases = bytes ? bytes + size : NULL;
        size += rl_bits_bytes((((h->rows - 1) >> h->base_shift) + 1) * h->groups,
                              UINT64_C(8) * s->base_bytes);
    }
    for (unsigned c = 0; c < h->columns; c++) {
        if (rl_column_is_apart(h, c)) {
            table->columns[c].bytes = bytes ? bytes + size : NULL;
            size += rl_bits_bytes(h->rows, h->column_bits[c]);
        } else {
            table->columns[c].bytes = s->rows;
            table->columns[c].stride = s->row_bits;
        }
    }
    return size;
}

void runlap_table_free(runlap_table *table) {
    if (!table)
        return;
    rl_blob_free(&table->blob);
    rl_container_free(table->file);
    if (!table->sample_guard)
        free(table->samples);
    rl_guard_free(table->row_guard);
    rl_guard_free(table->sample_guard);
    free(table);
}

runlap_stepper runlap_table_stepper(const runlap_table *table) {
    return table->stepper;
}

uint64_t runlap_table_rows(const runlap_table *table) {
    return table->header.rows;
}

uint64_t runlap_table_domain(const runlap_table *table) {
    return table->header.domain;
}

uint64_t runlap_table_columns(const runlap_table *table) {
    return table->header.columns;
}

void runlap_table_measure(const runlap_table *table, runlap_table_stats *stats) {
    const rl_table_header *h = &table->header;
    runlap_table_stats s = {.rows = h->rows,
                            .domain = h->domain,
                            .longest_row = h->longest,
                            .row_bits = table->stepper.row_bits,
                            .span_bits = h->span_bits,
                            .target_bits = h->target_bits,
                            .offset_bits = h->offset_bits,
                            .bytes = table->blob.size,
                            .memory_bytes = table->blob.size + 8 * (rl_blocks(table) + 1),
                            .layout = h->layout};
    double total = 0;
    for (uint64_t row = 0; row < h->rows; row++) {
        runlap_cursor ahead = {rl_min(row + RL_AHEAD, h->rows - 1), 0};
        rl_prefetch_row(&table->stepper, rl_move(table, ahead).row);
        /* Follow the row's last position. Each start that it passes costs one fast-forward to
         * every position of the row whose image is at that start or beyond. */
        uint64_t positions = rl_length(table, row), passed = 0, length;
        runlap_cursor at = rl_move(table, (runlap_cursor){row, positions - 1});
        for (; at.offset >= (length = rl_length(table, at.row + passed)); passed++) {
            at.offset -= length;
            total += (double)rl_min(at.offset + 1, positions);
        }
        s.worst_fast_forwards = rl_max(s.worst_fast_forwards, passed);
    }
    s.mean_fast_forwards = total / (double)h->domain;
    rl_give_struct(stats, &s, sizeof s);
}
