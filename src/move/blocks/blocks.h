/* LF in blocks: a move table whose row is a cache line of the BWT.
 *
 * Problem. An ordinary move table pays for a target and an offset in every run, which is most of
 * its size.
 *
 * Idea. Within a stretch of the BWT, all occurrences of one symbol go to consecutive ranks. So a
 * *block* holds as much of the BWT as fits 48 bytes, and one *link* for each of up to five letters.
 * A cursor is a block and an offset in it. A step counts the symbol's occurrences up to the offset,
 * adds that to the symbol's link, and fast-forwards. It needs no search for a predecessor, and
 * takes any symbol at the same cost, which is all that backward search asks for.
 *
 * Invariant. A link is the cursor of the rank just *before* the block's first image of that symbol.
 * That rank exists, because rank 0 is a sentinel's suffix. Nothing here trusts the bytes: every
 * target is clamped to the table, so a forged file gives wrong answers at worst.
 *
 * Example. The BWT annb$aa is cut into the blocks annb and $aa. The suffixes that start with `a`
 * have the ranks 1 to 3, and one `a` is in block 0. So the link of `a` in block 1 is rank 1, or
 * (0, 1). The cursor (1, 2) is at that block's second `a`, and goes to (0, 1 + 2).
 *
 *     block   | 5 links: offset, 2 bytes; target less its base, 1 byte | form | 48 bytes of BWT |
 *     group   | 5 bases, 4 bytes each | 4 zero bytes | start, 8 bytes | 16 lengths, 2 bytes each |
 *
 * A *group* describes 16 blocks. It has their lengths, so fast-forwarding reads no block, and a
 * sixteenth of the table is all that it needs in the cache. The 48 bytes have one of three forms:
 *
 *     plain   192 symbols from 1 to 4, less 1: three words of low bits, then three of high bits
 *     short   48 entries of one byte:   bits 7..3 a length less 1, bits 2..0 a symbol
 *     long    24 entries of two bytes:  bits 15..3 a length less 1, bits 2..0 a symbol
 *
 * Entries lie in three rows of 16 bytes, and entry i is in row i mod 3. So neighbours share a
 * column, and a vector kernel needs only one prefix sum, over the columns.
 *
 * Sentinels have no link. The j-th of them leads to sentinel_images[j], and j follows from the
 * other five links. pack.c makes blocks, and count.h counts within one. */
#ifndef RL_MOVE_BLOCKS_BLOCKS_H
#define RL_MOVE_BLOCKS_BLOCKS_H

#include "base/isa.h"
#include "base/runs.h"
#include "move/table/table.h"

#define RL_BLOCK_LETTERS 5
#define RL_BLOCK_BYTES UINT64_C(64)
#define RL_GROUP_BLOCKS UINT64_C(16)

enum { RL_FORM_PLAIN, RL_FORM_SHORT, RL_FORM_LONG, RL_FORMS };

/* Where the fields of a block are, and those of a group. */
enum { RL_LINK_BYTES = 3, RL_BLOCK_FORM = 15, RL_BLOCK_BWT = 16 };
enum { RL_GROUP_START = 24, RL_GROUP_LENGTHS = 32 };

#define RL_PLAIN_SYMBOLS UINT64_C(192)
#define RL_SHORT_ENTRIES 48
#define RL_LONG_ENTRIES 24
/* Unused entries are 0, and so have the length 1. With them, a block's sums still fit 16 bits. */
#define RL_LONGEST_BLOCK UINT64_C(65504)
/* In place of a target that is too far from its base. Such a link is worked out from the group's
 * first, whose target is the base itself. */
#define RL_FAR_LINK 255
/* That makes an offset of at most 17 blocks, which is the most that any step gives. */
#define RL_BLOCK_OFFSET_BITS 21

/* What a step reads. A hot loop keeps its own copy, as it does of an rl_view. */
typedef struct rl_block_view {
    const struct rl_block_table *table;
    const uint8_t *blocks, *groups;
    /* A closing block follows these, so that rank n has a cursor too. */
    uint64_t count;
    rl_guard *block_guard, *group_guard; /* both NULL, or neither */
    bool vector;                         /* AVX2 may be used */
} rl_block_view;

