/* Finds tandem repeats: stretches in which each byte equals the one a *period* before it. */
#ifndef RL_BUILD_PARSE_PERIODS_H
#define RL_BUILD_PARSE_PERIODS_H

#include "base/bits.h"

/* It takes in microsatellites, telomeres and the 171 bases of alpha satellite. Seven in eight
 * longer periods have a trigger, and so make short phrases anyway. */
#define RL_LONGEST_PERIOD 256

/* The length of a long trigger (parser.h), and so of the shortest repeat that is found. Two repeats
 * overlap by less than the sum of their periods (Fine and Wilf 1965), which is half of this. */
RL_INLINE uint64_t rl_long_trigger_length(uint64_t longest_period) {
    return 4 * longest_period;
}

typedef struct rl_tandem {
    uint64_t start, end;
    uint64_t period; /* the least, or 0 for no repeat */
} rl_tandem;

/* The first position in [from, limit) whose byte is not the one `period` before, or else `limit`.
 */
uint64_t rl_period_end(const uint8_t *bytes, uint64_t period, uint64_t from, uint64_t limit);

/* The first repeat in [from, to) that is at least as long as a long trigger, extended both ways as
 * far as that range allows. `longest_period` is at least 7. */
rl_tandem rl_find_tandem(const uint8_t *bytes, uint64_t from, uint64_t to, uint64_t longest_period);

#endif
