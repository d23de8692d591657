/* Reading the BWT back from its blocks, as runs. */
#include "move/blocks/count.h"
#include "move/blocks/entries.h"

/* Bit i of the three words is set if offset i of a plain block starts a run. Offset 0 does. */
static void plain_run_starts(const uint8_t *block, uint64_t starts[3]) {
    const uint8_t *bits = block + RL_BLOCK_BWT;
    uint64_t low_before = ~rl_load64(bits) & 1, high_before = 0;
    for (unsigned word = 0; word < 3; word++, bits += 8) {
        const uint64_t low = rl_load64(bits), high = rl_load64(bits + 24);
        starts[word] = (low ^ (low << 1 | low_before)) | (high ^ (high << 1 | high_before));
        low_before = low >> 63;
        high_before = high >> 63;
    }
}

static uint64_t list_plain_runs(const uint8_t *block, uint64_t length, rl_run *runs) {
    uint64_t starts[3], count = 0, from = 0;
    plain_run_starts(block, starts);
    starts[0] &= ~UINT64_C(1);
    for (uint64_t word = 0; word < 3; word++) {
        for (uint64_t bits = starts[word] & rl_plain_masks[128 + length - 64 * word]; bits;
             bits &= bits - 1) {
            const uint64_t to = 64 * word + (uint64_t)__builtin_ctzll(bits);
            runs[count++] = (rl_run){.code = rl_plain_symbol(block, from), .length = to - from};
            from = to;
        }
    }
    runs[count] = (rl_run){.code = rl_plain_symbol(block, from), .length = length - from};
    return count + (length > from);
}

uint64_t rl_block_runs(const rl_block_table *table, uint64_t block, rl_run runs[RL_PLAIN_SYMBOLS]) {
    const uint8_t *bytes = rl_block_at(&table->view, block);
    const uint64_t size = rl_entry_bytes(bytes);
    uint64_t left = rl_block_length(&table->view, block), count = 0;
    if (bytes[RL_BLOCK_FORM] == RL_FORM_PLAIN)
        return list_plain_runs(bytes, rl_min(left, RL_PLAIN_SYMBOLS), runs);
    for (uint64_t column = 0; column < 16; column += size) {
        for (uint64_t row = 0; row < 3 && left; row++, count++) {
            runs[count] = rl_entry_at(bytes, row, column, size);
            runs[count].length = rl_min(runs[count].length, left);
            left -= runs[count].length;
        }
    }
    return count;
}

void rl_block_stretch(const rl_block_table *table, runlap_cursor at, uint64_t *from, uint64_t *to) {
    rl_run runs[RL_PLAIN_SYMBOLS];
    const uint64_t count = at.row < table->view.count ? rl_block_runs(table, at.row, runs) : 0;
    uint64_t symbol = 0;
    *from = *to = 0;
    for (uint64_t i = 0; i < count && (runs[i].code == symbol || *to <= at.offset); i++) {
        *from = runs[i].code == symbol ? *from : *to;
        *to += runs[i].length;
        symbol = runs[i].code;
    }
    if (!symbol || *to <= at.offset) { /* each sentinel goes its own way */
        *from = at.offset;
        *to = at.offset + 1;
    }
}

/* These two give the first offset from `offset` on that has another symbol, or one past the end. */

static uint64_t plain_mismatch(const uint8_t *block, uint64_t offset, uint64_t symbol) {
    const uint64_t digit = symbol - 1;
    for (uint64_t word = offset / 64; word < 3 && digit < 4; word++, offset = 64 * word) {
        const uint8_t *low = block + RL_BLOCK_BWT + 8 * word;
        const uint64_t others =
            ((rl_load64(low) ^ -(digit & 1)) | (rl_load64(low + 24) ^ -(digit >> 1))) >>
            offset % 64;
        if (others)
            return offset + (uint64_t)__builtin_ctzll(others);
    }
    return offset;
}

RL_INLINE uint64_t entry_mismatch(const uint8_t *block, uint64_t size, uint64_t offset,
                                  uint64_t symbol) {
    uint64_t start = 0;
    for (uint64_t column = 0; column < 16; column += size) {
        for (uint64_t row = 0; row < 3; row++) {
            const rl_run entry = rl_entry_at(block, row, column, size);
            if ((entry.code != symbol) & (start + entry.length > offset))
                return rl_max(start, offset);
            start += entry.length;
        }
    }
    return rl_max(start, offset);
}

uint64_t rl_block_extent(const rl_block_table *table, runlap_cursor at, uint64_t symbol,
                         uint64_t most) {
    const rl_block_view *v = &table->view;
    uint64_t extent = 0;
    for (; extent < most && at.row < v->count; at = (runlap_cursor){at.row + 1, 0}) {
        const uint8_t *block = rl_block_at(v, at.row);
        const unsigned form = block[RL_BLOCK_FORM];
        const uint64_t length = rl_block_length(v, at.row);
        const uint64_t end = form == RL_FORM_PLAIN   ? plain_mismatch(block, at.offset, symbol)
                             : form == RL_FORM_SHORT ? entry_mismatch(block, 1, at.offset, symbol)
                                                     : entry_mismatch(block, 2, at.offset, symbol);
        extent += rl_min(end, length) - at.offset;
        if (end < length)
            break;
    }
    return rl_min(extent, most);
}

bool rl_blocks_to_runs(rl_job *job, const rl_block_table *table, uint64_t from, uint64_t to,
                       rl_runs *runs) {
    for (uint64_t block = from; block < to; block++) {
        rl_run listed[RL_PLAIN_SYMBOLS];
        const uint64_t count = rl_block_runs(table, block, listed);
        for (uint64_t i = 0; i < count; i++)
            if (!rl_runs_add(job, runs, listed[i].code, listed[i].length))
                return false;
    }
    return rl_block_table_intact(job, table);
}