typedef struct rl_block_table {
    rl_block_view view;
    uint64_t n, r, strings;
    uint64_t first_ranks[1 + RL_BLOCK_LETTERS]; /* of the suffixes that start with each symbol */
    rl_array sentinel_images;
    rl_blob blocks, groups;
    void *memory; /* that `blocks` borrows from, if it was packed here */
} rl_block_table;

static inline uint64_t rl_block_groups(uint64_t blocks) {
    return blocks / RL_GROUP_BLOCKS + 1;
}

static inline rl_block_view rl_block_view_of(const rl_block_table *table) {
    rl_block_view view = table->view;
    view.vector = rl_isa_in_use() >= RL_AVX2;
    return view;
}

RL_INLINE const uint8_t *rl_block_at(const rl_block_view *v, uint64_t block) {
    const uint8_t *bytes = v->blocks + block * RL_BLOCK_BYTES;
    if (RL_UNLIKELY(v->block_guard))
        rl_touch(v->block_guard, bytes);
    return bytes;
}

/* The group of a block whose cursor was fast-forwarded, which has touched it. */
RL_INLINE const uint8_t *rl_group_of(const rl_block_view *v, uint64_t block) {
    return v->groups + block / RL_GROUP_BLOCKS * RL_BLOCK_BYTES;
}

RL_INLINE uint64_t rl_block_length(const rl_block_view *v, uint64_t block) {
    const uint8_t *group = rl_group_of(v, block);
    if (RL_UNLIKELY(v->group_guard))
        rl_touch(v->group_guard, group);
    return rl_load16(group + RL_GROUP_LENGTHS + 2 * (block % RL_GROUP_BLOCKS));
}

RL_INLINE void rl_prefetch_block(const rl_block_view *v, uint64_t block) {
    __builtin_prefetch(v->blocks + block * RL_BLOCK_BYTES);
}

/* Fetches what fast-forwarding a cursor reads. The block is fetched only after that: one guess in
 * four would be wrong, and page walks limit how many fetches can be under way. */
RL_INLINE void rl_prefetch_group(const rl_block_view *v, uint64_t block) {
    __builtin_prefetch(rl_group_of(v, block));
}

/* The rest of rl_block_fast_forward. A cursor past the end becomes that of rank n. */
runlap_cursor rl_block_gallop(const rl_block_table *table, runlap_cursor at);

/* Fast-forwards. One step in four needs that, unpredictably, so the first time takes no branch. */
RL_INLINE runlap_cursor rl_block_fast_forward(const rl_block_view *v, runlap_cursor at) {
    (void)rl_pass_row(&at, rl_block_length(v, at.row));
    at.row = rl_min(at.row, v->count);
    return RL_UNLIKELY(at.offset >= rl_block_length(v, at.row)) ? rl_block_gallop(v->table, at)
                                                                : at;
}

/* The rank of a cursor, fast-forwarded or not. At most n. */
RL_INLINE uint64_t rl_block_rank(const rl_block_view *v, runlap_cursor at) {
    static const uint16_t ones_then_zeros[2 * RL_GROUP_BLOCKS] = {
        0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF,
        0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF};
    const uint16_t *before = ones_then_zeros + RL_GROUP_BLOCKS - at.row % RL_GROUP_BLOCKS;
    const uint8_t *group = rl_group_of(v, at.row);
    if (RL_UNLIKELY(v->group_guard))
        rl_touch(v->group_guard, group);
    /* All 16 lengths are masked and added, four in a word, so that no branch depends on the row. */
    const uint64_t evens = UINT64_C(0x0000FFFF0000FFFF);
    uint64_t sums = 0;
    for (uint64_t word = 0; word < 4; word++) {
        const uint64_t four =
            rl_load64(group + RL_GROUP_LENGTHS + 8 * word) & rl_load64(before + 4 * word);
        sums += (four & evens) + (four >> 16 & evens);
    }
    return rl_min(rl_load64(group + RL_GROUP_START) + (uint32_t)(sums + (sums >> 32)) + at.offset,
                  v->table->n);
}

