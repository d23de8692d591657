/* Lanes that take strides. Each pass over them does one thing and fetches what the next needs. */
#include "move/strides.h"

typedef struct strider {
    rl_leg *leg;
    const uint8_t *stride; /* NULL where none starts */
    uint64_t offset;       /* in the stride */
    uint64_t lines;
} strider;

RL_INLINE void prefetch_door(const rl_strides *strides, runlap_cursor at) {
    const rl_door *door = rl_door_slot(strides, rl_door_key(strides, at));
    __builtin_prefetch(door);
    __builtin_prefetch(door + 4);
}

RL_INLINE strider find_stride(const rl_strides *strides, rl_leg *leg) {
    const uint64_t key = rl_door_key(strides, leg->at),
                   offset = leg->at.offset & rl_mask(RL_DOOR_BITS);
    for (const rl_door *door = rl_door_slot(strides, key); door->key_lines; door++)
        if ((door->key_lines >> 8 == key) & (offset - door->from < door->size))
            return (strider){leg, strides->store + UINT64_C(8) * door->stride,
                             door->offset + offset - door->from, (uint8_t)door->key_lines};
    return (strider){leg, NULL, 0, 0};
}

RL_INLINE void prefetch_stride(const rl_walk *walk, const rl_view *v, strider s) {
    if (!s.stride)
        rl_prefetch_visit(walk, v, walk->emit | RL_EMIT_POSITIONS, s.leg->at.row);
    for (uint64_t line = 1; line <= s.lines; line++)
        __builtin_prefetch(s.stride + 64 * line);
}

RL_INLINE void prefetch_exit(const rl_walk *walk, const rl_view *v, strider s) {
    const uint8_t *exit = v->rows + (s.leg->at.row * v->row_bits >> 3);
    __builtin_prefetch(exit);
    __builtin_prefetch(exit - 48);
    __builtin_prefetch(exit + 48);
    rl_prefetch_beside(walk, v, walk->emit & RL_EMIT_VALUES, s.leg->at.row);
}

RL_INLINE void put_item(uint64_t *out, bool halves, uint64_t i, uint64_t item) {
    if (halves)
        rl_store32((uint8_t *)out + 4 * i, (uint32_t)item);
    else
        out[i] = item;
}

/* Emits `count` items for a leg. They go in whole blocks where the leg has room for that, as it
 * later overwrites what is too many. */
RL_INLINE void emit_items(uint64_t *out, bool halves, const rl_leg *leg, rl_array items,
                          uint64_t count, uint64_t add) {
    const uint64_t first = leg->out;
    if (RL_UNLIKELY(items.width != 4 || count + RL_STRIDE_BLOCK > leg->count)) {
        for (uint64_t i = 0; i < count; i++)
            put_item(out, halves, first + i, rl_get(items, i) + add);
        return;
    }
    for (uint64_t i = 0; i < count; i += RL_STRIDE_BLOCK) {
        uint32_t block[RL_STRIDE_BLOCK];
        memcpy(block, items.bytes + 4 * i, sizeof block);
        for (uint64_t k = 0; k < RL_STRIDE_BLOCK; k++)
            put_item(out, halves, first + i + k, block[k] + (uint32_t)add);
    }
}

RL_INLINE void take_stride(const rl_strides *strides, const rl_walk *walk, bool halves, strider s) {
    rl_stride stride;
    memcpy(&stride, s.stride, sizeof stride);
    /* The rows that a stride ends in are short and alike, so interpolation comes within a few. */
    rl_leg *leg = s.leg;
    leg->at.row = (stride.row_slope >> 16) + (s.offset * (uint16_t)stride.row_slope >> 15);
    rl_array items = {(uint8_t *)s.stride + sizeof stride, strides->width};
    uint64_t height = (uint16_t)stride.exit_height, count = rl_min(height, leg->count);
    if (walk->emit & RL_EMIT_POSITIONS) {
        emit_items(walk->positions, halves, leg, items, count, strides->parts ? 0 : s.offset);
        items = rl_array_from(items, height);
    }
    if (walk->emit & RL_EMIT_VALUES)
        emit_items(walk->values, halves, leg, items, count, -s.offset);
    leg->out += count;
    leg->count -= count;
}

/* No stride is longer than the span's mask, so the low bits tell each row's start from the exit.
 * Returns the position. */
