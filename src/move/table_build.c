/* Intervals and columns to a packed table: measure the widths, choose the samples, pack. */
#include "move/table.h"

#define MOST_GROUPS 65536

typedef struct target_range {
    uint64_t low, high; /* empty if low > high */
} target_range;

typedef struct packer {
    runlap_intervals intervals;
    /* If set, `intervals` has only its starts; the links and the one column come from here. */
    const rl_unlinked *unlinked;
    runlap_column columns[RUNLAP_MAX_COLUMNS];
    runlap_table *table;
    bool grouped;
    _Atomic uint64_t longest, widest_block, largest_offset, largest[RUNLAP_MAX_COLUMNS];
    /* The targets of each group in each block of 2^range_shift rows. */
    target_range *ranges;
    unsigned range_shift;
    uint64_t range_count;
} packer;

/* Up to RL_SAMPLE_ROWS rows, with the values of their columns. */
typedef struct row_block {
    uint64_t first, size;
    uint64_t origin;                     /* of the last row */
    runlap_cursor links[RL_SAMPLE_ROWS]; /* after load_links */
    uint64_t values[RUNLAP_MAX_COLUMNS][RL_SAMPLE_ROWS];
} row_block;

static void begin_blocks(const packer *p, rl_task task, row_block *block) {
    block->first = task.from;
    block->size = 0;
    block->origin = runlap_intervals_origin(&p->intervals, task.from, NULL);
}

static bool next_block(const packer *p, rl_task task, row_block *block) {
    const runlap_intervals in = p->intervals;
    const rl_array origins = in.origin.bytes ? in.origin : in.start;
    uint64_t origin[RL_SAMPLE_ROWS], offset[RL_SAMPLE_ROWS], current = block->origin;
    uint64_t first = block->first += block->size;
    uint64_t size = block->size = rl_min(RL_SAMPLE_ROWS, task.to - first);
    if (!p->table->header.columns)
        return size > 0;
    if (p->unlinked) {
        const uint16_t *symbols = p->unlinked->symbols;
        const rl_array values = p->unlinked->values;
        for (uint64_t i = 0; i < size; i++)
            block->values[0][i] = symbols ? symbols[first + i] : rl_get(values, first + i);
        return size > 0;
    }
    for (uint64_t i = 0; i < size; i++) {
        uint64_t start = rl_get(in.start, first + i);
        current += rl_get(origins, current + 1) <= start;
        origin[i] = current;
        offset[i] = start - rl_get(origins, current);
    }
    block->origin = current;
    for (unsigned c = 0; c < p->table->header.columns; c++) {
        const runlap_column column = p->columns[c];
        for (uint64_t i = 0; i < size; i++)
            block->values[c][i] = column.values
                                      ? column.values[origin[i]]
                                      : column.compute(column.user, origin[i], offset[i],
                                                       rl_interval_length(&in, first + i));
    }
    return size > 0;
}

static void load_links(const packer *p, row_block *block) {
    const uint64_t first = block->first, size = block->size;
    if (!p->unlinked) {
        const rl_array link = p->intervals.link;
        for (uint64_t i = 0; i < size; i++)
            block->links[i] = rl_link_get(link, first + i);
        return;
    }
    const rl_array image = p->unlinked->image;
    uint64_t images[RL_SAMPLE_ROWS];
    for (uint64_t i = 0; i < size; i++)
        images[i] = rl_get(image, first + i);
    rl_locate(&p->unlinked->locator, images, block->links, size);
}

