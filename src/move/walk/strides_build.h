/* What the steps of building strides share. strides.h defines the terms. */
#ifndef RL_MOVE_WALK_STRIDES_BUILD_H
#define RL_MOVE_WALK_STRIDES_BUILD_H

#include "base/sort.h"
#include "move/walk/stretches.h"

typedef struct rl_stride_plan {
    uint32_t stop_share;  /* of the stretches, in units of 2^-32 */
    uint64_t least_width; /* of a stride; 0 if no strides pay */
    uint64_t mean_height; /* of the strides that a walk takes */
    unsigned block_bits;  /* of the keys that hash alike */
} rl_stride_plan;

/* Stops are sampled by a hash of the stretch's number, so they need no list. */
RL_INLINE bool rl_is_stop(const rl_stride_plan *plan, uint64_t stretch) {
    uint64_t hash = (stretch + 1) * UINT64_C(0x9E3779B97F4A7C15);
    hash = (hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    return hash >> 32 < plan->stop_share;
}

/* Any entrance or stretch may be an origin, and they are numbered in that order. */
static inline uint64_t rl_origin_numbers(const rl_stretches *all) {
    return all->entrances.count + all->list.count;
}

/* The origin of that number, which is empty if the plan does not use it. */
RL_INLINE rl_stride_origin rl_origin_at(const rl_stretches *all, const rl_stride_plan *plan,
                                        uint64_t number) {
    if (number < all->entrances.count) {
        const rl_stride_origin entrance = all->entrances.items[number];
        return rl_is_stop(plan, entrance.stretch) ? (rl_stride_origin){0} : entrance;
    }
    number -= all->entrances.count;
    if (!rl_is_stop(plan, number))
        return (rl_stride_origin){0};
    const rl_stretch *stop = &all->list.items[number];
    return (rl_stride_origin){.from = stop->start, .to = stop->end, .stretch = number};
}

/* A task takes this many origin numbers. Most of them are stretches that are not stops, and cost
 * little. */
#define RL_ORIGIN_GRAIN 16384

/* A slot takes its 16 bytes in a list, and 24 more in a hash table that is two thirds full. A
 * block of keys is about as wide as the mean stride, so a stride has about two slots. */
#define RL_SLOT_BYTES (sizeof(rl_stride_slot) + 24)
#define RL_SLOTS_A_STRIDE 2
/* What a stride takes outside the store: its slots, and its place in a list. */
#define RL_STRIDE_OVERHEAD (RL_SLOTS_A_STRIDE * RL_SLOT_BYTES + sizeof(rl_pair))

/* Strides by their first positions, which are the keys. A value is laid out as
 *
 *   63   32   31   16   15    0
 *   | place | lines   | width |
 */
typedef RL_VECTOR(rl_pair) rl_stride_list;

RL_INLINE rl_pair rl_listed_new(uint64_t first, uint64_t place, uint64_t lines, uint64_t width) {
    return (rl_pair){.key = first, .value = place << 32 | lines << 16 | width};
}

RL_INLINE uint32_t rl_listed_place(rl_pair stride) {
    return (uint32_t)(stride.value >> 32);
}

RL_INLINE uint64_t rl_listed_lines(rl_pair stride) {
    return (uint16_t)(stride.value >> 16);
}

RL_INLINE uint64_t rl_listed_width(rl_pair stride) {
    return (uint16_t)stride.value;
}

/* Between tracing and linking, a head's exit is always a position, and its second word is the
 * number of the list that has the strides of the exit's stop. */
RL_INLINE rl_stride rl_traced_new(uint64_t exit, bool at_stop, uint64_t height, uint64_t list) {
    rl_stride head = rl_stride_new(exit, at_stop, height, 0, 0);
    head.row_and_hint = list;
    return head;
}

RL_INLINE uint64_t rl_traced_list(rl_stride head) {
    return head.row_and_hint;
}

typedef struct rl_stride_builder {
    const rl_walk *walk;
    uint64_t steps;        /* that walks will take */
    uint64_t step_bytes;   /* that a stride stores for each step */
    uint64_t widest;       /* the greatest width that a stride may have */
    uint64_t budget;       /* in bytes, for the strides and their slots */
    uint64_t store_budget; /* for the strides alone, beside the stretches that they are made from */
    rl_stretches stretches;
    rl_stride_plan plan;
    rl_strides *result;
    uint64_t tasks;
    rl_stride_list *lists;         /* for each task, sorted */
    _Atomic uint64_t used, stored; /* bytes: of the budget, and of the store */
    double rival;                  /* the cost of another way to the same values */
} rl_stride_builder;

rl_stride_plan rl_strides_plan(const rl_stride_builder *b);

/* Fills the store and the lists. The heads are left as rl_traced_new makes them. */
bool rl_strides_trace(rl_job *job, rl_stride_builder *b);

/* Completes the heads and links, and makes the hash table. Needs no stretches. */
bool rl_strides_link(rl_job *job, rl_stride_builder *b);

#endif
