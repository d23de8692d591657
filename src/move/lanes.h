/* Lanes: many independent walks on one thread, so that their cache misses overlap. */
#ifndef RL_MOVE_LANES_H
#define RL_MOVE_LANES_H

#include "move/table.h"

/* Enough to cover a miss of 200 ns at 3 ns a visit. */
#define RL_LANES 64

/* One walk: it visits `count` positions, the first at `at`, which need not be settled. Afterwards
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
    RL_EMIT_LETTERS = 4 /* letters[the column's value], at falling indices */
} rl_emit;

typedef struct rl_walk {
    const runlap_table *table;
    rl_emit emit;
    rl_column column; /* of 57 bits at most */
    uint64_t *positions, *values;
    uint8_t *bytes;
    const uint8_t *letters;
} rl_walk;

typedef void rl_kernel(const rl_walk *walk, rl_leg *legs, uint64_t count);

/* Walks the legs on the kernel that runlap_kernel names. */
rl_kernel rl_walk_legs;

rl_kernel rl_walk_portable, rl_walk_avx2, rl_walk_avx512;

/* Calls `kernel` with the emit and the table's kind as constants, so that each pair is compiled on
 * its own. LF's kind and phi's are the ones worth that; the others decide as they run. */
#define RL_SPECIALISE(kernel, walk, legs, count)                                                   \
    do {                                                                                           \
        const bool absolute = (walk)->table->stepper.absolute;                                     \
        const bool sampled = (walk)->table->stepper.bases != NULL;                                 \
        const rl_emit emit = (walk)->emit;                                                         \
        if (emit == RL_EMIT_LETTERS && !absolute && sampled)                                       \
            kernel(walk, legs, count, RL_EMIT_LETTERS, false, true);                               \
        else if (emit == RL_EMIT_LETTERS && !absolute)                                             \
            kernel(walk, legs, count, RL_EMIT_LETTERS, false, false);                              \
        else if (emit == RL_EMIT_POSITIONS && !sampled)                                            \
            kernel(walk, legs, count, RL_EMIT_POSITIONS, true, false);                             \
        else if (emit == RL_EMIT_VALUES && absolute && !sampled)                                   \
            kernel(walk, legs, count, RL_EMIT_VALUES, true, false);                                \
        else if (emit == RL_EMIT_BOTH && !sampled)                                                 \
            kernel(walk, legs, count, RL_EMIT_BOTH, true, false);                                  \
        else if (emit == RL_EMIT_NOTHING)                                                          \
            kernel(walk, legs, count, RL_EMIT_NOTHING, absolute, sampled);                         \
        else                                                                                       \
            kernel(walk, legs, count, emit, absolute, sampled);                                    \
    } while (0)

/* Fetches what a visit to `row` will read. */
RL_INLINE void rl_prefetch_visit(const rl_walk *walk, const runlap_stepper *s, rl_emit emit,
                                 uint64_t row) {
    rl_prefetch_row(s, row);
    if (emit & RL_EMIT_POSITIONS)
        __builtin_prefetch(walk->table->samples + (row >> RL_SAMPLE_SHIFT));
    if (emit & RL_EMIT_VALUES)
        __builtin_prefetch(walk->column.bytes + (row * walk->column.stride >> 3));
}

#endif
