#include "io/decimal.h"

#include "base/isa.h"

/* DIGITS_k lists the 10^k entries that begin with the digits in `head` and have k more. */
#define DIGITS_1(head)                                                                             \
    (head), (head) | 1U << 24, (head) | 2U << 24, (head) | 3U << 24, (head) | 4U << 24,            \
        (head) | 5U << 24, (head) | 6U << 24, (head) | 7U << 24, (head) | 8U << 24,                \
        (head) | 9U << 24
#define DIGITS_2(head)                                                                             \
    DIGITS_1(head), DIGITS_1((head) | 1U << 16), DIGITS_1((head) | 2U << 16),                      \
        DIGITS_1((head) | 3U << 16), DIGITS_1((head) | 4U << 16), DIGITS_1((head) | 5U << 16),     \
        DIGITS_1((head) | 6U << 16), DIGITS_1((head) | 7U << 16), DIGITS_1((head) | 8U << 16),     \
        DIGITS_1((head) | 9U << 16)
#define DIGITS_3(head)                                                                             \
    DIGITS_2(head), DIGITS_2((head) | 1U << 8), DIGITS_2((head) | 2U << 8),                        \
        DIGITS_2((head) | 3U << 8), DIGITS_2((head) | 4U << 8), DIGITS_2((head) | 5U << 8),        \
        DIGITS_2((head) | 6U << 8), DIGITS_2((head) | 7U << 8), DIGITS_2((head) | 8U << 8),        \
        DIGITS_2((head) | 9U << 8)

const uint32_t rl_four_digits[10000] = {DIGITS_3(0U), DIGITS_3(1U), DIGITS_3(2U), DIGITS_3(3U),
                                        DIGITS_3(4U), DIGITS_3(5U), DIGITS_3(6U), DIGITS_3(7U),
                                        DIGITS_3(8U), DIGITS_3(9U)};

#define LINE_BATCH UINT64_C(64)

/* Spells LINE_BATCH values with 15 digits each and a 16th byte for the newline, and counts their
 * leading zeros. Groups of digits are halved in loops that the compiler vectorises. For 123456789:
 *
 *     eights   00000012 34567890          (the last 0 is the 16th byte)
 *     fours    0000 0012 3456 7890
 *     twos     00 00 00 12 34 56 78 90    with 6 leading zeros */
RL_INLINE void spell_numbers(const uint64_t *values, uint16_t *digits, uint32_t *zeros) {
    uint32_t eights[2 * LINE_BATCH];
    uint16_t fours[4 * LINE_BATCH], twos[8 * LINE_BATCH];
    for (uint64_t i = 0; i < LINE_BATCH; i++) {
        /* As the bits of a double, this is 2^51 + value + 1/2. The half keeps the quotient 5e-8
         * from a whole number, and its rounding errors are below 2e-8. */
        uint64_t value = values[i] & rl_mask(49), bits = UINT64_C(0x432) << 52 | (2 * value + 1);
        double real;
        memcpy(&real, &bits, sizeof real);
        uint32_t high = (uint32_t)(int32_t)((real - 0x1p51) * 1e-7);
        uint32_t low = (uint32_t)value - high * 10000000;
        int32_t first = (int32_t)(high ? high : low);
        eights[2 * i] = high;
        eights[2 * i + 1] = low * 10;
        zeros[i] = (high ? 0U : 7U) + (first < 10) + (first < 100) + (first < 1000) +
                   (first < 10000) + (first < 100000) + (first < 1000000) + (first < 10000000);
    }
    for (uint64_t i = 0; i < 2 * LINE_BATCH; i++) {
        uint32_t both = eights[i] / 10000 | eights[i] % 10000 << 16;
        memcpy(fours + 2 * i, &both, sizeof both);
    }
    for (uint64_t i = 0; i < 4 * LINE_BATCH; i++) {
        twos[2 * i] = fours[i] / 100;
        twos[2 * i + 1] = fours[i] % 100;
    }
    for (uint64_t i = 0; i < 8 * LINE_BATCH; i++)
        digits[i] = (uint16_t)(twos[i] / 10 | twos[i] % 10 << 8 | 0x3030);
}

RL_INLINE void write_lines(const uint64_t *values, uint64_t count, uint8_t **to) {
    uint64_t last[LINE_BATCH] = {0};
    uint32_t zeros[LINE_BATCH];
    uint16_t digits[8 * LINE_BATCH + 8] = {0};
    uint8_t *at = *to;
    for (uint64_t size; count; count -= size, values += size) {
        size = rl_min(count, LINE_BATCH);
        spell_numbers(size < LINE_BATCH ? memcpy(last, values, 8 * size) : values, digits, zeros);
#pragma GCC unroll 4
        for (uint64_t i = 0; i < size; i++) {
            memcpy(at, (const uint8_t *)digits + 16 * i + zeros[i], 16);
            at += 16 - (uint64_t)zeros[i];
            at[-1] = '\n';
        }
    }
    *to = at;
}

RL_CLONED(extern, rl_decimal_lines, write_lines,
          (const uint64_t *values, uint64_t count, uint8_t **to), (values, count, to))

bool rl_parse_decimal(const char **text, bool commas, uint64_t *value) {
    const char *at = *text;
    if (*at < '0' || *at > '9')
        return false;
    for (*value = 0; (*at >= '0' && *at <= '9') || (commas && *at == ','); at++) {
        if (*value > (UINT64_C(1) << 62) / 10)
            return false;
        if (*at != ',')
            *value = *value * 10 + (uint64_t)(*at - '0');
    }
    *text = at;
    return true;
}
