/* A table as a hot loop reads it. A loop keeps its own copy, which the compiler then knows that no
 * store can change, and may overwrite the three flags with constants. */
#ifndef RL_MOVE_TABLE_VIEW_H
#define RL_MOVE_TABLE_VIEW_H

#include "move/table/table.h"

typedef struct rl_view {
    const runlap_table *table;
    const uint8_t *rows, *bases;
    const uint64_t *samples;
    uint64_t row_bits, groups;
    uint64_t span_mask, target_mask, offset_mask, column_mask;
    unsigned target_shift, offset_shift, column_shift, base_shift;
    bool absolute;  /* the layout is absolute or compact */
    bool has_bases; /* targets are counted from bases */
    /* One load gives a whole row with column 0, and any bases are 4 bytes and go by that column.
     * This holds for LF up to any size in use, and for phi_inverse up to about n * r = 2^60. */
    bool narrow;
} rl_view;

/* `word` has the row's fields from bit 0 on, as table.h draws them, and then whatever follows. */
typedef struct rl_row {
    uint64_t word, length;
} rl_row;

RL_INLINE rl_view rl_view_of(const runlap_table *table) {
    const runlap_stepper *s = &table->stepper;
    const rl_table_header *h = &table->header;
    /* A row may begin at bit 7 of a byte, which leaves 57 bits of an 8-byte load. */
    return (rl_view){.table = table,
                     .rows = s->rows,
                     .bases = s->bases,
                     .samples = table->samples,
                     .row_bits = s->row_bits,
                     .groups = s->groups,
                     .span_mask = s->span.mask,
                     .target_mask = s->target.mask,
                     .offset_mask = s->offset.mask,
                     .column_mask = table->columns[0].mask,
                     .target_shift = h->span_bits,
                     .offset_shift = (unsigned)h->span_bits + h->target_bits,
                     .column_shift = (unsigned)table->columns[0].bit,
                     .base_shift = h->base_shift,
                     .absolute = s->absolute,
                     .has_bases = s->bases != NULL,
                     .narrow = s->row_bits <= 57 && !rl_column_is_apart(h, 0) && !h->group_column &&
                               rl_base_bytes(h->rows) == 4};
}

/* Nearly every LF is narrow and relative and has bases. Nearly every level above it, and most
 * tables of phi_inverse, are narrow and absolute and have none. */
RL_INLINE bool rl_is_usual_lf(const rl_view *v) {
    return v->narrow && !v->absolute && v->has_bases;
}

RL_INLINE bool rl_is_usual_level(const rl_view *v) {
    return v->narrow && v->absolute && !v->has_bases;
}

/* The view with the flags of the usual LF, or else of the usual level, as constants. */
RL_INLINE rl_view rl_usual_view(rl_view view, bool is_lf) {
    view.absolute = !is_lf;
    view.has_bases = is_lf;
    view.narrow = true;
    return view;
}

/* Runs `statement` with `v` as a view of the table. The two usual kinds each get a copy of the
 * statement in which the view's flags are constants. For a table that is LF, one such copy does. */
#define RL_WITH_VIEW(table, v, statement) RL_WITH_VIEW_(table, true, v, statement)
#define RL_WITH_LF_VIEW(table, v, statement) RL_WITH_VIEW_(table, false, v, statement)
#define RL_WITH_VIEW_(table, may_be_level, v, statement)                                           \
    do {                                                                                           \
        const rl_view any_ = rl_view_of(table);                                                    \
        if (rl_is_usual_lf(&any_)) {                                                               \
            const rl_view v = rl_usual_view(any_, true);                                           \
            statement;                                                                             \
        } else if ((may_be_level) && rl_is_usual_level(&any_)) {                                   \
            const rl_view v = rl_usual_view(any_, false);                                          \
            statement;                                                                             \
        } else {                                                                                   \
            const rl_view v = any_;                                                                \
            statement;                                                                             \
        }                                                                                          \
    } while (0)

RL_INLINE uint64_t rl_word_at(const rl_view *v, uint64_t bit) {
    return rl_load64(v->rows + (bit >> 3)) >> (bit & 7);
}

RL_INLINE rl_row rl_view_row(const rl_view *v, uint64_t row) {
    uint64_t bit = row * v->row_bits, word = rl_word_at(v, bit);
    return (rl_row){word, v->absolute ? (rl_word_at(v, bit + v->row_bits) - word) & v->span_mask
                                      : (word & v->span_mask) + 1};
}

/* Fast-forwards, and returns the row that the cursor ends in. */
RL_INLINE rl_row rl_view_fast_forward(const rl_view *v, runlap_cursor *at) {
    /* Past 32 rows, some four cache lines, a search is cheaper than reading on. */
    for (const uint64_t far = at->row + 32;;) {
        rl_row row = rl_view_row(v, at->row);
        if (at->offset < row.length)
            return row;
        at->offset -= row.length;
        if (RL_UNLIKELY(at->row++ == far))
            *at = rl_gallop(v->table, *at, NULL);
    }
}

RL_INLINE bool rl_fast_forward_once(const rl_view *v, runlap_cursor *at) {
    return rl_pass_row(at, rl_view_row(v, at->row).length);
}

/* Does what rl_view_fast_forward does. A quarter of all steps fast-forward, unpredictably, and few
 * do so often. So the first `times` take no branch. */
RL_INLINE rl_row rl_view_fast_forward_evenly(const rl_view *v, runlap_cursor *at, unsigned times) {
    for (unsigned time = 0; time < times; time++)
        (void)rl_fast_forward_once(v, at);
    return rl_view_fast_forward(v, at);
}

/* The next three take the row of a fast-forwarded cursor, as rl_view_fast_forward returns it. */

RL_INLINE uint64_t rl_view_column(const rl_view *v, uint64_t number, rl_row row) {
    return v->narrow ? row.word >> v->column_shift & v->column_mask
                     : rl_value(&v->table->columns[0], number);
}

/* The cursor's position. The table must not be relative. */
RL_INLINE uint64_t rl_view_position(const rl_view *v, runlap_cursor at, rl_row row) {
    uint64_t sample = v->samples[at.row >> RL_SAMPLE_SHIFT];
    return sample + ((row.word - sample) & v->span_mask) + at.offset;
}

RL_INLINE runlap_cursor rl_view_move(const rl_view *v, runlap_cursor at, rl_row row) {
    if (!v->narrow)
        return rl_move(v->table, at);
    uint64_t target = row.word >> v->target_shift & v->target_mask;
    if (v->has_bases)
        target += rl_load32(v->bases + 4 * ((at.row >> v->base_shift) * v->groups +
                                            rl_view_column(v, at.row, row)));
    return (runlap_cursor){target, at.offset + (row.word >> v->offset_shift & v->offset_mask)};
}

/* Fetches a row and the start of the one after it. */
RL_INLINE void rl_view_prefetch(const rl_view *v, uint64_t row) {
    const uint8_t *at = v->rows + (row * v->row_bits >> 3);
    __builtin_prefetch(at);
    __builtin_prefetch(at + 15);
}

/* Fast-forwards a cursor for a caller that has no view, and returns the length of its row. */
RL_INLINE uint64_t rl_fast_forward(const runlap_table *table, runlap_cursor *at) {
    const rl_view view = {.table = table,
                          .rows = table->stepper.rows,
                          .row_bits = table->stepper.row_bits,
                          .span_mask = table->stepper.span.mask,
                          .absolute = table->stepper.absolute};
    return rl_view_fast_forward(&view, at).length;
}

#endif
