#include "bwt/copy/values.h"

#include "base/isa.h"

RL_INLINE void hand_out_as(const void *from, uint64_t from_width, void *to, uint64_t to_width,
                           uint64_t count, uint64_t largest) {
    const uint32_t narrow_largest = (uint32_t)rl_min(largest, UINT32_MAX);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t value = rl_value_at(from, from_width, i);
        const uint32_t narrow = (uint32_t)value < narrow_largest ? (uint32_t)value : narrow_largest;
        rl_set_value(to, to_width, i, from_width == 4 ? narrow : rl_min(value, largest));
    }
}

RL_INLINE void hand_out_array(const void *from, uint64_t from_width, void *to, uint64_t to_width,
                              uint64_t count, uint64_t largest) {
    if (from_width == 4 && to_width == 4)
        hand_out_as(from, 4, to, 4, count, largest);
    else if (from_width == 4)
        hand_out_as(from, 4, to, 8, count, largest);
    else if (to_width == 4)
        hand_out_as(from, 8, to, 4, count, largest);
    else
        hand_out_as(from, 8, to, 8, count, largest);
}

RL_INLINE void hand_out_body(rl_values from, rl_values to, uint64_t count, uint64_t largest) {
    if (to.positions)
        hand_out_array(from.positions, from.width, to.positions, to.width, count, largest);
    if (to.lcp)
        hand_out_array(from.lcp, from.width, to.lcp, to.width, count, largest);
}

RL_CLONED(extern, rl_hand_out_values, hand_out_body,
          (rl_values from, rl_values to, uint64_t count, uint64_t largest),
          (from, to, count, largest))
