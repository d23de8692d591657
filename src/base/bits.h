/* Unaligned loads and stores, and arrays of bit fields. */
#ifndef RL_BASE_BITS_H
#define RL_BASE_BITS_H

#include "base/compiler.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || UINTPTR_MAX != UINT64_MAX
#error "runlap needs a 64-bit little-endian machine"
#endif

RL_INLINE uint64_t rl_min(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

RL_INLINE uint64_t rl_max(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* `yes` if the condition holds and else `no`, without a branch. */
RL_INLINE uint64_t rl_choose(bool condition, uint64_t yes, uint64_t no) {
    return no ^ ((yes ^ no) & -(uint64_t)condition);
}

RL_INLINE uint64_t rl_ceil_div(uint64_t a, uint64_t b) {
    return a / b + (a % b != 0);
}

RL_INLINE uint64_t rl_round_up(uint64_t a, uint64_t multiple) {
    return rl_ceil_div(a, multiple) * multiple;
}

/* The bits that `value` needs: 0 for 0. */
RL_INLINE unsigned rl_width(uint64_t value) {
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

/* __builtin_popcountll becomes a function call if the processor may lack the instruction. This code
 * stays inline there, and compilers turn it into the instruction elsewhere. */
RL_INLINE uint64_t rl_popcount(uint64_t bits) {
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    bits = (bits + (bits >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    return bits * UINT64_C(0x0101010101010101) >> 56;
}

RL_INLINE uint64_t rl_mask(uint64_t width) {
    return width >= 64 ? UINT64_MAX : (UINT64_C(1) << width) - 1;
}

RL_INLINE uint64_t rl_load64(const void *at) {
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

RL_INLINE uint32_t rl_load32(const void *at) {
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

RL_INLINE uint64_t rl_load16(const void *at) {
    uint16_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

RL_INLINE void rl_store64(void *at, uint64_t value) {
    memcpy(at, &value, sizeof value);
}

RL_INLINE void rl_store32(void *at, uint32_t value) {
    memcpy(at, &value, sizeof value);
}

/* Reads a field of up to 64 bits. Nine bytes from its first must be readable. */
RL_INLINE uint64_t rl_bits_get(const uint8_t *bytes, uint64_t bit, uint64_t mask) {
    const uint8_t *at = bytes + (bit >> 3);
    uint64_t value = rl_load64(at) >> (bit & 7);
    if (RL_UNLIKELY(mask >> 57))
        value |= (uint64_t)at[8] << 1 << (63 - (bit & 7));
    return value & mask;
}

/* Overwrites a field of up to 57 bits. */
RL_INLINE void rl_bits_set(uint8_t *bytes, uint64_t bit, uint64_t mask, uint64_t value) {
    uint8_t *at = bytes + (bit >> 3);
    rl_store64(at, (rl_load64(at) & ~(mask << (bit & 7))) | value << (bit & 7));
}

/* Appends fields in whole words, so threads may fill neighbouring word-aligned areas. */
typedef struct rl_bit_writer {
    uint8_t *next;
    uint64_t word, used;
} rl_bit_writer;

RL_INLINE void rl_bits_put(rl_bit_writer *writer, uint64_t value, uint64_t width) {
    writer->word |= value << writer->used;
    if (writer->used + width >= 64) {
        rl_store64(writer->next, writer->word);
        writer->next += 8;
        writer->word = value >> 1 >> (63 - writer->used);
    }
    writer->used = (writer->used + width) & 63;
}

RL_INLINE void rl_bits_flush(rl_bit_writer *writer) {
    if (writer->used)
        rl_store64(writer->next, writer->word);
}

/* Bytes for `count` fields: whole words, and two more so that loads may run past the last. */
RL_INLINE uint64_t rl_bits_bytes(uint64_t count, uint64_t width) {
    return rl_ceil_div(count * width, 64) * 8 + 16;
}

#endif
