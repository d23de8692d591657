/* Strides: many steps of a walk for one cache miss.
 *
 * A step over phi's inverse misses the cache once and yields one value. But where the text
 * repeats, nearly all positions lie in long intervals, the *stretches*, and neighbouring
 * positions pass through the same stretches for many steps. A *stride* is `width` neighbouring
 * positions that stay together for `height` steps. It stores the way of its first position, and
 * a walk that arrives at any of its positions copies that way and adds its offset.
 *
 * Strides start only at *origins*, and end when they reach an origin or leave the stretches, so
 * no position lies on two of them. There are two kinds of origin. An *entrance* is a piece of a
 * stretch that no stretch leads to: the first copy of a locus. A *stop* is one of a random
 * sample of the stretches. Each end of a stretch cuts a stride in two, so the memory is about
 * the number of stretches times the height, and the spacing of the stops trades it against
 * lookups. Without stops, 100,000 copies of a genome would give strides that are 100,000 high
 * and one wide.
 *
 * For example, let [0, 50) map to [100, 150), [100, 130) to [200, 230) and [130, 150) to
 * [300, 320), and let the stretches at 0, 200 and 300 be stops. The first stop has two strides of
 * height 2: [0, 30) stores 0, 100 and exits at 200, and [30, 50) stores 30, 130 and exits at
 * 300. A walk at 37 emits 37, 137 and goes on at 307.
 *
 * A stride saves steps in proportion to its width, so narrow ones are left out. Leaving one out
 * is always safe, because a walk takes plain steps wherever it finds none.
 *
 * stretches.c finds the stretches, strides_plan.c chooses the spacing and the least width,
 * strides_trace.c stores the ways, and strides_link.c makes them findable. strides_build.c calls
 * those four in turn, and strides_walk.c walks. */
#ifndef RL_MOVE_WALK_STRIDES_H
#define RL_MOVE_WALK_STRIDES_H

#include "base/partition.h"
#include "move/walk/lanes.h"

/* The lanes for a walk by strides. A stride has several cache misses at once, so fewer lanes
 * than RL_LANES keep the memory busy; and fewer lanes keep their output in cache. */
#define RL_STRIDE_LANES 32

/* Items are read in blocks of this many, which may end after the stride does. */
#define RL_STRIDE_BLOCK 16

/* A link has 13 bits for a width. */
#define RL_WIDTH_BITS 13
#define RL_WIDEST_STRIDE ((UINT64_C(1) << RL_WIDTH_BITS) - 1)
/* Taller strides would gain nothing: one lookup is negligible compared with copying this many
 * items. */
#define RL_TALLEST_STRIDE 4096

/* The head of a stride. After it come its links, if it ends at a stop; then `height` positions, if
 * the walk emits them; then as many values, if it emits those. They and the exit are those of the
 * stride's first position.
 *
 *                    63             16   15        14     0
 *   exit_and_height  | exit            | at a stop | height |
 *   row_and_hint     | the exit's row  | hint               |
 *
 * At a stop, `exit` is an offset in the row, and `hint` is how many positions the row has from
 * there on, up to 2^16 - 1. Otherwise the stride ends among short rows: `exit` is a position,
 * and `hint` is the number of rows in 2^15 positions there. */
typedef struct rl_stride {
    uint64_t exit_and_height, row_and_hint;
} rl_stride;

#define RL_AT_STOP (UINT64_C(1) << 15)
/* Among short rows, a hint counts the rows in 2^RL_SLOPE_SHIFT positions. */
#define RL_SLOPE_SHIFT 15

RL_INLINE rl_stride rl_stride_new(uint64_t exit, bool at_stop, uint64_t height, uint64_t row,
                                  uint64_t hint) {
    return (rl_stride){.exit_and_height = exit << 16 | (at_stop ? RL_AT_STOP : 0) | height,
                       .row_and_hint = row << 16 | hint};
}

RL_INLINE bool rl_stride_at_stop(rl_stride stride) {
    return stride.exit_and_height & RL_AT_STOP;
}

RL_INLINE uint64_t rl_stride_height(rl_stride stride) {
    return stride.exit_and_height & (RL_AT_STOP - 1);
}

RL_INLINE uint64_t rl_stride_exit(rl_stride stride) {
    return stride.exit_and_height >> 16;
}

RL_INLINE uint64_t rl_stride_row(rl_stride stride) {
    return stride.row_and_hint >> 16;
}

RL_INLINE uint64_t rl_stride_hint(rl_stride stride) {
    return (uint16_t)stride.row_and_hint;
}

/* A stride that ends at a stop leads into a few strides of that stop, and links to those that it
 * overlaps most. `from` is where the linked stride starts, counted from the exit, modulo 2^14:
 * it may start before the exit. `width` is the linked stride's, or 0 in an unused link. `lines`
 * is the number of cache lines to fetch after that stride's first.
 *
 *                   31   27   26   14   13   0
 *   span_and_lines  | lines | width   | from |
 */
