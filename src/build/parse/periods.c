/* Only every (2 P)th position is tested, where P is the longest period: whether its 8 bytes come
 * again within P. A repeat has at least 4 P bytes, so one such position lies in its first 2 P, with
 * P + 8 bytes of the repeat from there on. The next repeat starts later than that, so repeats are
 * met in order. */
#include "build/parse/periods.h"

uint64_t rl_period_end(const uint8_t *bytes, uint64_t period, uint64_t from, uint64_t limit) {
    uint64_t at = from;
    while (at + 8 <= limit && rl_load64(bytes + at) == rl_load64(bytes + at - period))
        at += 8;
    while (at < limit && bytes[at] == bytes[at - period])
        at++;
    return at;
}

/* How far back from `at`, but not beyond `limit`, each byte is the one `period` after it. */
static uint64_t period_start(const uint8_t *bytes, uint64_t period, uint64_t at, uint64_t limit) {
    while (at >= limit + 8 && rl_load64(bytes + at - 8) == rl_load64(bytes + at - 8 + period))
        at -= 8;
    while (at > limit && bytes[at - 1] == bytes[at - 1 + period])
        at--;
    return at;
}

rl_tandem rl_find_tandem(const uint8_t *bytes, uint64_t from, uint64_t to,
                         uint64_t longest_period) {
    for (uint64_t at = from; at + longest_period + 8 <= to; at += 2 * longest_period) {
        const uint64_t word = rl_load64(bytes + at);
        for (uint64_t period = 1; period <= longest_period; period++) {
            if (rl_load64(bytes + at + period) != word)
                continue;
            const rl_tandem tandem = {.start = period_start(bytes, period, at, from),
                                      .end = rl_period_end(bytes, period, at + period, to),
                                      .period = period};
            if (tandem.end - tandem.start >= rl_long_trigger_length(longest_period))
                return tandem;
        }
    }
    return (rl_tandem){0};
}
