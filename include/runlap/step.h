/* A move step that the caller's compiler can inline. Included by move.h.
 *
 *     runlap_stepper stepper = runlap_table_stepper(table);
 *     cursor = runlap_step(&stepper, cursor);
 *
 * The members below are private, and so is every name that ends in an underscore. A table that
 * this code cannot read, such as one with a later layout, is stepped by the library instead.
 */
#ifndef RUNLAP_STEP_H
#define RUNLAP_STEP_H

#include <runlap/move.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct runlap_field_ {
    uint32_t byte, shift;
    uint64_t mask;
} runlap_field_;

typedef struct runlap_stepper {
    const runlap_table *table;
    const uint8_t *rows;
    uint64_t row_bits;
    runlap_field_ span, target, offset, group;
    const uint8_t *bases; /* sampled targets, or NULL */
    uint64_t base_mask;
    uint32_t base_bytes, base_shift, groups;
    uint16_t absolute, by_library;
} runlap_stepper;

/* Valid as long as the table is. */
RUNLAP_API runlap_stepper runlap_table_stepper(const runlap_table *table);

static inline uint64_t runlap_word_(const uint8_t *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return word;
}

/* A field of the row that starts at `bit`. The two shifts add up to 14 at most, which leaves 50
 * bits of one load. */
static inline uint64_t runlap_read_(const uint8_t *rows, uint64_t bit, runlap_field_ field) {
    return (runlap_word_(rows + (bit >> 3) + field.byte) >> ((bit & 7) + field.shift)) & field.mask;
}

static inline uint64_t runlap_length_(const runlap_stepper *s, uint64_t bit, bool absolute) {
    uint64_t span = runlap_read_(s->rows, bit, s->span);
    if (!absolute)
        return span + 1;
    return (runlap_read_(s->rows, bit + s->row_bits, s->span) - span) & s->span.mask;
}

static inline uint64_t runlap_target_(const runlap_stepper *s, uint64_t row, bool sampled) {
    uint64_t bit = row * s->row_bits, target = runlap_read_(s->rows, bit, s->target);
    if (!sampled)
        return target;
    uint64_t slot = (row >> s->base_shift) * s->groups + runlap_read_(s->rows, bit, s->group);
    return target + (runlap_word_(s->bases + slot * s->base_bytes) & s->base_mask);
}

/* The same result as runlap_table_next. */
static inline runlap_cursor runlap_step(const runlap_stepper *s, runlap_cursor cursor) {
    if (s->by_library)
        return runlap_table_next(s->table, cursor);
    cursor.offset += runlap_read_(s->rows, cursor.row * s->row_bits, s->offset);
    cursor.row = runlap_target_(s, cursor.row, s->bases != NULL);
    for (uint64_t bit = cursor.row * s->row_bits;; bit += s->row_bits) {
        uint64_t length = runlap_length_(s, bit, s->absolute != 0);
        if (cursor.offset < length)
            return cursor;
        cursor.offset -= length;
        cursor.row++;
    }
}

#ifdef __cplusplus
}
#endif
#endif