typedef struct rl_stride_link {
    uint32_t place; /* in the store, in words */
    uint32_t span_and_lines;
} rl_stride_link;

/* This many links fill a cache line together with the head. */
#define RL_STRIDE_LINKS 6
#define RL_FROM_BITS (RL_WIDTH_BITS + 1)

RL_INLINE rl_stride_link rl_link_new(uint32_t place, uint64_t from, uint64_t width,
                                     uint64_t lines) {
    const uint64_t span = width << RL_FROM_BITS | (from & rl_mask(RL_FROM_BITS));
    return (rl_stride_link){.place = place,
                            .span_and_lines =
                                (uint32_t)(lines << (RL_FROM_BITS + RL_WIDTH_BITS) | span)};
}

/* Turns an offset in a stride into one in the linked stride. The result is below the width of
 * that stride only if the link is the right one. */
RL_INLINE uint32_t rl_link_offset(rl_stride_link link, uint32_t offset) {
    return (offset - link.span_and_lines) & (uint32_t)rl_mask(RL_FROM_BITS);
}

RL_INLINE uint32_t rl_link_width(rl_stride_link link) {
    return link.span_and_lines >> RL_FROM_BITS & RL_WIDEST_STRIDE;
}

RL_INLINE uint64_t rl_link_lines(rl_stride_link link) {
    return link.span_and_lines >> (RL_FROM_BITS + RL_WIDTH_BITS);
}

/* The bytes before a stride's items. */
RL_INLINE uint64_t rl_stride_front(bool at_stop) {
    return sizeof(rl_stride) + (at_stop ? RL_STRIDE_LINKS * sizeof(rl_stride_link) : 0);
}

/* Where no link helps, a hash table leads from a cursor to its stride without reading the cursor's
 * row. A cursor's *key* is its row and offset side by side. Keys are hashed in aligned blocks, and
 * a slot holds the piece of a stride that lies in one block of one row. A cursor past its row's end
 * matches no slot. */
typedef struct rl_stride_slot {
    /* Bits 63..8: the piece's first key.
     * Bits 7..0:  the cache lines to fetch after the stride's first. */
    uint64_t key_and_lines;
    uint32_t place;  /* of the stride in the store, in words */
    uint16_t offset; /* of the piece in the stride */
    uint16_t size;   /* of the piece; 0 if the slot is free */
} rl_stride_slot;

RL_INLINE uint64_t rl_stride_slot_key(const rl_stride_slot *slot) {
    return slot->key_and_lines >> 8;
}

RL_INLINE uint64_t rl_stride_slot_lines(const rl_stride_slot *slot) {
    return (uint8_t)slot->key_and_lines;
}

/* A search starts at a bucket, which is one cache line, and runs on to a free slot. */
#define RL_BUCKET_SLOTS 4

typedef struct rl_strides {
    uint8_t *store;        /* the strides, each at a multiple of 8 bytes */
    uint64_t item_bytes;   /* of a position or value */
    rl_stride_slot *slots; /* `slot_memory`, from its first whole cache line on */
    void *slot_memory;
    uint64_t buckets;
    uint64_t mean_height;             /* of the strides that a walk takes, as estimated */
    unsigned offset_bits, block_bits; /* a key's low bits: for the offset, and within a block */
    /* If this partition is set, the number of its segment is emitted in place of each position.
     * No row of the table may lie in two segments. */
    const rl_partition *partition;
} rl_strides;

RL_INLINE uint64_t rl_stride_key(const rl_strides *strides, runlap_cursor at) {
    return (at.row << strides->offset_bits) + at.offset;
}

/* Hashes the key's block by multiplying with 2^64 over the golden ratio, and scales the hash to
 * the number of buckets. */
RL_INLINE rl_stride_slot *rl_stride_bucket(const rl_strides *strides, uint64_t key) {
    const uint64_t hash = (key >> strides->block_bits) * UINT64_C(0x9E3779B97F4A7C15) >> 32;
    return &strides->slots[(hash * strides->buckets >> 32) * RL_BUCKET_SLOTS];
}

/* Builds the strides that pay most within `budget` bytes for `steps` steps of walks like `walk`,
 * whose table is not relative and whose emit is positions, values or both. Leaves `*strides` NULL
 * if plain lanes would be as fast, or if building and walking would take over `rival` ns. */
#define RL_NO_RIVAL 1e300
bool rl_strides_build(rl_job *job, const rl_walk *walk, const rl_partition *partition,
                      uint64_t steps, uint64_t budget, double rival, rl_strides **strides);
void rl_strides_free(rl_strides *strides);

/* Gives the same output as rl_walk_legs, for at most RL_LANES legs of which none is empty. The
 * outputs are filled with numbers of `width` bytes: 4, 5 or 8. */
void rl_strides_walk(const rl_strides *strides, const rl_walk *walk, const rl_leg *legs,
                     uint64_t count, uint64_t width);

#endif
