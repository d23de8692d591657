/* Working arrays whose items take 4 to 8 bytes, as the largest value needs. An access touches only
 * its own item's bytes, so threads may write neighbouring items. */
#ifndef RL_BASE_ARRAY_H
#define RL_BASE_ARRAY_H

#include "base/memory.h"

typedef struct rl_array {
    uint8_t *bytes;
    uint64_t width;
} rl_array;

/* CI sets this to 5 once, to run on small inputs the code that n and r above 2^32 take. */
#ifndef RL_LEAST_WIDTH
#define RL_LEAST_WIDTH 4
#endif

static inline uint64_t rl_array_width(uint64_t largest) {
    return rl_max(RL_LEAST_WIDTH, rl_ceil_div(rl_width(largest), 8));
}

static inline bool rl_array_new(rl_job *job, rl_array *array, uint64_t count, uint64_t largest) {
    array->width = rl_array_width(largest);
    array->bytes = rl_alloc(job, count, array->width);
    return array->bytes != NULL;
}

static inline void rl_array_free(rl_array *array) {
    free(array->bytes);
    array->bytes = NULL;
}

/* Moves the array out of `*array`. */
static inline rl_array rl_array_take(rl_array *array) {
    rl_array taken = *array;
    array->bytes = NULL;
    return taken;
}

/* The items from `first` on. */
RL_INLINE rl_array rl_array_from(rl_array array, uint64_t first) {
    return (rl_array){array.bytes + first * array.width, array.width};
}

/* Two overlapping 4-byte accesses cover every width. */
RL_INLINE uint64_t rl_get(rl_array array, uint64_t i) {
    if (array.width == 4)
        return rl_load32(array.bytes + 4 * i);
    const uint8_t *at = array.bytes + i * array.width;
    return rl_load32(at) | (uint64_t)rl_load32(at + array.width - 4) << 8 * (array.width - 4);
}

RL_INLINE void rl_set(rl_array array, uint64_t i, uint64_t value) {
    uint8_t *at = array.bytes + i * array.width;
    rl_store32(at, (uint32_t)value);
    if (array.width != 4)
        rl_store32(at + array.width - 4, (uint32_t)(value >> 8 * (array.width - 4)));
}

RL_INLINE void rl_prefetch(rl_array array, uint64_t i) {
    __builtin_prefetch(array.bytes + i * array.width);
}

/* How many items ahead a scan prefetches: enough to cover a miss at a few ns an item. */
#define RL_AHEAD 32

/* In an ascending array, the last i in [low, high) whose item is at most `value`, else low. */
RL_INLINE uint64_t rl_array_floor(rl_array array, uint64_t low, uint64_t high, uint64_t value) {
    for (uint64_t candidates = high - low; candidates > 1; candidates -= candidates / 2)
        low += rl_get(array, low + candidates / 2) <= value ? candidates / 2 : 0;
    return low;
}

/* The same, in time for the logarithm of its distance from `low`. */
RL_INLINE uint64_t rl_array_gallop(rl_array array, uint64_t low, uint64_t high, uint64_t value) {
    uint64_t leap = 1;
    for (; low + leap < high && rl_get(array, low + leap) <= value; leap *= 2)
        low += leap;
    return rl_array_floor(array, low, rl_min(low + leap, high), value);
}

/* How many of the ascending words are below `value`. */
RL_INLINE uint64_t rl_words_below(const rl_words *words, uint64_t value) {
    uint64_t low = 0, candidates = words->count;
    for (; candidates > 1; candidates -= candidates / 2)
        low += words->items[low + candidates / 2] < value ? candidates / 2 : 0;
    return low + (candidates && words->items[low] < value);
}

#endif
