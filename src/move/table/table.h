/* The packed move table, and its operations inlined for the library's own loops.
 *
 * Rows lie end to end, without padding. Each field is as wide as its largest value needs:
 *
 *     lowest bit                                                  row_bits
 *     | span      | target      | offset      | column 0 | column 1 | ... |
 *       span_bits   target_bits   offset_bits   column_bits, unless the column is kept apart
 *
 * The target and the offset are the row's link. With bases (table_bases.c), the field holds the
 * target less its base. What the span holds depends on the layout:
 *
 *     relative   the row's length less 1
 *     absolute   the row's start
 *     compact    the low bits of the start, enough to tell it from the start of its block
 *
 * A *block* is RL_SAMPLE_ROWS rows, and its *sample* is the whole start of the first of them. The
 * flag `absolute` of a stepper or a view covers the last two layouts, which are read alike: a
 * length is the next span less this one, modulo 2^span_bits.
 *
 * Example. A compact table has 4 span bits, and a block has the sample 30. Its rows with the starts
 * 30, 33 and 40 have the spans 14, 1 and 8. The second has the length (8 - 1) mod 16 = 7, and the
 * start 30 + (1 - 30) mod 16 = 33. */
#ifndef RL_MOVE_TABLE_TABLE_H
#define RL_MOVE_TABLE_TABLE_H

#include "io/container.h"
#include "move/intervals/intervals.h"
#include "move/intervals/unlinked.h"

/* A 64-bit sample for every 64 rows costs one bit a row. */
#define RL_SAMPLE_SHIFT 6
#define RL_SAMPLE_ROWS (UINT64_C(1) << RL_SAMPLE_SHIFT)

/* A table is one blob: this header, the rows, the bases, and each column kept apart. */
typedef struct rl_table_header {
    uint64_t rows, domain, longest;
    uint32_t groups; /* bases for each 2^base_shift rows, or 0 for none */
    uint32_t apart;  /* bit c is set if column c is kept outside the rows */
    uint8_t layout, exponential;
    uint8_t span_bits, target_bits, offset_bits;
    uint8_t group_column, base_shift;
    uint8_t columns;
    uint8_t column_bits[RUNLAP_MAX_COLUMNS];
} rl_table_header;

RL_INLINE bool rl_column_is_apart(const rl_table_header *header, unsigned column) {
    return header->apart >> column & 1;
}

/* Where a column's values are, in the rows or apart: that of a row is at bit row * stride + bit. */
typedef struct rl_column {
    const uint8_t *bytes;
    uint64_t stride, bit, mask;
} rl_column;

struct runlap_table {
    runlap_stepper stepper;
    rl_table_header header;
    rl_column columns[RUNLAP_MAX_COLUMNS];
    uint64_t *samples; /* one more than the blocks of rows: the last is the domain */
    rl_blob blob;
    rl_container *file; /* a mapping that this table owns, or NULL */
    /* Only for a table from rl_table_map, whose samples are borrowed too. */
    rl_guard *row_guard, *sample_guard;
    atomic_bool guarded;
};

/* One step of some neighbouring positions. */
typedef struct rl_step {
    runlap_cursor to; /* of the first; not yet fast-forwarded */
    uint64_t value;   /* their symbol, or their height */
    uint64_t length;  /* how many go there together: at least 1 */
} rl_step;

typedef struct rl_two_steps {
    rl_step first, second;
} rl_two_steps;

RL_INLINE uint64_t rl_value(const rl_column *column, uint64_t row) {
    return rl_bits_get(column->bytes, row * column->stride + column->bit, column->mask);
}

/* The size of a base. Files depend on it, so a build with another RL_LEAST_WIDTH cannot
 * exchange them. */
RL_INLINE uint64_t rl_base_bytes(uint64_t rows) {
    return rl_array_width(rows);
}

RL_INLINE uint64_t rl_blocks(const runlap_table *table) {
    return rl_ceil_div(table->header.rows, RL_SAMPLE_ROWS);
}

RL_INLINE uint64_t rl_length(const runlap_table *table, uint64_t row) {
    const runlap_stepper *s = &table->stepper;
    return runlap_length_(s, row * s->row_bits, s->absolute);
}

/* The start of a row of a table that is not relative. */
RL_INLINE uint64_t rl_absolute_start(const runlap_table *table, uint64_t row) {
    const runlap_stepper *s = &table->stepper;
    uint64_t sample = table->samples[row >> RL_SAMPLE_SHIFT];
    return sample + ((runlap_read_(s->rows, row * s->row_bits, s->span) - sample) & s->span.mask);
}

/* The first half of a step. The result is not yet fast-forwarded: its offset may be past its row's
 * end. */
RL_INLINE runlap_cursor rl_move(const runlap_table *table, runlap_cursor at) {
    const runlap_stepper *s = &table->stepper;
    return (runlap_cursor){runlap_target_(s, at.row, s->bases != NULL),
                           at.offset + runlap_read_(s->rows, at.row * s->row_bits, s->offset)};
}

