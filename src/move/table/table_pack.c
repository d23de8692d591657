/* Writes a table's rows, once their widths are chosen; and rewrites targets in place. */
#include "move/table/packer.h"

/* `row` is a multiple of 64, so its field begins a word and no two tasks write the same one. */
static rl_bit_writer writer_at(const uint8_t *bytes, uint64_t row, uint64_t stride) {
    return (rl_bit_writer){.next = (uint8_t *)bytes + row * stride / 8};
}

/* Makes each target relative to its base. False if a column's values have changed. */
static bool subtract_bases(const rl_packer *p, rl_row_block *block) {
    const rl_table_header *h = &p->table->header;
    const runlap_stepper *s = &p->table->stepper;
    /* All rows of a block have the same bases, as base_shift is at least RL_SAMPLE_SHIFT. */
    const rl_array bases = rl_array_from((rl_array){(uint8_t *)s->bases, s->base_bytes},
                                         (block->first >> h->base_shift) * h->groups);
    const uint64_t *groups = block->values[h->group_column], group_count = h->groups;
    uint64_t all_targets = 0;
    for (uint64_t i = 0; i < block->size; i++) {
        if (groups[i] >= group_count)
            return false;
        block->links[i].row -= rl_get(bases, groups[i]);
        all_targets |= block->links[i].row;
    }
    return all_targets <= s->target.mask;
}

RL_INLINE uint64_t span_of(const runlap_intervals *in, const runlap_stepper *s, uint64_t row) {
    return (s->absolute ? rl_get(in->start, row) : rl_interval_length(in, row) - 1) & s->span.mask;
}

/* For rows that are less than a word: each is put together first, and written at once. */
static void put_narrow_rows(const rl_packer *p, const rl_row_block *block, rl_bit_writer *writer) {
    const runlap_intervals in = p->intervals;
    const rl_table_header *h = &p->table->header;
    const runlap_stepper s = p->table->stepper;
    const unsigned target_shift = h->span_bits, offset_shift = target_shift + h->target_bits;
    uint64_t words[RL_SAMPLE_ROWS];
    for (uint64_t i = 0; i < block->size; i++)
        words[i] = span_of(&in, &s, block->first + i) | block->links[i].row << target_shift |
                   block->links[i].offset << offset_shift;
    for (unsigned c = 0; c < h->columns; c++) {
        const rl_column column = p->table->columns[c];
        for (uint64_t i = 0; !rl_column_is_apart(h, c) && i < block->size; i++)
            words[i] |= (block->values[c][i] & column.mask) << column.bit;
    }
    rl_bit_writer rows = *writer;
    for (uint64_t i = 0; i < block->size; i++)
        rl_bits_put(&rows, words[i], s.row_bits);
    *writer = rows;
}

static void put_wide_rows(const rl_packer *p, const rl_row_block *block, rl_bit_writer *writer) {
    const rl_table_header h = p->table->header;
    rl_bit_writer rows = *writer;
    for (uint64_t i = 0; i < block->size; i++) {
        rl_bits_put(&rows, span_of(&p->intervals, &p->table->stepper, block->first + i),
                    h.span_bits);
        rl_bits_put(&rows, block->links[i].row, h.target_bits);
        rl_bits_put(&rows, block->links[i].offset, h.offset_bits);
        for (unsigned c = 0; c < h.columns; c++)
            if (!rl_column_is_apart(&h, c))
                rl_bits_put(&rows, block->values[c][i] & p->table->columns[c].mask,
                            h.column_bits[c]);
    }
    *writer = rows;
}

static bool pack_rows(void *context, rl_task task) {
    const rl_packer *p = context;
    const rl_table_header *h = &p->table->header;
    const runlap_stepper *s = &p->table->stepper;
    rl_bit_writer rows = writer_at(s->rows, task.from, s->row_bits);
    rl_row_block block;
    for (rl_begin_blocks(p, task, &block); rl_next_block(p, task, &block);) {
        rl_load_links(p, &block);
        if (h->groups && !subtract_bases(p, &block))
            return rl_value_changed(task.job);
        if (s->row_bits < 64)
            put_narrow_rows(p, &block, &rows);
        else
            put_wide_rows(p, &block, &rows);
        for (uint32_t apart = h->apart; apart; apart &= apart - 1) {
            int c = __builtin_ctz(apart);
            const rl_column column = p->table->columns[c];
            rl_bit_writer values = writer_at(column.bytes, block.first, column.stride);
            for (uint64_t i = 0; i < block.size; i++)
                rl_bits_put(&values, block.values[c][i] & column.mask, column.stride);
            rl_bits_flush(&values);
        }
    }
    /* The closing row's span gives the last row its length. */
    if (task.to == h->rows && s->absolute)
        rl_bits_put(&rows, h->domain & s->span.mask, h->span_bits);
    rl_bits_flush(&rows);
    return true;
}

bool rl_pack_table(rl_job *job, rl_packer *p, uint64_t rewritable) {
    runlap_table *table = p->table;
    const rl_table_header *h = &table->header;
    rl_blob *blob = &table->blob;
    blob->size = rl_table_lay_out(table, NULL);
    if (!RL_NEW(job, blob->bytes, blob->size))
        return false;
    (void)rl_table_lay_out(table, blob->bytes);
    memcpy(blob->bytes, h, sizeof *h);
    /* Padding is saved too, so all that follows the last row starts as zero. */
    uint64_t packed = sizeof *h + h->rows * table->stepper.row_bits / 8;
    memset(blob->bytes + packed, 0, blob->size - packed);
    if (h->groups)
        rl_write_bases(p, rewritable);
    table->samples[rl_blocks(table)] = h->domain;
    return rl_parallel(job, h->rows, RL_GRAIN, pack_rows, p);
}

typedef struct retargeting {
    const runlap_table *table;
    rl_array targets;
    uint64_t count;
} retargeting;

static void retarget_rows(const retargeting *r, uint64_t from, uint64_t to) {
    const runlap_stepper s = r->table->stepper;
    for (uint64_t row = from; row < to; row++) {
        uint64_t bit = row * s.row_bits, target = runlap_read_(s.rows, bit, s.target);
        /* A row with a rewritable target has the base 0, so its field is the target itself. */
        if (target < r->count && runlap_target_(&s, row, s.bases != NULL) < r->count)
            rl_bits_set((uint8_t *)s.rows, bit + r->table->header.span_bits, s.target.mask,
                        rl_get(r->targets, target));
    }
}

/* A field is read and written as a whole word, which reaches into the rows after it: no further
 * than this many, as a row has a bit at least. So each task leaves its last rows for afterwards. */
#define SEAM_ROWS 128

static bool retarget_inner_rows(void *context, rl_task task) {
    retarget_rows(context, task.from, task.to - rl_min(SEAM_ROWS, task.to - task.from));
    return true;
}

bool rl_table_retarget(rl_job *job, runlap_table *table, rl_array targets, uint64_t count) {
    retargeting r = {.table = table, .targets = targets, .count = count};
    const uint64_t rows = table->header.rows;
    if (!rl_parallel(job, rows, RL_GRAIN, retarget_inner_rows, &r))
        return false;
    for (uint64_t from = 0, to; from < rows; from = to) {
        to = rl_min(from + RL_GRAIN, rows);
        retarget_rows(&r, to - rl_min(SEAM_ROWS, to - from), to);
    }
    return true;
}
