/* Lanes that take strides. Each pass over them does one thing and fetches what the next needs. */
#include "move/strides.h"

typedef struct strider {
    rl_leg *leg;
    uint64_t position;
    const rl_stride *stride;
    uint64_t offset; /* in the stride */
} strider;

/* Emits a settled position and steps. */
RL_INLINE void step_plainly(const rl_walk *walk, rl_leg *leg, uint64_t position) {
    if (walk->emit & RL_EMIT_POSITIONS)
        walk->positions[leg->out] = position;
    if (walk->emit & RL_EMIT_VALUES)
        walk->values[leg->out] = rl_value(&walk->column, leg->at.row) - leg->at.offset;
    leg->out++;
    leg->count--;
    leg->at = rl_move(walk->table, leg->at);
    rl_prefetch_visit(walk, &walk->table->stepper, walk->emit | RL_EMIT_POSITIONS, leg->at.row);
}

RL_INLINE void add_to_items(uint64_t *restrict out, rl_array items, uint64_t count, uint64_t add) {
    if (items.width == 4) /* apart, so that it is vectorised */
        for (uint64_t i = 0; i < count; i++)
            out[i] = rl_load32(items.bytes + 4 * i) + add;
    else
        for (uint64_t i = 0; i < count; i++)
            out[i] = rl_get(items, i) + add;
}

RL_INLINE bool find_stride(const rl_strides *strides, const rl_walk *walk, strider *s) {
    uint64_t found = rl_part_of(&strides->starts, s->position);
    const rl_stride *stride = s->stride = &strides->strides[found];
    s->offset = s->position - rl_get(strides->starts.starts, found);
    if (s->offset >= stride->length)
        return false;
    uint64_t size = stride->height * strides->width;
    __builtin_prefetch(stride->items);
    __builtin_prefetch(stride->items + rl_min(size - 1, 64));
    /* The rows that a stride ends in are short and alike, so interpolation comes close. */
    s->leg->at.row = stride->exit_row + s->offset * stride->exit_rows / stride->length;
    rl_prefetch_visit(walk, &walk->table->stepper, walk->emit | RL_EMIT_POSITIONS, s->leg->at.row);
    return true;
}

RL_INLINE void take_stride(const rl_strides *strides, const rl_walk *walk, const strider *s) {
    rl_leg *leg = s->leg;
    rl_array items = {(uint8_t *)s->stride->items, strides->width};
    uint64_t count = rl_min(s->stride->height, leg->count);
    if (walk->emit & RL_EMIT_POSITIONS) {
        add_to_items(walk->positions + leg->out, items, count, s->offset);
        items = rl_array_from(items, s->stride->height);
    }
    if (walk->emit & RL_EMIT_VALUES)
        add_to_items(walk->values + leg->out, items, count, -s->offset);
    leg->out += count;
    leg->count -= count;
    if (!leg->count)
        return;
    uint64_t exit = s->stride->exit + s->offset, start;
    for (uint64_t back = 2; (start = rl_absolute_start(walk->table, leg->at.row)) > exit; back *= 2)
        leg->at.row -= rl_min(back, leg->at.row);
    leg->at.offset = exit - start;
    (void)rl_settle_as(walk->table, &walk->table->stepper, true, &leg->at);
    step_plainly(walk, leg, exit);
}

void rl_strides_walk(const rl_strides *shared, const rl_walk *shared_walk, rl_leg *legs,
                     uint64_t count) {
    const rl_strides strides = *shared;
    const rl_walk walk = *shared_walk;
    const rl_partition *starts = &strides.starts;
    strider lanes[RL_LANES];
    for (bool busy = true; busy;) {
        uint64_t hopeful = 0, found = 0;
        busy = false;
        for (rl_leg *leg = legs; leg < legs + count; leg++) {
            if (!leg->count)
                continue;
            busy = true;
            uint64_t length = rl_settle_as(walk.table, &walk.table->stepper, true, &leg->at);
            uint64_t position = rl_absolute_start(walk.table, leg->at.row) + leg->at.offset;
            if (length < RL_STRIDE_ROW) {
                step_plainly(&walk, leg, position);
            } else {
                lanes[hopeful++] = (strider){.leg = leg, .position = position};
                rl_prefetch(starts->directory, position >> starts->shift);
            }
        }
        for (uint64_t i = 0; i < hopeful; i++) {
            uint64_t near = rl_get(starts->directory, lanes[i].position >> starts->shift);
            rl_prefetch(starts->starts, near + 1);
            __builtin_prefetch(&strides.strides[near]);
            __builtin_prefetch(&strides.strides[near + 1].exit_rows);
        }
        for (uint64_t i = 0; i < hopeful; i++) {
            if (find_stride(&strides, &walk, &lanes[i]))
                lanes[found++] = lanes[i];
            else
                step_plainly(&walk, lanes[i].leg, lanes[i].position);
        }
        for (uint64_t i = 0; i < found; i++)
            take_stride(&strides, &walk, &lanes[i]);
    }
}
