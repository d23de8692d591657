/* The vector kernel, compiled once for each instruction set. The including file defines:
 *   V_NAME(x)  a name of its own for x       V_WIDTH  64-bit items in a vector
 *   V_TARGET   the functions' attributes     V_GATHER(bytes, offsets)  an unaligned 8-byte gather
 *   V_SIGNS(v) the items' sign bits          V_TIMES(a, b)  products of numbers below 2^32
 *
 * A visit is one move or one fast-forward, chosen by a mask, so the data steers no branch. Every
 * visit stores its result, and only a move advances the index that it is stored at. A round is
 * three short loops over the lanes, so that each loop's loads overlap.
 *
 * In a narrow table one gather reads a whole row. In any other, each field has a gather of its own,
 * which hits the same cache lines, and row numbers are multiplied in full. */

#define vec V_NAME(vec)
typedef uint64_t vec __attribute__((vector_size(8 * V_WIDTH), may_alias));
typedef int64_t V_NAME(signed) __attribute__((vector_size(8 * V_WIDTH)));
#define V_LESS(a, b) ((vec)((V_NAME(signed))(a) < (V_NAME(signed))(b)))
#define V_ALL(x) ((vec){0} + (uint64_t)(x))
#define V_AT(array) (*(vec *)(void *)((array) + i))
#define V_BITS(bytes, bit) (V_GATHER((bytes), (bit) >> 3) >> ((bit)&7))
#define V_SCALED(v, rows, factor)                                                                  \
    ((v)->narrow ? (vec)V_TIMES(rows, V_ALL(factor)) : (vec)((rows) * (factor)))

typedef struct V_NAME(lanes) {
    _Alignas(64) uint64_t row[RL_LANES];
    uint64_t offset[RL_LANES], out[RL_LANES], last_out[RL_LANES];
    uint64_t streak[RL_LANES]; /* fast-forwards since the last move */
    /* What one loop of a round leaves for the next. */
    uint64_t word[RL_LANES], length[RL_LANES], byte[RL_LANES];
    uint64_t stored_at[RL_LANES], position[RL_LANES], value[RL_LANES];
    rl_leg *leg[RL_LANES];
} V_NAME(lanes);

RL_INLINE void V_NAME(begin)(V_NAME(lanes) * l, uint64_t i, rl_emit emit, rl_leg *leg) {
    l->row[i] = leg->at.row;
    l->offset[i] = leg->at.offset;
    l->out[i] = leg->out;
    l->last_out[i] =
        emit == RL_EMIT_LETTERS ? leg->out - (leg->count - 1) : leg->out + leg->count - 1;
    l->streak[i] = 0;
    l->leg[i] = leg;
}

V_TARGET RL_INLINE void V_NAME(load)(const rl_walk *walk, const rl_view *v, const rl_emit emit,
                                     V_NAME(lanes) * l, uint64_t first, uint64_t end) {
    for (uint64_t i = first; i < end; i += V_WIDTH) {
        vec row = V_AT(l->row), bit = V_SCALED(v, row, v->row_bits);
        vec word = V_AT(l->word) = V_BITS(v->rows, bit);
        if (v->absolute)
            V_AT(l->length) = (V_BITS(v->rows, bit + v->row_bits) - word) & v->span_mask;
        else
            V_AT(l->length) = (word & v->span_mask) + 1;
        if (emit & RL_EMIT_POSITIONS) {
            vec sample = V_GATHER((const uint8_t *)v->samples, row >> RL_SAMPLE_SHIFT << 3);
            V_AT(l->position) = sample + ((word - sample) & v->span_mask) + V_AT(l->offset);
        }
        if (emit & RL_EMIT_VALUES) {
            vec at = V_SCALED(v, row, walk->column.stride) + walk->column.bit;
            V_AT(l->value) = (V_BITS(walk->column.bytes, at) & walk->column.mask) - V_AT(l->offset);
        }
    }
}

typedef struct V_NAME(fields) {
    vec target, offset, symbol;
} V_NAME(fields);

V_TARGET RL_INLINE void V_NAME(narrow_fields)(const rl_view *v, V_NAME(lanes) * l, uint64_t i,
                                              V_NAME(fields) * f) {
    const vec word = V_AT(l->word);
    f->symbol = word >> V_ALL(v->column_shift) & v->column_mask;
    f->target = word >> V_ALL(v->target_shift) & v->target_mask;
    f->offset = word >> V_ALL(v->offset_shift) & v->offset_mask;
    if (v->sampled) {
        const vec block = V_AT(l->row) >> V_ALL(v->base_shift);
        const vec base = V_TIMES(block, V_ALL(v->groups)) + f->symbol;
        f->target += V_GATHER(v->bases, base << 2) & UINT32_MAX;
    }
}

V_TARGET RL_INLINE void V_NAME(wide_fields)(const rl_view *v, const rl_emit emit, V_NAME(lanes) * l,
                                            uint64_t i, V_NAME(fields) * f) {
    const vec row = V_AT(l->row), bit = row * v->row_bits;
    const rl_column *symbols = &v->table->columns[0];
    const runlap_stepper *s = &v->table->stepper;
    f->symbol = V_ALL(0);
    if (emit == RL_EMIT_LETTERS || emit == RL_EMIT_VISITS)
        f->symbol = V_BITS(symbols->bytes, row * symbols->stride + symbols->bit) & symbols->mask;
    f->target = V_BITS(v->rows, bit + v->target_shift) & v->target_mask;
    f->offset = V_BITS(v->rows, bit + v->offset_shift) & v->offset_mask;
    if (v->sampled) {
        const uint64_t group_bit = v->table->columns[v->table->header.group_column].bit;
        const vec group = V_BITS(v->rows, bit + group_bit) & s->group.mask;
        const vec base = (row >> V_ALL(v->base_shift)) * v->groups + group;
        f->target += V_GATHER(v->bases, base * s->base_bytes) & s->base_mask;
    }
}