RL_INLINE uint64_t find_exit(const rl_view *v, strider s, runlap_cursor *at) {
    rl_stride stride;
    memcpy(&stride, s.stride, sizeof stride);
    const uint64_t exit = stride.exit_height >> 16, exit_row = stride.row_slope >> 16;
    for (uint64_t back = 2; at->row > exit_row; back *= 2) {
        uint64_t start = (rl_word_at(v, at->row * v->row_bits) - exit) & v->span_mask;
        at->offset = s.offset - start;
        if (start <= s.offset)
            return exit + s.offset;
        at->row -= rl_min(back, at->row - exit_row);
    }
    at->offset = s.offset + ((exit - rl_word_at(v, at->row * v->row_bits)) & v->span_mask);
    return exit + s.offset;
}

RL_INLINE void step_plainly(const rl_strides *strides, const rl_walk *walk, const rl_view *v,
                            bool halves, strider s) {
    rl_leg *leg = s.leg;
    runlap_cursor at = leg->at;
    uint64_t position = s.stride ? find_exit(v, s, &at) : 0;
    const rl_row row = rl_view_settle(v, &at);
    if (!s.stride && at.row != leg->at.row) { /* a stride may start in the row that it was in */
        leg->at = at;
        return;
    }
    position = s.stride ? position : rl_view_position(v, at, row);
    if (walk->emit & RL_EMIT_POSITIONS)
        put_item(walk->positions, halves, leg->out,
                 strides->parts ? rl_part_of(strides->parts, position) : position);
    if (walk->emit & RL_EMIT_VALUES)
        put_item(walk->values, halves, leg->out, rl_value(&walk->column, at.row) - at.offset);
    leg->out++;
    leg->count--;
    leg->at = rl_view_move(v, at, row);
}

RL_INLINE void walk_strides(const rl_strides *strides, const rl_walk *walk, const rl_view *v,
                            rl_leg *legs, uint64_t count, bool halves) {
    strider lanes[RL_LANES];
    for (uint64_t i = 0; i < count; i++)
        lanes[i].leg = &legs[i];
    for (strider *end = lanes + count, *first, *last; end > lanes;) {
        for (first = lanes; first < end; first = last) {
            last = first + rl_min(RL_BURST, (uint64_t)(end - first));
            for (strider *s = first; s < last; s++)
                *s = find_stride(strides, s->leg);
            for (const strider *s = first; s < last; s++)
                __builtin_prefetch(s->stride ? s->stride : v->rows);
        }
        for (const strider *s = lanes; s < end; s++)
            prefetch_stride(walk, v, *s);
        for (first = lanes; first < end; first = last) {
            last = first + rl_min(RL_BURST, (uint64_t)(end - first));
            for (const strider *s = first; s < last; s++)
                if (s->stride)
                    take_stride(strides, walk, halves, *s);
            for (const strider *s = first; s < last; s++)
                prefetch_exit(walk, v, *s);
        }
        for (first = lanes; first < end; first = last) {
            last = first + rl_min(RL_BURST, (uint64_t)(end - first));
            for (const strider *s = first; s < last; s++)
                if (s->leg->count)
                    step_plainly(strides, walk, v, halves, *s);
            for (const strider *s = first; s < last; s++)
                prefetch_door(strides, s->leg->at);
        }
        for (strider *s = end; s-- > lanes;)
            if (RL_UNLIKELY(!s->leg->count))
                *s = *--end;
    }
}

RL_INLINE void walk_by_kind(const rl_strides *shared, const rl_walk *shared_walk, rl_leg *legs,
                            uint64_t count, bool halves) {
    const rl_strides strides = *shared;
    const rl_walk walk = *shared_walk;
    const rl_view view = rl_view_of(walk.table), usual = rl_view_as(view, true, false);
    if (!view.narrow || view.sampled)
        walk_strides(&strides, &walk, &view, legs, count, halves);
    else if (halves)
        walk_strides(&strides, &walk, &usual, legs, count, true);
    else
        walk_strides(&strides, &walk, &usual, legs, count, false);
}

RL_CLONED(extern, rl_strides_walk, walk_by_kind,
          (const rl_strides *strides, const rl_walk *walk, rl_leg *legs, uint64_t count,
           bool halves),
          (strides, walk, legs, count, halves))
