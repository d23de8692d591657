/* A move table in any of its forms, as a hot loop steps through it.
 *
 * A table is made of rows (move/table/), or it is LF in blocks (move/blocks/). A cursor is a row or
 * a block, and an offset in it. Code that only fast-forwards, moves and compares cursors is written
 * once, against a *mover*. RL_WITH_MOVER then picks the form once for a whole batch, and compiles
 * the loop for each usual form with its flags as constants. */
#ifndef RL_MOVE_WALK_MOVER_H
#define RL_MOVE_WALK_MOVER_H

#include "move/blocks/count.h"
#include "move/table/view.h"

/* The walks that a thread takes turns at: enough to cover a miss of 200 ns at 3 ns a visit. */
#define RL_LANES UINT64_C(64)

/* Exactly one of the two is set. */
typedef struct rl_any_table {
    const runlap_table *rows;
    const rl_block_table *blocks;
} rl_any_table;

typedef struct rl_mover {
    rl_view rows;
    rl_block_view blocks;
    bool in_blocks;
    bool guarded; /* the rows are mapped, and not all checked yet: see move/table/table_guarded.c */
} rl_mover;

RL_INLINE rl_mover rl_block_mover(const rl_block_table *blocks) {
    return (rl_mover){.blocks = rl_block_view_of(blocks), .in_blocks = true};
}

RL_INLINE rl_mover rl_mover_of(rl_any_table table) {
    if (table.blocks)
        return rl_block_mover(table.blocks);
    return (rl_mover){.rows = rl_view_of(table.rows), .guarded = rl_table_is_guarded(table.rows)};
}

/* Runs `statement` with `m` as a mover of the table. Blocks, the usual LF, and the usual level each
 * get a copy of it. */
#define RL_WITH_MOVER(any_table, m, statement)                                                     \
    do {                                                                                           \
        const rl_any_table given_ = (any_table);                                                   \
        if (given_.blocks) {                                                                       \
            const rl_mover m = rl_block_mover(given_.blocks);                                      \
            statement;                                                                             \
        } else if (rl_table_is_guarded(given_.rows)) {                                             \
            const rl_mover m = {.rows = rl_view_of(given_.rows), .guarded = true};                 \
            statement;                                                                             \
        } else {                                                                                   \
            RL_WITH_VIEW(given_.rows, view_, const rl_mover m = {.rows = view_}; statement);       \
        }                                                                                          \
    } while (0)

static inline uint64_t rl_any_domain(rl_any_table table) {
    return table.blocks ? table.blocks->n : table.rows->header.domain;
}

/* The rows that the table has, or about as many as it would have if it were made of rows. */
static inline uint64_t rl_any_rows(rl_any_table table) {
    return table.blocks ? table.blocks->r + table.blocks->strings : table.rows->header.rows;
}

/* The position of a cursor. It need not be fast-forwarded, unless the rows are guarded. */
static inline uint64_t rl_any_position(rl_any_table table, runlap_cursor at) {
    return table.blocks ? rl_block_position(table.blocks, at)
                        : runlap_table_position(table.rows, at);
}

/* The fast-forwarded cursors of positions, with their cache misses overlapped. */
static inline void rl_any_cursors(rl_any_table table, const uint64_t *positions,
                                  runlap_cursor *cursors, uint64_t count) {
    if (table.blocks)
        rl_block_cursors(table.blocks, positions, cursors, count);
    else
        rl_table_cursors(table.rows, positions, cursors, count);
}

static inline runlap_cursor rl_any_cursor(rl_any_table table, uint64_t position) {
    runlap_cursor at;
    rl_any_cursors(table, &position, &at, 1);
    return at;
}

/* False, with an error, if something that was read from a mapped table turned out damaged. */
static inline bool rl_any_intact(rl_job *job, rl_any_table table) {
    return table.blocks ? rl_block_table_intact(job, table.blocks)
                        : rl_table_intact(job, table.rows);
}

RL_INLINE rl_any_table rl_table_of(const rl_mover *m) {
    return (rl_any_table){.rows = m->in_blocks ? NULL : m->rows.table,
                          .blocks = m->in_blocks ? m->blocks.table : NULL};
}

/* Fetches what fast-forwarding a cursor in this row or block reads. */
RL_INLINE void rl_mover_prefetch(const rl_mover *m, uint64_t row) {
    if (m->in_blocks)
        rl_prefetch_group(&m->blocks, row);
    else
        rl_view_prefetch(&m->rows, row);
}

/* Fast-forwards, and fetches what a move from there reads. */
RL_INLINE runlap_cursor rl_mover_fast_forward(const rl_mover *m, runlap_cursor at) {
    if (m->in_blocks) {
        at = rl_block_fast_forward(&m->blocks, at);
        rl_prefetch_block(&m->blocks, at.row);
    } else if (m->guarded) {
        at = rl_guarded_fast_forward(m->rows.table, at);
    } else {
        (void)rl_view_fast_forward_evenly(&m->rows, &at, 1);
    }
    return at;
}

