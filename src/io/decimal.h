/* Numbers to and from decimal text. */
#ifndef RL_IO_DECIMAL_H
#define RL_IO_DECIMAL_H

#include "base/memory.h"

/* The room that rl_decimal needs, for values below 10^16 > RUNLAP_MAX_N. */
#define RL_DECIMAL_ROOM 16

/* The four digits of each number below 10,000, as values from 0 to 9, the first in the low byte. */
extern const uint32_t rl_four_digits[10000];

RL_INLINE uint64_t rl_eight_digits(uint32_t value) {
    return rl_four_digits[value / 10000] | (uint64_t)rl_four_digits[value % 10000] << 32;
}

/* Writes a value below 10^16, and returns the end of its digits. */
RL_INLINE uint8_t *rl_decimal(uint8_t *at, uint64_t value) {
    const uint64_t zeros = UINT64_C(0x3030303030303030), split = 100000000;
    uint64_t head = rl_eight_digits((uint32_t)(value < split ? value : value / split));
    /* The leading zeros are the low bytes of `head`. Bit 56 keeps the one digit of the value 0. */
    unsigned unused = (unsigned)__builtin_ctzll(head | UINT64_C(1) << 56) & ~7U;
    rl_store64(at, (head | zeros) >> unused);
    at += 8 - unused / 8;
    if (value < split)
        return at;
    rl_store64(at, rl_eight_digits((uint32_t)(value % split)) | zeros);
    return at + 8;
}

/* Appends the numbers, each after a tab, and ends the line. */
RL_INLINE bool rl_end_line(rl_job *job, rl_bytes *out, const uint64_t *numbers, uint64_t count) {
    if (!RL_RESERVE(job, out, count * (RL_DECIMAL_ROOM + 1) + 1))
        return false;
    uint8_t *to = out->items + out->count;
    for (uint64_t i = 0; i < count; i++) {
        *to++ = '\t';
        to = rl_decimal(to, numbers[i]);
    }
    *to++ = '\n';
    out->count = (uint64_t)(to - out->items);
    return true;
}

/* Writes each value as a line of at most RL_DECIMAL_ROOM bytes, and moves `*to` past them. Bits
 * above a value's lowest 49 are ignored. */
void rl_decimal_lines(const uint64_t *values, uint64_t count, uint8_t **to);

/* Reads the digits at `*text`, with commas among them if `commas`, and moves past them. False if
 * there are none, or if the value is above 2^62. */
bool rl_parse_decimal(const char **text, bool commas, uint64_t *value);

#endif
