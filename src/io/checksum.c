#include "io/checksum.h"

#ifdef RL_SYSTEM_XXHASH
#include <xxhash.h>

uint64_t rl_checksum(const void *bytes, uint64_t size, uint64_t seed) {
    return XXH64(bytes, size, seed);
}

#else
/* The amalgamation needs only the C library, so it computes the published algorithm itself. */

#define XX1 UINT64_C(0x9E3779B185EBCA87)
#define XX2 UINT64_C(0xC2B2AE3D27D4EB4F)
#define XX3 UINT64_C(0x165667B19E3779F9)
#define XX4 UINT64_C(0x85EBCA77C2B2AE63)
#define XX5 UINT64_C(0x27D4EB2F165667C5)

static uint64_t rotate(uint64_t value, unsigned by) {
    return value << by | value >> (64 - by);
}

static uint64_t absorb(uint64_t state, uint64_t word) {
    return rotate(state + word * XX2, 31) * XX1;
}

uint64_t rl_checksum(const void *bytes, uint64_t size, uint64_t seed) {
    const uint8_t *at = bytes;
    uint64_t left = size, sum = seed + XX5;
    if (size >= 32) {
        uint64_t state[4] = {seed + XX1 + XX2, seed + XX2, seed, seed - XX1};
        for (; left >= 32; left -= 32)
            for (int i = 0; i < 4; i++, at += 8)
                state[i] = absorb(state[i], rl_load64(at));
        sum =
            rotate(state[0], 1) + rotate(state[1], 7) + rotate(state[2], 12) + rotate(state[3], 18);
        for (int i = 0; i < 4; i++)
            sum = (sum ^ absorb(0, state[i])) * XX1 + XX4;
    }
    sum += size;
    for (; left >= 8; left -= 8, at += 8)
        sum = rotate(sum ^ absorb(0, rl_load64(at)), 27) * XX1 + XX4;
    for (; left >= 4; left -= 4, at += 4)
        sum = rotate(sum ^ rl_load32(at) * XX1, 23) * XX2 + XX3;
    for (; left >= 1; left--, at++)
        sum = rotate(sum ^ *at * XX5, 11) * XX1;
    sum = (sum ^ sum >> 33) * XX2;
    sum = (sum ^ sum >> 29) * XX3;
    return sum ^ sum >> 32;
}
#endif
