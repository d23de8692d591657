/* Lanes: many independent walks on one thread, so that their cache misses overlap.
 *
 * A step of one walk cannot begin until its row has come from memory, so a single walk spends
 * nearly all its time waiting. A thread therefore keeps many walks, one in each *lane*. It moves
 * one, prefetches the row that this leads to, and turns to the next. When it is back at the
 * first, that row has arrived.
 *
 * The caller lists the walks as *legs*, each with its own place in the output, so the order in
 * which lanes are served does not show. A leg with `out` 100 and `count` 3 writes the items 100,
 * 101 and 102; or, for letters, 100, 99 and 98, because LF reads the text backwards. A lane
 * whose leg has ended takes up the next leg.
 *
 * lanes.c is the portable kernel, lanes_vector.h is the vector kernel, and kernels.c chooses. */
#ifndef RL_MOVE_WALK_LANES_H
#define RL_MOVE_WALK_LANES_H

#include "move/walk/mover.h"

/* A prefetch holds up the instructions behind it until the processor has looked up its page. So
 * lanes prefetch in bursts of this many, whose lookups overlap. */
#define RL_BURST UINT64_C(8)

/* One walk: it visits `count` positions, the first at `at`, which need not be forwarded. Afterwards
 * `at` is the last of them. */
typedef struct rl_leg {
    runlap_cursor at;
    uint64_t count; /* not 0 */
    uint64_t out;   /* the index in the outputs for the first position */
} rl_leg;

/* What is written for each position. */
typedef enum rl_emit {
    RL_EMIT_NOTHING = 0,
    RL_EMIT_POSITIONS = 1, /* needs a table that is not relative */
    RL_EMIT_VALUES = 2,    /* the column's value less the offset */
    RL_EMIT_BOTH = 3,
    RL_EMIT_LETTERS = 4, /* letters[column 0], at falling indices */
    RL_EMIT_VISITS = 8   /* an RL_VISIT, to `positions`; column 0 has nine bits at most */
} rl_emit;

/* A visit is one word.
 * Bits 63..11: the row.
 * Bits 10..2:  its value in column 0.
 * Bit 1:       the position is the row's last.
 * Bit 0:       it is the row's first. */
#define RL_VISIT(row, symbol, last, first) ((row) << 11 | (symbol) << 2 | (last) << 1 | (first))

RL_INLINE uint64_t rl_visit_row(uint64_t visit) {
    return visit >> 11;
}

RL_INLINE uint64_t rl_visit_symbol(uint64_t visit) {
    return visit >> 2 & 511;
}

RL_INLINE bool rl_visit_is_last(uint64_t visit) {
    return visit >> 1 & 1;
}

RL_INLINE bool rl_visit_is_first(uint64_t visit) {
    return visit & 1;
}

/* What all legs of a call share: the table, and the outputs that `emit` asks for. */
typedef struct rl_walk {
    const runlap_table *table;
    rl_emit emit;
    rl_column column; /* of the values; 57 bits at most */
    uint64_t *positions, *values;
    uint8_t *bytes;         /* the output for letters */
    const uint8_t *letters; /* the letter of each symbol */
} rl_walk;

typedef void rl_kernel(const rl_walk *walk, rl_leg *legs, uint64_t count);

/* Walks the legs on the kernel that runlap_kernel names. */
rl_kernel rl_walk_legs;

rl_kernel rl_walk_portable, rl_walk_avx2, rl_walk_avx512;

/* What RL_EMIT_LETTERS does, for LF in blocks. It leaves the legs as they are. */
void rl_read_block_letters(const rl_block_table *table, const uint8_t *letters, const rl_leg *legs,
                           uint64_t count, uint8_t *bytes);

/* Calls `kernel` with the emit and the table's kind as constants, for the pairs that the library
 * spends its time in. Any other pair shares a copy that tests them as it runs. */
#define RL_SPECIALISE(kernel, walk, legs, count)                                                   \
    do {                                                                                           \
        rl_view view = rl_view_of((walk)->table);                                                  \
        const rl_view lf = rl_usual_view(view, true), phi_inverse = rl_usual_view(view, false);    \
        const bool is_lf = rl_is_usual_lf(&view);                                                  \
        const bool is_phi_inverse = rl_is_usual_level(&view);                                      \
        const bool is_wide_phi_inverse = !view.narrow && view.absolute && !view.has_bases;         \
        rl_view wide_phi_inverse = phi_inverse;                                                    \
        wide_phi_inverse.narrow = false;                                                           \
        if (is_lf && (walk)->emit == RL_EMIT_LETTERS)                                              \
            kernel(walk, &lf, legs, count, RL_EMIT_LETTERS);                                       \
        else if (is_lf && (walk)->emit == RL_EMIT_VISITS)                                          \
            kernel(walk, &lf, legs, count, RL_EMIT_VISITS);                                        \
        else if (is_phi_inverse && (walk)->emit == RL_EMIT_POSITIONS)                              \
            kernel(walk, &phi_inverse, legs, count, RL_EMIT_POSITIONS);                            \
        else if (is_phi_inverse && (walk)->emit == RL_EMIT_VALUES)                                 \
            kernel(walk, &phi_inverse, legs, count, RL_EMIT_VALUES);                               \
        else if (is_wide_phi_inverse && (walk)->emit == RL_EMIT_POSITIONS)                         \
            kernel(walk, &wide_phi_inverse, legs, count, RL_EMIT_POSITIONS);                       \
        else if ((walk)->emit == RL_EMIT_NOTHING)                                                  \
            kernel(walk, &view, legs, count, RL_EMIT_NOTHING);                                     \
        else                                                                                       \
            kernel(walk, &view, legs, count, (walk)->emit);                                        \
    } while (0)

/* Fetches what a visit to `row` will read beside the row itself. */
RL_INLINE void rl_prefetch_beside(const rl_walk *walk, const rl_view *v, rl_emit emit,
                                  uint64_t row) {
    if (emit & RL_EMIT_POSITIONS)
        __builtin_prefetch(v->samples + (row >> RL_SAMPLE_SHIFT));
    if (emit & RL_EMIT_VALUES)
        __builtin_prefetch(walk->column.bytes + (row * walk->column.stride >> 3));
}

RL_INLINE void rl_prefetch_visit(const rl_walk *walk, const rl_view *v, rl_emit emit,
                                 uint64_t row) {
    rl_view_prefetch(v, row);
    rl_prefetch_beside(walk, v, emit, row);
}

#endif