static bool measure_rows(void *context, rl_task task) {
    packer *p = context;
    const runlap_intervals in = p->intervals;
    uint64_t longest = 0, widest = 0, offset = 0, largest[RUNLAP_MAX_COLUMNS] = {0};
    row_block block;
    for (begin_blocks(p, task, &block); next_block(p, task, &block);) {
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
    /* Without links, the bound serves: it nearly always takes the same bits. */
    rl_atomic_max(&p->largest_offset, in.link.bytes ? offset : longest - 1);
    for (unsigned c = 0; c < p->table->header.columns; c++)
        rl_atomic_max(&p->largest[c], largest[c]);
    return true;
}

static bool choose_widths(rl_job *job, packer *p) {
    rl_table_header *h = &p->table->header;
    h->longest = p->longest;
    h->span_bits = (uint8_t)rl_width(h->layout == RUNLAP_LAYOUT_RELATIVE ? h->longest - 1
                                     : h->layout == RUNLAP_LAYOUT_ABSOLUTE
                                         ? h->domain
                                         : rl_max(h->longest, p->widest_block));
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

static bool changed_value(rl_job *job) {
    return RL_BAD_CALL(job, "a column's callback gave two values for one piece");
}

static bool measure_targets(void *context, rl_task task) {
    const packer *p = context;
    const rl_table_header h = p->table->header;
    row_block block;
    for (begin_blocks(p, task, &block); next_block(p, task, &block);) {
        target_range *ranges = p->ranges + (block.first >> p->range_shift) * h.groups;
        load_links(p, &block);
        for (uint64_t i = 0; i < block.size; i++) {
            uint64_t target = block.links[i].row;
            uint64_t group = block.values[h.group_column][i];
            if (group >= h.groups)
                return changed_value(task.job);
            ranges[group].low = rl_min(ranges[group].low, target);
            ranges[group].high = rl_max(ranges[group].high, target);
        }
    }
    return true;
}

/* Joins the ranges in blocks of 2^shift rows. Returns the widest, and with `bases` lists them. */
static uint64_t join_ranges(const packer *p, unsigned shift, uint64_t rewritable,
                            const rl_array *bases) {
    uint64_t groups = p->table->header.groups, widest = 0, slot = 0;
    uint64_t stretch = groups << (shift - p->range_shift);
    for (uint64_t from = 0; from < p->range_count; from += stretch) {
        for (uint64_t group = 0; group < groups; group++, slot++) {
            target_range all = {UINT64_MAX, 0};
            for (uint64_t i = from + group; i < rl_min(from + stretch, p->range_count); i += groups)
                all = (target_range){rl_min(all.low, p->ranges[i].low),
                                     rl_max(all.high, p->ranges[i].high)};
            if (all.low > all.high)
                all.low = 0;
            else if (all.low < rewritable)
                all = (target_range){0, rl_max(all.high, rewritable - 1)};
            widest = rl_max(widest, all.high - all.low);
            if (bases)
                rl_set(*bases, slot, all.low);
        }
    }
    return widest;
}

static bool choose_bases(rl_job *job, packer *p, uint64_t rewritable) {
    rl_table_header *h = &p->table->header;
    h->groups = (uint32_t)p->largest[h->group_column] + 1;
    /* With fewer than 64 rows for each sample, the samples would outweigh what they save. */
    p->range_shift = rl_width(h->groups) + RL_SAMPLE_SHIFT;
    p->range_count = (((h->rows - 1) >> p->range_shift) + 1) * h->groups;
    if (!RL_NEW(job, p->ranges, p->range_count))
        return false;
    for (uint64_t i = 0; i < p->range_count; i++)
        p->ranges[i] = (target_range){UINT64_MAX, 0};
    if (!rl_parallel(job, h->rows, rl_max(RL_GRAIN, UINT64_C(1) << p->range_shift), measure_targets,
                     p))
        return false;
    uint64_t best = h->rows * h->target_bits;
    for (unsigned shift = p->range_shift; shift < p->range_shift + 8; shift++) {
        unsigned width = rl_width(join_ranges(p, shift, rewritable, NULL));
        uint64_t samples = (((h->rows - 1) >> shift) + 1) * h->groups + 4; /* 4: their padding */
        /* Every step reads a sample, so those beyond 128 KB, which leave the cache, count 16 times.
         */
        uint64_t bits = samples * rl_base_bytes(h->rows) * 8,
                 cached = rl_min(bits, UINT64_C(1) << 20);
        uint64_t cost = h->rows * width + cached + 16 * (bits - cached);
        if (cost < best) {
            best = cost;
            h->base_shift = (uint8_t)shift;
            h->target_bits = (uint8_t)width;
        }
    }
    if (!h->base_shift)
        h->groups = h->group_column = 0;
    return true;
}

static rl_bit_writer writer_at(const uint8_t *bytes, uint64_t row, uint64_t stride) {
    return (rl_bit_writer){(uint8_t *)bytes + row * stride / 8, 0, 0};
}

/* Makes each target relative to its base. False if a column's values have changed. */
static bool subtract_bases(const packer *p, row_block *block) {
    const rl_table_header *h = &p->table->header;
    const runlap_stepper *s = &p->table->stepper;
    /* A base serves whole blocks. */
    const rl_array bases = rl_array_from((rl_array){(uint8_t *)s->bases, s->base_bytes},
                                         (block->first >> h->base_shift) * h->groups);
    const uint64_t *groups = block->values[h->group_column], group_count = h->groups;
    uint64_t all_targets = 0;
    for (uint64_t i = 0; i < block->size; i++) {
        if (groups[i] >= group_count)
            return false;
        all_targets |= block->links[i].row -= rl_get(bases, groups[i]);
    }
    return all_targets <= s->target.mask;
}

RL_INLINE uint64_t span_of(const runlap_intervals *in, const runlap_stepper *s, uint64_t row) {
    return (s->absolute ? rl_get(in->start, row) : rl_interval_length(in, row) - 1) & s->span.mask;
}

/* For rows that are less than a word: each is put together first, and written at once. */
static void put_narrow_rows(const packer *p, const row_block *block, rl_bit_writer *writer) {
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
        for (uint64_t i = 0; !(h->apart >> c & 1) && i < block->size; i++)
            words[i] |= (block->values[c][i] & column.mask) << column.bit;
    }
    rl_bit_writer rows = *writer;
    for (uint64_t i = 0; i < block->size; i++)
        rl_bits_put(&rows, words[i], s.row_bits);
    *writer = rows;
}

static void put_wide_rows(const packer *p, const row_block *block, rl_bit_writer *writer) {
    const rl_table_header h = p->table->header;
    rl_bit_writer rows = *writer;
    for (uint64_t i = 0; i < block->size; i++) {
        rl_bits_put(&rows, span_of(&p->intervals, &p->table->stepper, block->first + i),
                    h.span_bits);
        rl_bits_put(&rows, block->links[i].row, h.target_bits);
        rl_bits_put(&rows, block->links[i].offset, h.offset_bits);
        for (unsigned c = 0; c < h.columns; c++)
            if (!(h.apart >> c & 1))
                rl_bits_put(&rows, block->values[c][i] & p->table->columns[c].mask,
                            h.column_bits[c]);
    }
    *writer = rows;
}

static bool pack_rows(void *context, rl_task task) {
    const packer *p = context;
    const rl_table_header *h = &p->table->header;
    const runlap_stepper *s = &p->table->stepper;
    rl_bit_writer rows = writer_at(s->rows, task.from, s->row_bits);
    row_block block;
    for (begin_blocks(p, task, &block); next_block(p, task, &block);) {
        load_links(p, &block);
        if (h->groups && !subtract_bases(p, &block))
            return changed_value(task.job);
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
    if (task.to == h->rows && s->absolute)
        rl_bits_put(&rows, h->domain & s->span.mask, h->span_bits);
    rl_bits_flush(&rows);
    return true;
}

static bool pack_table(rl_job *job, packer *p, uint64_t rewritable) {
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
    if (h->groups) {
        rl_array bases = {(uint8_t *)table->stepper.bases, table->stepper.base_bytes};
        (void)join_ranges(p, h->base_shift, rewritable, &bases);
    }
    table->samples[rl_blocks(table)] = h->domain;
    return rl_parallel(job, h->rows, RL_GRAIN, pack_rows, p);
}

static bool take_shape(rl_job *job, packer *p, const runlap_table_options *shape) {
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

/* For a packer whose table has its header begun, unless `ok` is false. */
static runlap_table *measure_and_pack(rl_job *job, packer *p, bool ok, uint64_t rewritable) {
    ok = ok && RL_NEW(job, p->table->samples, rl_blocks(p->table) + 1);
    ok = ok && rl_parallel(job, p->intervals.count, RL_GRAIN, measure_rows, p);
    ok = ok && choose_widths(job, p);
    ok = ok && (!p->grouped || choose_bases(job, p, rewritable));
    ok = ok && pack_table(job, p, rewritable);
    free(p->ranges);
    if (ok)
        return p->table;
    runlap_table_free(p->table);
    return NULL;
}

runlap_table *rl_table_build(rl_job *job, const runlap_intervals *intervals,
                             const runlap_table_options *shape, uint64_t rewritable) {
    packer p = {.intervals = *intervals};
    const bool ok = RL_NEW_ZERO(job, p.table, 1) && take_shape(job, &p, shape);
    return measure_and_pack(job, &p, ok, rewritable);
}

runlap_table *rl_table_from_unlinked(rl_job *job, rl_unlinked *u, runlap_layout layout,
                                     uint64_t rewritable) {
    packer p = {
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

typedef struct retargeting {
    const runlap_table *table;
    rl_array targets;
    uint64_t count;
} retargeting;

static void retarget_rows(const retargeting *r, uint64_t from, uint64_t to) {
    const runlap_stepper s = r->table->stepper;
    for (uint64_t row = from; row < to; row++) {
        uint64_t bit = row * s.row_bits, target = runlap_read_(s.rows, bit, s.target);
        /* The base of such a row is 0, so its field is the target itself. */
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
