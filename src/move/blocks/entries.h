/* The entries of a block of short or long runs, one by one. blocks.h draws them. */
#ifndef RL_MOVE_BLOCKS_ENTRIES_H
#define RL_MOVE_BLOCKS_ENTRIES_H

#include "move/blocks/blocks.h"

/* A forged form counts as long, as it does in the vector kernels. */
RL_INLINE uint64_t rl_entry_bytes(const uint8_t *block) {
    return block[RL_BLOCK_FORM] == RL_FORM_SHORT ? 1 : 2;
}

/* Where entry `i` is in a block whose entries have `size` bytes. */
RL_INLINE uint64_t rl_entry_place(uint64_t i, uint64_t size) {
    return RL_BLOCK_BWT + i % 3 * 16 + i / 3 * size;
}

/* The entry in a row of the column that begins `column` bytes into the rows. */
RL_INLINE rl_run rl_entry_at(const uint8_t *block, uint64_t row, uint64_t column, uint64_t size) {
    const uint8_t *at = block + RL_BLOCK_BWT + 16 * row + column;
    const uint64_t entry = size == 1 ? *at : rl_load16(at);
    return (rl_run){.code = entry & 7, .length = (entry >> 3) + 1};
}

#endif
