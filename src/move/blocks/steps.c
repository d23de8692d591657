/* The parts of a step that are too rare, or too long, to be inlined. */
#include "move/blocks/count.h"
#include "move/blocks/entries.h"

/* Word i has its lowest i - 128 bits set: none below 128, and all from 192 on. */
#define LOW_BITS(i) ((i) < 128 ? 0 : (i) >= 192 ? UINT64_MAX : (UINT64_C(1) << (i) % 64) - 1)
#define MASKS_4(i) LOW_BITS(i), LOW_BITS((i) + 1), LOW_BITS((i) + 2), LOW_BITS((i) + 3)
#define MASKS_16(i) MASKS_4(i), MASKS_4((i) + 4), MASKS_4((i) + 8), MASKS_4((i) + 12)
#define MASKS_64(i) MASKS_16(i), MASKS_16((i) + 16), MASKS_16((i) + 32), MASKS_16((i) + 48)
const uint64_t rl_plain_masks[] = {MASKS_64(0),   MASKS_64(64),  MASKS_64(128),
                                   MASKS_64(192), MASKS_64(256), UINT64_MAX};

/* Adds what lies before the offset to `counts`, by symbol, and returns the symbol at it. */
RL_INLINE uint64_t count_entries(rl_place_in_block place, uint64_t size, uint64_t counts[8]) {
    for (uint64_t column = 0, left = place.offset; column < 16; column += size) {
        for (uint64_t row = 0; row < 3; row++) {
            const rl_run entry = rl_entry_at(place.block, row, column, size);
            counts[entry.code] += rl_min(left, entry.length);
            if (left < entry.length)
                return entry.code;
            left -= entry.length;
        }
    }
    return 0;
}

rl_counts rl_count_entries(rl_place_in_block first, rl_place_in_block second, uint64_t symbol) {
    const uint64_t size = rl_entry_bytes(first.block);
    uint64_t before_first[8] = {0}, before_second[8] = {0};
    const uint64_t own = count_entries(first, size, before_first);
    const bool same = first.block == second.block && first.offset == second.offset;
    const uint64_t at_second = same ? own : count_entries(second, size, before_second);
    const uint64_t other = symbol == RL_OWN_SYMBOLS  ? at_second
                           : symbol == RL_OWN_SYMBOL ? own
                                                     : symbol;
    symbol = symbol < RL_OWN_SYMBOL ? symbol : own;
    return (rl_counts){.symbol = symbol,
                       .first = before_first[symbol],
                       .second = same ? before_first[other] : before_second[other],
                       .second_symbol = other};
}

uint64_t rl_count_one(const rl_block_table *table, rl_place_in_block place, uint64_t symbol) {
    const rl_block_view v = rl_block_view_of(table);
    return rl_count_alike(&v, place, place, symbol & 7).first;
}

static uint64_t group_start(const rl_block_view *v, uint64_t group) {
    const uint8_t *bytes = v->groups + group * RL_BLOCK_BYTES;
    if (RL_UNLIKELY(v->group_guard))
        rl_touch(v->group_guard, bytes);
    return rl_load64(bytes + RL_GROUP_START);
}

uint64_t rl_block_position(const rl_block_table *table, runlap_cursor at) {
    return rl_block_rank(&table->view, at);
}

/* Fast-forwards to the end of the cursor's group at most. False if that is not far enough. */
static bool fast_forward_in_group(const rl_block_view *v, runlap_cursor *at) {
    const uint64_t end = rl_min((at->row / RL_GROUP_BLOCKS + 1) * RL_GROUP_BLOCKS, v->count);
    for (uint64_t length; at->row < end; at->row++, at->offset -= length) {
        length = rl_block_length(v, at->row);
        if (at->offset < length)
            return true;
    }
    return false;
}

/* The cursor of a rank in a group whose start is not above it. */
static runlap_cursor cursor_in_group(const rl_block_view *v, uint64_t group, uint64_t rank) {
    runlap_cursor at = {group * RL_GROUP_BLOCKS, rank - group_start(v, group)};
    if (fast_forward_in_group(v, &at))
        return at;
    (void)rl_block_length(v, v->count); /* a fast-forwarded cursor's group has been touched */
    return (runlap_cursor){v->count, 0};
}

runlap_cursor rl_block_gallop(const rl_block_table *table, runlap_cursor at) {
    const rl_block_view *v = &table->view;
    for (unsigned tried = 0; tried < 2; tried++)
        if (fast_forward_in_group(v, &at))
            return at;
    const uint64_t rank = rl_block_position(table, at);
    uint64_t low = at.row / RL_GROUP_BLOCKS, high = rl_block_groups(v->count);
    for (uint64_t reach = 1; high - low > 1;) {
        const uint64_t middle = low + rl_min(reach, (high - low) / 2);
        if (group_start(v, middle) <= rank) {
            low = middle;
            reach *= 2;
        } else {
            high = middle;
        }
    }
    return cursor_in_group(v, low, rank);
}

void rl_block_cursors(const rl_block_table *table, const uint64_t *ranks, runlap_cursor *cursors,
                      uint64_t count) {
    const rl_block_view v = table->view;
    for (uint64_t i = 0; i < count; i++)
        cursors[i].row = 0;
    for (uint64_t candidates = rl_block_groups(v.count); candidates > 1;
         candidates -= candidates / 2)
        for (uint64_t i = 0, half = candidates / 2; i < count; i++)
            cursors[i].row +=
                half & -(uint64_t)(group_start(&v, cursors[i].row + half) <= ranks[i]);
    for (uint64_t i = 0; i < count; i++)
        cursors[i] = cursor_in_group(&v, cursors[i].row, ranks[i]);
}

runlap_cursor rl_block_far_link(const rl_block_table *table, uint64_t block, uint64_t symbol) {
    const rl_block_view *v = &table->view;
    const uint64_t first = block - block % RL_GROUP_BLOCKS;
    runlap_cursor link = {
        .row = rl_min(rl_load32(rl_group_of(v, block) + 4 * (symbol - 1)), v->count),
        .offset = rl_load16(rl_block_at(v, first) + RL_LINK_BYTES * (symbol - 1))};
    for (uint64_t earlier = first; earlier < block; earlier++) {
        const rl_place_in_block end = {rl_block_at(v, earlier), rl_block_length(v, earlier)};
        link.offset += rl_count_one(table, end, symbol);
    }
    return link;
}

/* The ranks before a block that have no letter are the sentinels before it. */
runlap_cursor rl_sentinel_step(const rl_block_table *table, uint64_t block, uint64_t before) {
    const rl_block_view *v = &table->view;
    const uint8_t *bytes = rl_block_at(v, block);
    runlap_cursor links[RL_BLOCK_LETTERS];
    for (uint64_t i = 0; i < RL_BLOCK_LETTERS; i++) {
        links[i] = rl_block_link(v, block, bytes, i + 1);
        __builtin_prefetch(rl_group_of(v, links[i].row));
    }
    uint64_t number = rl_block_position(table, (runlap_cursor){block, before});
    for (uint64_t i = 0; i < RL_BLOCK_LETTERS; i++)
        number -= rl_block_position(table, links[i]) + 1 - table->first_ranks[i + 1];
    number = rl_min(number, table->strings - 1);
    const uint64_t image =
        table->sentinel_images.bytes ? rl_get(table->sentinel_images, number) : number;
    return rl_block_gallop(table, (runlap_cursor){0, rl_min(image, table->strings - 1)});
}