/* Fetches a row and the one after it, where half of all steps end. */
RL_INLINE void rl_prefetch_row(const runlap_stepper *s, uint64_t row) {
    __builtin_prefetch(s->rows + (row * s->row_bits >> 3));
    __builtin_prefetch(s->rows + ((row + 2) * s->row_bits >> 3) + 3);
}

/* Fetches what runlap_table_position reads beside the row: a sample, and in a relative table the
 * rows up to the nearer end of the block. */
RL_INLINE void rl_prefetch_position(const runlap_table *table, uint64_t row) {
    const runlap_stepper *s = &table->stepper;
    const uint64_t end =
        rl_min((row + RL_SAMPLE_ROWS / 2) & ~(RL_SAMPLE_ROWS - 1), table->header.rows);
    __builtin_prefetch(table->samples + (row >> RL_SAMPLE_SHIFT));
    if (!s->absolute) {
        __builtin_prefetch(s->rows + end * s->row_bits / 8);
        __builtin_prefetch(s->rows + (row + end) * s->row_bits / 16);
    }
}

/* Fetches what rl_absolute_start reads. */
RL_INLINE void rl_prefetch_start(const runlap_table *table, uint64_t row) {
    __builtin_prefetch(table->stepper.rows + (row * table->stepper.row_bits >> 3));
    __builtin_prefetch(table->samples + (row >> RL_SAMPLE_SHIFT));
}

/* One fast-forward, without a branch: goes on to the next row if the cursor is past the `length`
 * positions of its own, and says whether it did. */
RL_INLINE bool rl_pass_row(runlap_cursor *at, uint64_t length) {
    const bool past = at->offset >= length;
    at->row += past;
    at->offset -= rl_choose(past, length, 0);
    return past;
}

/* Fast-forwards a cursor by exponential search. `probes`, unless NULL, counts the starts it reads.
 */
runlap_cursor rl_gallop(const runlap_table *table, runlap_cursor at, uint64_t *probes);

/* runlap_table_cursor for many positions, with their cache misses overlapped. */
void rl_table_cursors(const runlap_table *table, const uint64_t *positions, runlap_cursor *cursors,
                      uint64_t count);
/* The starts of the rows in [from, to], as an array. */
bool rl_table_starts(rl_job *job, const runlap_table *table, uint64_t from, uint64_t to,
                     rl_array *starts);

/* The targets of rows that lead below `rewritable` can be changed with rl_table_retarget. */
runlap_table *rl_table_build(rl_job *job, const runlap_intervals *intervals,
                             const runlap_table_options *shape, uint64_t rewritable);
/* The same from unlinked intervals. Their symbols, if any, are column 0, and group the targets.
 * Otherwise their values, if any, are column 0. */
runlap_table *rl_table_from_unlinked(rl_job *job, rl_unlinked *intervals, runlap_layout layout,
                                     uint64_t rewritable);
/* Copies the columns of a caller's shape into structs of this release. */
bool rl_take_columns(rl_job *job, runlap_column *columns, const runlap_table_options *shape);
/* Replaces each target t below `count` by targets[t]. */
bool rl_table_retarget(rl_job *job, runlap_table *table, rl_array targets, uint64_t count);

/* The size of the blob that the header describes. With `bytes`, also points the table into it. */
uint64_t rl_table_lay_out(runlap_table *table, const uint8_t *bytes);

/* Loads a table from a section, and checks that no step can leave it. */
runlap_table *rl_table_load(rl_job *job, const rl_container *file, const char *tag,
                            uint32_t number);

/* The two steps of that, for a table that has only its blob. The second includes the first. */
bool rl_table_take_header(rl_job *job, runlap_table *table);
bool rl_table_check(rl_job *job, runlap_table *table);
#define RL_IMPOSSIBLE_TABLE(job) RL_DAMAGED((job), "a move table has impossible content")

/* ---- table_guarded.c ---- */

/* Opens a level's table and its samples in a container that maps, and reads almost nothing. */
runlap_table *rl_table_map(rl_job *job, const rl_container *file, const char *tag,
                           const char *sample_tag, uint32_t number);
/* Checks all of a guarded table, which then is no longer. Any thread may call it. */
bool rl_table_trust(rl_job *job, runlap_table *table);
/* False, with an error, if something that was read while it was guarded turned out damaged. */
bool rl_table_intact(rl_job *job, const runlap_table *table);
runlap_cursor rl_guarded_cursor(const runlap_table *table, uint64_t position);
runlap_cursor rl_guarded_fast_forward(const runlap_table *table, runlap_cursor at);

RL_INLINE bool rl_table_is_guarded(const runlap_table *table) {
    return atomic_load_explicit(&table->guarded, memory_order_acquire);
}

runlap_intervals *rl_intervals_from_table(rl_job *job, const runlap_table *table);

#endif
