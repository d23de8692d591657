/* Arrays of SA, DA or LCP values, and the few ways in which they are copied. */
#ifndef RL_BWT_COPY_VALUES_H
#define RL_BWT_COPY_VALUES_H

#include "base/bits.h"

/* Values of 4 or of 8 bytes each: positions or strings, and LCP values. Either may be NULL. An LCP
 * value of all ones is *open*: it is still to be looked up by its position. */
typedef struct rl_values {
    void *positions, *lcp;
    uint64_t width;
} rl_values;

/* No copy reads or writes more values than this past its end. */
#define RL_COPIED_AT_ONCE UINT64_C(32)

RL_INLINE uint64_t rl_value_at(const void *values, uint64_t width, uint64_t i) {
    const uint8_t *at = (const uint8_t *)values + i * width;
    return width == 4 ? rl_load32(at) : rl_load64(at);
}

RL_INLINE void rl_set_value(void *values, uint64_t width, uint64_t i, uint64_t value) {
    if (width == 4)
        rl_store32((uint8_t *)values + 4 * i, (uint32_t)value);
    else
        rl_store64((uint8_t *)values + 8 * i, value);
}

RL_INLINE rl_values rl_values_from(rl_values values, uint64_t first) {
    const uint64_t skipped = first * values.width;
    return (rl_values){.positions = values.positions ? (uint8_t *)values.positions + skipped : NULL,
                       .lcp = values.lcp ? (uint8_t *)values.lcp + skipped : NULL,
                       .width = values.width};
}

/* The compiler's own vectors, which become whatever the function is compiled for. */
#define RL_VECTOR_BYTES 32
typedef uint32_t rl_narrow_vector
    __attribute__((vector_size(RL_VECTOR_BYTES), aligned(1), may_alias));
typedef uint64_t rl_wide_vector
    __attribute__((vector_size(RL_VECTOR_BYTES), aligned(1), may_alias));

/* Copies one vector of values, and adds to each. */
RL_INLINE void rl_add_vector(void *to, const void *from, uint64_t width, uint64_t added) {
    if (width == 4)
        *(rl_narrow_vector *)to = *(const rl_narrow_vector *)from + (uint32_t)added;
    else
        *(rl_wide_vector *)to = *(const rl_wide_vector *)from + added;
}

/* Copies `size` bytes, a constant number of vectors. */
RL_INLINE void rl_copy_block(uint8_t *to, const uint8_t *from, uint64_t size) {
    for (uint64_t done = 0; done < size; done += RL_VECTOR_BYTES)
        rl_add_vector(to + done, from + done, 8, 0);
}

/* Copies exactly `count` values of each array that `to` has, into its width. They may stay in their
 * place. No position or string comes out above `largest`, which a forged index could give. */
void rl_hand_out_values(rl_values from, rl_values to, uint64_t count, uint64_t largest);

#endif
