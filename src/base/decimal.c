#include "base/decimal.h"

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
