/* Finding the nearest row of LF with a symbol, as backward search must.
 *
 * The nearest row with a rare symbol may be far away. So each symbol has *presence bits*: a lower
 * bit for each block of rows, set if the block has the symbol, and an upper bit for each word of
 * lower bits, set if that word is not 0. A scan goes row by row to the end of its block, and then
 * skips to the next block that has the symbol. */
#ifndef RL_BWT_TABLES_PRESENCE_H
#define RL_BWT_TABLES_PRESENCE_H

#include "bwt/tables/bwt.h"

/* A block is 2^8 rows. A word of the upper bits then stands for 2^20 rows. */
#define RL_PRESENCE_SHIFT 8
#define RL_PRESENCE_ROWS (UINT64_C(1) << RL_PRESENCE_SHIFT)
#define RL_NO_ROW UINT64_MAX

typedef struct rl_presence {
    const runlap_bwt *bwt;
    uint64_t *bits[2], words[2]; /* the lower and the upper bits; their words a symbol */
} rl_presence;

/* Fills a zeroed `presence`, which must be freed after a failure too. */
bool rl_presence_build(rl_job *job, rl_presence *presence, const runlap_bwt *bwt);
void rl_presence_free(rl_presence *presence);

/* The nearest set bit after `bit`, or before it, among a symbol's lower (tier 0) or upper (tier 1)
 * presence bits; or RL_NO_ROW. */
uint64_t rl_nearest_presence_bit(const rl_presence *p, unsigned tier, uint64_t symbol, uint64_t bit,
                                 bool after);

/* The nearest row with the symbol from `row` towards `limit`, both included; or RL_NO_ROW. */
RL_INLINE uint64_t rl_nearest_row(const rl_presence *p, const rl_column *symbols, uint64_t symbol,
                                  uint64_t row, uint64_t limit, const bool after) {
    while (rl_value(symbols, row) != symbol) {
        if (row == limit)
            return RL_NO_ROW;
        if (RL_UNLIKELY((row + after) % RL_PRESENCE_ROWS == 0)) {
            uint64_t block = rl_nearest_presence_bit(p, 0, symbol, row >> RL_PRESENCE_SHIFT, after);
            row = (block << RL_PRESENCE_SHIFT) + (after ? 0 : RL_PRESENCE_ROWS - 1);
            if (block == RL_NO_ROW || (after ? row > limit : row < limit))
                return RL_NO_ROW;
        } else {
            row += after ? 1 : UINT64_MAX;
        }
    }
    return row;
}

#endif
