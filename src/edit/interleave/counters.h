/* The gap array of a host whose LF is in blocks.
 *
 * Problem. A count for each run, as wide as those of rows, would take many times the blocks.
 *
 * Idea. A *cell* is an entry of a block, or one symbol of a plain block. It stands in for a row,
 * and its counter has as many bits as it has itself: 2, 8 or 16. So the counters of a block take 48
 * bytes, like its BWT. A counter that wraps around leaves a *carry* among the marks. A cell of a
 * plain block is a single rank, so its count says exactly what is inserted there, and it needs no
 * marks.
 *
 * Example. Nine suffixes are inserted at one symbol of a plain block. Its counter ends at 1, and
 * its two carries stand for 4 each. */
#ifndef RL_EDIT_INTERLEAVE_COUNTERS_H
#define RL_EDIT_INTERLEAVE_COUNTERS_H

#include "move/blocks/entries.h"

#define RL_COUNTER_WORDS UINT64_C(6) /* of one block */

/* In a block, a carry's offset is the number of its cell, and a mark's has this bit added. So a
 * block's carries sort before its marks. */
#define RL_BLOCK_MARK (UINT64_C(1) << 16)
#define RL_BLOCK_MARK_BITS 17

RL_INLINE unsigned rl_counter_bits(const uint8_t *block) {
    return block[RL_BLOCK_FORM] == RL_FORM_PLAIN ? 2 : 8 * (unsigned)rl_entry_bytes(block);
}

/* The entry that has an offset. The lengths are summed in the 16-bit fields of two words, of which
 * each has two bytes of all three rows: 6 short entries, or 3 long ones. */
RL_INLINE uint64_t rl_entry_with(const uint8_t *block, uint64_t offset, const uint64_t size) {
    const uint64_t ones = UINT64_C(0x0001000100010001), entries = 6 / size;
    uint64_t field = 0, start = 0, before = 0;
    for (uint64_t word = 0; word < 2; word++) {
        uint64_t sums = entries * ones + before;
        for (uint64_t row = 0; row < 3; row++) {
            const uint64_t bits = rl_load64(block + RL_BLOCK_BWT + 16 * row + 8 * word);
            sums += size == 1 ? (bits >> 3 & 31 * ones) + (bits >> 11 & 31 * ones)
                              : bits >> 3 & 8191 * ones;
        }
        const uint64_t ends = sums * ones;
        for (unsigned i = 0; i < 4 - word; i++) { /* the last field takes whatever is left */
            const uint64_t end = ends >> 16 * i & 0xFFFF, passed = end <= offset;
            field += passed;
            start += (end - start) & -passed;
        }
        before = ends >> 48;
    }
    uint64_t entry = entries * field;
    for (uint64_t i = 0; i + 1 < entries; i++) {
        start += rl_entry_at(block, i % 3, 2 * field + i / 3, size).length;
        entry += start <= offset;
    }
    return entry;
}

/* The cell that has an offset. It is one of the block's, whatever the offset and the bytes are. */
RL_INLINE uint64_t rl_cell_with(const uint8_t *block, uint64_t offset, unsigned counter_bits) {
    if (counter_bits == 2)
        return rl_min(offset, RL_PLAIN_SYMBOLS - 1);
    return counter_bits == 8 ? rl_entry_with(block, offset, 1) : rl_entry_with(block, offset, 2);
}

/* Adds 1 to the counter that begins at bit `first` of `counters`. True if that needs a carry.
 * `shared` says that other threads are counting too. */
/* NOLINTNEXTLINE(readability-non-const-parameter): it is written through `word` */
RL_INLINE bool rl_counter_add(uint64_t *counters, uint64_t first, unsigned bits, bool shared) {
    const uint64_t one = UINT64_C(1) << first % 64, mask = (one << bits) - one;
    uint64_t *word = counters + first / 64, old = __atomic_load_n(word, __ATOMIC_RELAXED), next;
    do {
        next = (old & ~mask) | ((old + one) & mask);
    } while (shared && !__atomic_compare_exchange_n(word, &old, next, true, __ATOMIC_RELAXED,
                                                    __ATOMIC_RELAXED));
    if (!shared)
        *word = next;
    return !(next & mask);
}

/* The sum of a word's counters. Neighbouring fields are added until one is left. */
RL_INLINE uint64_t rl_counters_sum(uint64_t word, unsigned bits) {
    for (unsigned width = 2; width < 64; width *= 2) {
        const uint64_t even = UINT64_MAX / ((UINT64_C(1) << width) + 1);
        word = width < bits ? word : (word & even) + (word >> width & even);
    }
    return word;
}

#endif
