/* Counting a symbol within a block, and the steps that are made of that.
 *
 * Every step needs two counts: a search has two ends, and so has a range. So the one kernel takes
 * two places, which may be in different blocks. count_avx2.h is the same for AVX2. */
#ifndef RL_MOVE_BLOCKS_COUNT_H
#define RL_MOVE_BLOCKS_COUNT_H

#include "move/blocks/count_avx2.h"

/* The kernel in plain C, for the two forms that have entries. */
rl_counts rl_count_entries(rl_place_in_block first, rl_place_in_block second, uint64_t symbol);

/* The symbol at an offset of a plain block. */
RL_INLINE uint64_t rl_plain_symbol(const uint8_t *block, uint64_t offset) {
    const uint64_t at = rl_min(offset, RL_PLAIN_SYMBOLS - 1);
    const uint8_t *low = block + RL_BLOCK_BWT + at / 64 * 8;
    return 1 + (rl_load64(low) >> at % 64 & 1) + 2 * (rl_load64(low + 24) >> at % 64 & 1);
}

/* For each offset of a plain block, the bits before it in each of the three words. */
extern const uint64_t rl_plain_masks[RL_PLAIN_SYMBOLS + 129];

RL_INLINE uint64_t rl_count_plain(rl_place_in_block place, uint64_t symbol) {
    const uint8_t *low = place.block + RL_BLOCK_BWT;
    const uint64_t *masks = rl_plain_masks + 128 + rl_min(place.offset, RL_PLAIN_SYMBOLS);
    const uint64_t digit = symbol - 1, flip_low = (digit & 1) - 1, flip_high = (digit >> 1 & 1) - 1;
    uint64_t count = 0;
    for (unsigned word = 0; word < 3; word++, low += 8, masks -= word < 3 ? 64 : 0)
        count +=
            rl_popcount((rl_load64(low) ^ flip_low) & (rl_load64(low + 24) ^ flip_high) & *masks);
    return count & -(uint64_t)(digit < 4);
}

/* For two blocks of one form. */
RL_INLINE rl_counts rl_count_alike(const rl_block_view *v, rl_place_in_block first,
                                   rl_place_in_block second, uint64_t symbol) {
    const unsigned form = first.block[RL_BLOCK_FORM];
    if (form == RL_FORM_PLAIN) {
        const bool each = symbol == RL_OWN_SYMBOLS;
        symbol = symbol < RL_OWN_SYMBOL ? symbol : rl_plain_symbol(first.block, first.offset);
        const uint64_t other = each ? rl_plain_symbol(second.block, second.offset) : symbol;
        return (rl_counts){.symbol = symbol,
                           .first = rl_count_plain(first, symbol),
                           .second = rl_count_plain(second, other),
                           .second_symbol = other};
    }
#ifdef __x86_64__
    if (!RL_UNLIKELY(!v->vector))
        return symbol < RL_OWN_SYMBOL    ? rl_count_given_avx2(first, second, symbol)
               : symbol == RL_OWN_SYMBOL ? rl_count_own_avx2(first, second, symbol)
                                         : rl_count_each_avx2(first, second, symbol);
#endif
    (void)v;
    return rl_count_entries(first, second, symbol);
}

/* The count before one place, out of line. */
uint64_t rl_count_one(const rl_block_table *table, rl_place_in_block place, uint64_t symbol);

/* One step of backward search, by a symbol from 1 to 5, from fast-forwarded ends to ends that are
 * not. If no rank has the symbol, the new first end is one past the new last. The counts are those
 * before the old first end, and up to the old last one. */
RL_INLINE rl_counts rl_block_extend(const rl_block_view *v, runlap_cursor *first,
                                    runlap_cursor *last, uint64_t symbol) {
    const rl_place_in_block low = {rl_block_at(v, first->row), first->offset};
    const rl_place_in_block high = {rl_block_at(v, last->row), last->offset + 1};
    rl_counts counts = rl_count_alike(v, low, high, symbol & 7);
    if (RL_UNLIKELY(low.block[RL_BLOCK_FORM] != high.block[RL_BLOCK_FORM]))
        counts.second = rl_count_one(v->table, high, symbol);
    *first = rl_block_link(v, first->row, low.block, symbol);
    *last = rl_block_link(v, last->row, high.block, symbol);
    first->offset += counts.first + 1;
    last->offset += counts.second;
    return counts;
}

/* The step of one rank, once its symbol and the count of that before it are known. */
RL_INLINE rl_step rl_block_step(const rl_block_view *v, uint64_t row, const uint8_t *block,
                                uint64_t symbol, uint64_t before) {
    if (RL_UNLIKELY(symbol - 1 >= RL_BLOCK_LETTERS))
        return (rl_step){.to = rl_sentinel_step(v->table, row, before), .length = 1};
    const runlap_cursor link = rl_block_link(v, row, block, symbol);
    return (rl_step){.to = {link.row, link.offset + before + 1}, .value = symbol, .length = 1};
}

/* Moves two fast-forwarded cursors, for little more than the price of one. */
RL_INLINE rl_two_steps rl_block_move_two(const rl_block_view *v, runlap_cursor a, runlap_cursor b) {
    const rl_place_in_block first = {rl_block_at(v, a.row), a.offset};
    const rl_place_in_block second = {rl_block_at(v, b.row), b.offset};
    rl_counts counts = rl_count_alike(v, first, second, RL_OWN_SYMBOLS);
    if (RL_UNLIKELY(first.block[RL_BLOCK_FORM] != second.block[RL_BLOCK_FORM])) {
        const rl_counts again = rl_count_alike(v, second, second, RL_OWN_SYMBOLS);
        counts.second = again.first;
        counts.second_symbol = again.symbol;
    }
    return (rl_two_steps){
        rl_block_step(v, a.row, first.block, counts.symbol, counts.first),
        rl_block_step(v, b.row, second.block, counts.second_symbol, counts.second)};
}

/* Moves as many of the `most` ranks from a fast-forwarded cursor on as have its symbol, without a
 * gap. A sentinel goes alone. */
RL_INLINE rl_step rl_block_move(const rl_block_view *v, runlap_cursor at, uint64_t most) {
    const uint8_t *block = rl_block_at(v, at.row);
    const bool single = __builtin_constant_p(most) && most == 1;
    const uint64_t end = single ? at.offset : rl_min(at.offset + most, rl_block_length(v, at.row));
    const rl_counts counts = rl_count_alike(v, (rl_place_in_block){block, at.offset},
                                            (rl_place_in_block){block, end}, RL_OWN_SYMBOL);
    rl_step step = rl_block_step(v, at.row, block, counts.symbol, counts.first);
    if (!single && step.value)
        step.length = RL_UNLIKELY(counts.second - counts.first != most)
                          ? rl_max(1, rl_block_extent(v->table, at, counts.symbol, most))
                          : most;
    return step;
}

#endif
