/* What the stages of building strides share. strides.h has the terms. */
#ifndef RL_WALK_STRIDES_BUILD_H
#define RL_WALK_STRIDES_BUILD_H

#include "base/sort.h"
#include "walk/stretches.h"

typedef struct rl_stride_plan {
    uint32_t stop_share;  /* of the stretches, in units of 2^-32 */
    uint64_t least_width; /* of a stride; 0 if no strides pay */
    uint64_t mean_height; /* of the strides that a walk takes */
    unsigned block_bits;  /* of the keys that hash alike */
} rl_stride_plan;

RL_INLINE bool rl_is_stop(const rl_stride_plan *plan, uint64_t stretch) {
    uint64_t hash = (stretch + 1) * UINT64_C(0x9E3779B97F4A7C15);
    hash = (hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    return hash >> 32 < plan->stop_share;
}

/* Any entrance or stretch may be a base, and they are numbered in that order. */
static inline uint64_t rl_base_numbers(const rl_stretches *all) {
    return all->entrances.count + all->list.count;
}

/* The base of that number, which is empty if the plan does not use it. */
RL_INLINE rl_base rl_base_at(const rl_stretches *all, const rl_stride_plan *plan, uint64_t number) {
    if (number < all->entrances.count) {
        const rl_base entrance = all->entrances.items[number];
        return rl_is_stop(plan, entrance.stretch) ? (rl_base){0} : entrance;
    }
    number -= all->entrances.count;
    if (!rl_is_stop(plan, number))
        return (rl_base){0};
    const rl_stretch *stop = &all->list.items[number];
    return (rl_base){.from = stop->start, .to = stop->end, .stretch = number};
}

/* Base numbers a task. Most of them are stretches that are not stops. */
#define RL_BASE_GRAIN 16384

/* A slot is listed once, and then put in a table that is two thirds full: 24 bytes more. A block of
 * keys is about as wide as the mean stride, so a stride has two slots. */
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

RL_INLINE uint32_t rl_listed_place(rl_pair stride) {
    return (uint32_t)(stride.value >> 32);
}

RL_INLINE uint64_t rl_listed_lines(rl_pair stride) {
    return (uint16_t)(stride.value >> 16);
}

RL_INLINE uint64_t rl_listed_width(rl_pair stride) {
    return (uint16_t)stride.value;
}

typedef struct rl_stride_builder {
    const rl_walk *walk;
    uint64_t steps;        /* that walks will take */
    uint64_t step_bytes;   /* that a stride stores for each step */
    uint64_t widest;       /* stride */
    uint64_t budget;       /* in bytes, for the strides and their slots */
    uint64_t store_budget; /* for the strides alone, beside the stretches that they are made from */
    rl_stretches stretches;
    rl_stride_plan plan;
    rl_strides *result;
    uint64_t tasks;
    rl_stride_list *lists;         /* for each task, sorted */
    _Atomic uint64_t used, stored; /* bytes: of the budget, and of the store */
} rl_stride_builder;

rl_stride_plan rl_strides_plan(const rl_stride_builder *b);

/* Fills the store and the lists. In each head it leaves the exit as a position and, in place of the
 * row and hint, the task that lists the strides of the exit's stop. */
bool rl_strides_trace(rl_job *job, rl_stride_builder *b);

/* Completes the heads and links, and makes the hash table. Needs no stretches. */
bool rl_strides_link(rl_job *job, rl_stride_builder *b);

#endif
