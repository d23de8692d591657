/* The lanes of traces, laid out for the vector kernel in trace_bank_avx2.c. */
#ifndef RL_QUERY_TRACES_TRACE_BANK_H
#define RL_QUERY_TRACES_TRACE_BANK_H

#include "query/search/bank.h"
#include "query/traces/matching.h"

/* The kernel reads the symbols of so many steps at once. */
#define RL_SYMBOLS_AHEAD 4
#define RL_LANE_SYMBOLS (RL_SEGMENT_STEPS + RL_SYMBOLS_AHEAD)

/* Start with all but `symbols` zeroed. The lanes that fill up the last vector hold what they last
 * did. */
typedef struct rl_trace_bank {
    /* The match: its first cursor, which is not fast-forwarded, and its ranks less one. */
    _Alignas(32) uint32_t row[RL_LANES];
    uint32_t offset[RL_LANES], gap[RL_LANES];
    /* The place of the next step in `symbols`, and the bytes from there on. */
    uint32_t next[RL_LANES], wanted[RL_LANES];
    uint32_t streak[RL_LANES]; /* fast-forwards since the last step */
    /* What one part of a turn leaves for the next: all ones if the lane steps, and its base. */
    uint32_t steps[RL_LANES], base_slot[RL_LANES];
    uint64_t row_bit[RL_LANES], row_byte[RL_LANES]; /* by rl_wide_lane */
    uint64_t rounds;
    uint8_t symbols[RL_LANES * RL_LANE_SYMBOLS];
} rl_trace_bank;

/* Of a vector's eight lanes, the even ones have their 64-bit values first. */
RL_INLINE uint64_t rl_wide_lane(uint64_t lane) {
    return (lane & ~UINT64_C(7)) | (lane & 1) << 2 | (lane & 7) >> 1;
}

/* The letters of DNA in one case are told apart by their low five bits. */
#define RL_DNA_LETTERS 32

/* Writes the symbols of up to `count` letters, which go right from `first` if `reverse`, and
 * otherwise left. Returns how many it wrote: it takes only whole vectors. For use where the kernel
 * suits. */
uint64_t rl_translate_dna(const uint8_t table[RL_DNA_LETTERS], const uint8_t *first, bool reverse,
                          uint64_t count, uint8_t *symbols);

/* Whether the kernel runs on this processor and can read this LF. */
bool rl_trace_bank_suits(const runlap_bwt *bwt);

/* Gives turns to the first `active` lanes, until the next step of some is not one that moves all
 * their ranks alike. Returns a bit for each of those. */
uint64_t rl_trace_bank_run(const rl_view *lf, rl_trace_bank *bank, uint64_t active);

#endif