/* Returns, as bits, the lanes that have ended, which stay where they are, and those that have
 * fast-forwarded for too long. */
V_TARGET RL_INLINE uint64_t V_NAME(advance)(const rl_view *v, const rl_emit emit, V_NAME(lanes) * l,
                                            uint64_t first, uint64_t end) {
    uint64_t flagged = 0;
    for (uint64_t i = first; i < end; i += V_WIDTH) {
        vec row = V_AT(l->row), offset = V_AT(l->offset), out = V_AT(l->out);
        V_NAME(fields) f;
        if (v->narrow)
            V_NAME(narrow_fields)(v, l, i, &f);
        else
            V_NAME(wide_fields)(v, emit, l, i, &f);
        if (emit == RL_EMIT_VISITS)
            V_AT(l->position) = RL_VISIT(row, f.symbol, (vec)(offset + 1 == V_AT(l->length)) & 1,
                                         (vec)(offset == 0) & 1);
        vec settled = V_LESS(offset, V_AT(l->length));
        vec ended = settled & (vec)(out == V_AT(l->last_out)), moves = settled & ~ended;
        row = V_AT(l->row) = (moves & f.target) | (~moves & (row + 1 + settled));
        V_AT(l->byte) = V_SCALED(v, row, v->row_bits) >> 3;
        V_AT(l->offset) = offset + (moves & f.offset) - (~settled & V_AT(l->length));
        V_AT(l->stored_at) = out;
        V_AT(l->out) = emit == RL_EMIT_LETTERS ? out + moves : out - moves;
        if (emit == RL_EMIT_LETTERS)
            V_AT(l->value) = f.symbol;
        vec streak = V_AT(l->streak) = ~settled & (V_AT(l->streak) + 1);
        flagged |= (uint64_t)V_SIGNS(ended | (V_ALL(32) - streak)) << i;
    }
    return flagged & rl_mask(end);
}

V_TARGET RL_INLINE void V_NAME(store)(const rl_walk *walk, const rl_view *v, const rl_emit emit,
                                      const V_NAME(lanes) * l, uint64_t first, uint64_t end) {
    for (uint64_t i = first; i < end; i++) {
        __builtin_prefetch(v->rows + l->byte[i]);
        __builtin_prefetch(v->rows + l->byte[i] + (v->absolute || !v->narrow ? 15 : 7));
        rl_prefetch_beside(walk, v, emit, l->row[i]);
        if (emit == RL_EMIT_LETTERS)
            walk->bytes[l->stored_at[i]] = walk->letters[l->value[i]];
        if (emit & RL_EMIT_VALUES)
            walk->values[l->stored_at[i]] = l->value[i];
        if (emit & (RL_EMIT_POSITIONS | RL_EMIT_VISITS))
            walk->positions[l->stored_at[i]] = l->position[i];
    }
}

V_TARGET RL_INLINE void V_NAME(walk)(const rl_walk *shared, const rl_view *v, rl_leg *legs,
                                     uint64_t count, const rl_emit emit) {
    const rl_walk walk = *shared;
    V_NAME(lanes) l;
    uint64_t begun = 0, active = rl_min(count, RL_LANES);
    /* Lanes that only fill up the last vector walk on unheeded, and store nothing. */
    for (uint64_t i = 0; i < rl_round_up(active, V_WIDTH); i++)
        V_NAME(begin)(&l, i, emit, &legs[i < active ? begun++ : 0]);
    while (active) {
        uint64_t flagged = 0;
        for (uint64_t first = 0, end; first < active; first = end) {
            end = rl_min(first + RL_BURST, active);
            V_NAME(load)(&walk, v, emit, &l, first, end);
            flagged |= V_NAME(advance)(v, emit, &l, first, end);
            V_NAME(store)(&walk, v, emit, &l, first, end);
        }
        for (uint64_t i; flagged; flagged ^= UINT64_C(1) << i) {
            i = rl_width(flagged) - 1;
            runlap_cursor at = {l.row[i], l.offset[i]};
            if (l.streak[i]) {
                at = rl_gallop(walk.table, at, NULL);
                l.row[i] = at.row;
                l.offset[i] = at.offset;
                continue;
            }
            l.leg[i]->at = at;
            if (begun < count) {
                V_NAME(begin)(&l, i, emit, &legs[begun++]);
                rl_view_prefetch(v, l.row[i]);
                continue;
            }
            active--;
            l.row[i] = l.row[active];
            l.offset[i] = l.offset[active];
            l.out[i] = l.out[active];
            l.last_out[i] = l.last_out[active];
            l.leg[i] = l.leg[active];
        }
    }
}

#undef vec
#undef V_LESS
#undef V_ALL
#undef V_AT
#undef V_BITS
#undef V_SCALED
#undef V_WIDTH
#undef V_TARGET
#undef V_GATHER
#undef V_SIGNS
#undef V_TIMES
#undef V_NAME