/* The positions in a row or a block. */
RL_INLINE uint64_t rl_mover_length(const rl_mover *m, uint64_t row) {
    return m->in_blocks ? rl_block_length(&m->blocks, row) : rl_view_row(&m->rows, row).length;
}

/* How many rows or blocks there are. */
RL_INLINE uint64_t rl_mover_rows(const rl_mover *m) {
    return m->in_blocks ? m->blocks.count : m->rows.table->header.rows;
}

/* For LF: how many of `length` ranks from a fast-forwarded cursor on, within its row or block, have
 * the symbol. */
RL_INLINE uint64_t rl_mover_count(const rl_mover *m, runlap_cursor at, uint64_t length,
                                  uint64_t symbol) {
    if (!m->in_blocks)
        return rl_view_column(&m->rows, at.row, rl_view_row(&m->rows, at.row)) == symbol ? length
                                                                                         : 0;
    const uint8_t *block = rl_block_at(&m->blocks, at.row);
    const rl_counts counts =
        rl_count_alike(&m->blocks, (rl_place_in_block){block, at.offset},
                       (rl_place_in_block){block, at.offset + length}, symbol & 7);
    return rl_min(counts.second - counts.first, length);
}

/* Moves as many of the `most` positions from a fast-forwarded cursor on as go together. The step's
 * value is the row's in column 0, which for LF is the symbol. */
RL_INLINE rl_step rl_mover_move(const rl_mover *m, runlap_cursor at, uint64_t most) {
    if (m->in_blocks)
        return rl_block_move(&m->blocks, at, most);
    const rl_row row = rl_view_row(&m->rows, at.row);
    const bool has_column = m->rows.narrow || m->rows.column_mask;
    return (rl_step){.to = rl_view_move(&m->rows, at, row),
                     .value = has_column ? rl_view_column(&m->rows, at.row, row) : 0,
                     .length = rl_min(most, row.length - at.offset)};
}

RL_INLINE rl_two_steps rl_mover_move_two(const rl_mover *m, runlap_cursor a, runlap_cursor b) {
    if (m->in_blocks)
        return rl_block_move_two(&m->blocks, a, b);
    return (rl_two_steps){rl_mover_move(m, a, 1), rl_mover_move(m, b, 1)};
}

/* The offsets around a cursor that all move alike: its row, or a run within its block. */
typedef struct rl_alike {
    uint64_t from, to;
    uint64_t number; /* the same for all cursors in there, and for no other */
} rl_alike;

RL_INLINE rl_alike rl_mover_alike(const rl_mover *m, runlap_cursor at) {
    if (!m->in_blocks)
        return (rl_alike){.to = rl_view_row(&m->rows, at.row).length, .number = at.row};
    rl_alike alike;
    rl_block_stretch(m->blocks.table, at, &alike.from, &alike.to);
    alike.number = at.row << 16 | alike.from;
    return alike;
}

/* Whether fast-forwarded cursor `a` comes before `b`, without a branch. */
RL_INLINE bool rl_before(runlap_cursor a, runlap_cursor b) {
    return a.row < b.row + (a.offset < b.offset);
}

/* Fast-forwards the cursors whose indices are listed, and overwrites the list. In a collection of
 * many similar strings a step fast-forwards several rows on average, and now and then hundreds. So
 * this goes in passes over the cursors that are still past their rows: no branch depends on how far
 * one goes, and the cache lines that they run into are fetched side by side. */
RL_INLINE void rl_fast_forward_listed(const rl_mover *m, runlap_cursor *cursors, uint16_t *list,
                                      uint64_t count) {
    /* A pass goes two rows on. Past 32 rows a search is cheaper, and the last two cursors have
     * too few misses to overlap. */
    for (unsigned pass = 0; !m->in_blocks && !m->guarded && pass < 16 && count > 2; pass++) {
        const rl_view *v = &m->rows;
        const uint64_t last_row = v->table->header.rows - 1;
        uint64_t behind = 0;
        for (uint64_t k = 0; k < count; k++) {
            const uint16_t i = list[k];
            runlap_cursor at = cursors[i];
            (void)rl_fast_forward_once(v, &at);
            const bool past = rl_fast_forward_once(v, &at);
            cursors[i] = at;
            list[behind] = i;
            behind += past;
        }
        count = behind;
        for (uint64_t k = 0; k < count; k++)
            rl_view_prefetch(v, rl_min(cursors[list[k]].row + 4, last_row));
    }
    for (uint64_t k = 0; k < count; k++)
        cursors[list[k]] = rl_mover_fast_forward(m, cursors[list[k]]);
}

/* The same for all `count` cursors, which are at most RL_LANES. */
RL_INLINE void rl_fast_forward_all(const rl_view *v, runlap_cursor *cursors, uint64_t count) {
    uint16_t list[RL_LANES];
    uint64_t behind = 0;
    for (uint64_t i = 0; i < count; i++) {
        runlap_cursor at = cursors[i];
        list[behind] = (uint16_t)i;
        behind += rl_fast_forward_once(v, &at);
        cursors[i] = at;
    }
    rl_fast_forward_listed(&(rl_mover){.rows = *v}, cursors, list, behind);
}

#endif