/* The same, out of line. */
uint64_t rl_block_position(const rl_block_table *table, runlap_cursor at);
/* The fast-forwarded cursors of ranks, with their cache misses overlapped. */
void rl_block_cursors(const rl_block_table *table, const uint64_t *ranks, runlap_cursor *cursors,
                      uint64_t count);

runlap_cursor rl_block_far_link(const rl_block_table *table, uint64_t block, uint64_t symbol);

/* A block's link for a symbol from 1 to 5. `bytes` are the block's. */
RL_INLINE runlap_cursor rl_block_link(const rl_block_view *v, uint64_t block, const uint8_t *bytes,
                                      uint64_t symbol) {
    const uint64_t link = rl_load32(bytes + RL_LINK_BYTES * (symbol - 1)), ahead = link >> 16 & 255;
    if (RL_UNLIKELY(ahead == RL_FAR_LINK))
        return rl_block_far_link(v->table, block, symbol);
    const uint64_t base = rl_load32(rl_group_of(v, block) + 4 * (symbol - 1));
    return (runlap_cursor){rl_min(base + ahead, v->count), link & 0xFFFF};
}

/* Where the sentinel leads that has `before` others before it in its block. */
runlap_cursor rl_sentinel_step(const rl_block_table *table, uint64_t block, uint64_t before);

/* ---- runs.c: reading the BWT back ---- */

/* Lists the runs of one block, which is below `count`, and returns their number. Neighbours may
 * have the same symbol, and a forged block may have the symbols 6 and 7. */
uint64_t rl_block_runs(const rl_block_table *table, uint64_t block, rl_run runs[RL_PLAIN_SYMBOLS]);
/* The offsets [*from, *to) around a fast-forwarded cursor that have its symbol, within its block.
 */
void rl_block_stretch(const rl_block_table *table, runlap_cursor at, uint64_t *from, uint64_t *to);
/* How many of the `most` ranks from a fast-forwarded cursor on have its symbol, without a gap. */
uint64_t rl_block_extent(const rl_block_table *table, runlap_cursor at, uint64_t symbol,
                         uint64_t most);
/* Appends the runs of the blocks [from, to), with the symbols as codes. */
bool rl_blocks_to_runs(rl_job *job, const rl_block_table *table, uint64_t from, uint64_t to,
                       rl_runs *runs);

/* ---- check.c ---- */

/* Reads all of the table, and proves that it is the LF of its symbols, and a permutation. */
bool rl_block_table_check(rl_job *job, const rl_block_table *table);

/* ---- file.c ---- */

#define RL_BLOCK_TAGS "BLKSBLKGSENT"
void rl_block_sections(const rl_block_table *table, rl_section_bytes *sections, uint64_t *count);
/* `counts` has those of the symbols 0 to 5. */
rl_block_table *rl_block_table_load(rl_job *job, const rl_container *file, const uint64_t *counts,
                                    uint64_t r);
/* Sets the sizes from the symbols' counts, and points the view at `blocks` and `groups`. */
void rl_block_table_describe(rl_block_table *table, const uint64_t *counts, uint64_t r);
/* Reads every piece of a mapped table. False, with an error, if one has a wrong checksum. */
static inline bool rl_block_table_touch_all(rl_job *job, const rl_block_table *table) {
    return rl_touch_all(job, table->view.block_guard) && rl_touch_all(job, table->view.group_guard);
}

/* False, with an error, if a piece that was read had a wrong checksum. */
bool rl_block_table_intact(rl_job *job, const rl_block_table *table);
static inline bool rl_block_table_is_damaged(const rl_block_table *table) {
    const rl_block_view *v = &table->view;
    return v->block_guard && (v->block_guard->damaged || v->group_guard->damaged);
}

void rl_block_table_free(rl_block_table *table);

#endif
