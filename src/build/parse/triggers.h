/* Triggers: the windows at which a string is cut into phrases. A *window* is the
 * RL_TRIGGER_LENGTH bytes from some position on.
 *
 * A window is read as six 16-bit words, and its hash is their weighted sum modulo 2^16, which
 * every vector instruction set computes for many windows at once. A window is a trigger if its
 * hash is small. The weights add up to the inverse of 257, so a window of one repeated byte c,
 * whose words are all 257 c, has the hash c. Such a window is therefore always a trigger.
 *
 * A window whose least period is 2 to 7 is never one. It would cut a microsatellite into a phrase
 * for each period, where long triggers (parser.h) make one of it all. The limit is 7 because no
 * window of a Fibonacci word, which needs triggers, has a least period above 8. */
#ifndef RL_BUILD_PARSE_TRIGGERS_H
#define RL_BUILD_PARSE_TRIGGERS_H

#include "base/bits.h"
#include "base/isa.h"

#define RL_TRIGGER_LENGTH 12

typedef struct rl_triggers {
    uint16_t weights[RL_TRIGGER_LENGTH / 2];
    uint16_t largest_hash;
    rl_isa isa;
} rl_triggers;

/* A scan reads up to this many bytes past the text, and ignores their values. */
#define RL_SCAN_PADDING 128

/* Picks weights under which most stretches of `sample` make short phrases. On random text, one
 * window in 2^`bits` is a trigger; `bits` is at most 8. */
rl_triggers rl_triggers_choose(const uint8_t *sample, uint64_t size, unsigned bits);

/* Whether a window and the byte after it are all one byte. */
RL_INLINE bool rl_is_homopolymer(const uint8_t *window) {
    return rl_load64(window) == rl_load64(window + 1) &&
           rl_load32(window + 8) == rl_load32(window + 9);
}

/* Windows in one scan: few enough that their bytes are still in the first-level cache when their
 * phrases are hashed. */
#define RL_SCAN 4096

/* Lists the triggers among the first `count` windows, at most RL_SCAN, and returns their number.
 * `found` has room for RL_SCAN + 2. */
uint64_t rl_triggers_find(const rl_triggers *triggers, const uint8_t *bytes, uint64_t count,
                          uint16_t *found);

#endif
