/* The vector kernel, which serves several lanes with each instruction.
 *
 * The lanes of a vector must all do the same, but one step needs no fast-forward and the next
 * needs three. So the unit here is not a step but a *turn*, which is either one move or one
 * fast-forward. Both are computed, and a mask chooses between them, so the data steers no
 * branch.
 *
 * Every turn stores a result at the lane's index in the output, and only a move advances that
 * index. What a cursor past its row's end stores is wrong, but its next turn overwrites it.
 *
 * For example, a lane is at row 5 and offset 7, with index 100. Row 5 has length 4, so the turn
 * stores a wrong item at 100 and fast-forwards to row 6 and offset 3. Row 6 has length 10 and
 * links to row 2 and offset 1. So the next turn stores the right item at 100, moves to row 2 and
 * offset 4, and sets the index to 101.
 *
 * A round gives each lane one turn, RL_BURST lanes at a time. It does so in three short loops,
 * `load`, `advance` and `store`, so that the loads of each loop overlap. In a narrow table one
 * gather reads a whole row. In a wide one each field has a gather of its own, which hits the
 * same cache lines, and row numbers are multiplied as 64 bits, not 32.
 *
 * lanes.h says what each kind of output is. Letters come from LF, which walks the text backwards,
 * so their index falls. A value is a column that falls by one along its row, as PLCP does.
 *
 * This file is compiled once for each instruction set. The including file defines:
 *
 *   V_NAME(x)                 a name for x that is the instruction set's own
 *   V_WIDTH                   the number of 64-bit items in a vector
 *   V_TARGET                  the attributes of the functions
 *   V_GATHER(bytes, offsets)  the 8 bytes at each offset, which need not be aligned
 *   V_SIGNS(v)                the items' sign bits, as one number
 *   V_TIMES(a, b)             the products of numbers below 2^32
 */

#define vec V_NAME(vec)
typedef uint64_t vec __attribute__((vector_size(8 * V_WIDTH), may_alias));
typedef int64_t V_NAME(signed) __attribute__((vector_size(8 * V_WIDTH)));
/* A comparison gives a mask: all ones, which is -1, where it holds, and 0 elsewhere. */
#define V_LESS(a, b) ((vec)((V_NAME(signed))(a) < (V_NAME(signed))(b)))
#define V_ALL(x) ((vec){0} + (uint64_t)(x))
/* The vector of the lanes from `i` on, where `i` is a variable of the caller. */
#define V_AT(array) (*(vec *)(void *)((array) + i))
/* At least 57 bits from each bit offset on. */
#define V_BITS(bytes, bit) (V_GATHER((bytes), (bit) >> 3) >> ((bit)&7))
/* Row numbers times a factor. */
#define V_SCALED(v, rows, factor)                                                                  \
    ((v)->narrow ? (vec)V_TIMES(rows, V_ALL(factor)) : (vec)((rows) * (factor)))

/* After this many fast-forwards in a streak a search is cheaper, as in rl_view_fast_forward. */
#define V_LONGEST_STREAK 32

typedef struct V_NAME(lanes) {
    _Alignas(64) uint64_t row[RL_LANES];
    uint64_t offset[RL_LANES], out[RL_LANES], last_out[RL_LANES];
    uint64_t streak[RL_LANES]; /* fast-forwards since the last move */
    /* What one loop of a round leaves for the next. */
    uint64_t word[RL_LANES], length[RL_LANES];    /* the row's first bits, and its length */
    uint64_t byte[RL_LANES];                      /* where the next row lies in the table */
    uint64_t stored_at[RL_LANES];                 /* `out` as it was before the turn */
    uint64_t position[RL_LANES], value[RL_LANES]; /* the results to store there */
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

/* Reads the row of each lane in [first, end), and works out its position and value. */
V_TARGET RL_INLINE void V_NAME(load)(const rl_walk *walk, const rl_view *v, const rl_emit emit,
                                     V_NAME(lanes) * l, uint64_t first, uint64_t end) {
    for (uint64_t i = first; i < end; i += V_WIDTH) {
        vec row = V_AT(l->row), bit = V_SCALED(v, row, v->row_bits);
        vec word = V_AT(l->word) = V_BITS(v->rows, bit);
        /* Unless the layout is relative, spans are starts, and a closing row follows the last. */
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

/* The rows' links, and their values in column 0. */
typedef struct V_NAME(fields) {
    vec target, offset, symbol;
} V_NAME(fields);

V_TARGET RL_INLINE void V_NAME(narrow_fields)(const rl_view *v, V_NAME(lanes) * l, uint64_t i,
                                              V_NAME(fields) * f) {
    const vec word = V_AT(l->word);
    f->symbol = word >> V_ALL(v->column_shift) & v->column_mask;
    f->target = word >> V_ALL(v->target_shift) & v->target_mask;
    f->offset = word >> V_ALL(v->offset_shift) & v->offset_mask;
    if (v->has_bases) {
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
    if (v->has_bases) {
        const uint64_t group_bit = v->table->columns[v->table->header.group_column].bit;
        const vec group = V_BITS(v->rows, bit + group_bit) & s->group.mask;
        const vec base = (row >> V_ALL(v->base_shift)) * v->groups + group;
        f->target += V_GATHER(v->bases, base * s->base_bytes) & s->base_mask;
    }
}

/* Gives each lane its turn. Returns a bit for each lane that needs attention: it has ended, and
 * stays where it is, or it has fast-forwarded for too long. */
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
        vec inside = V_LESS(offset, V_AT(l->length));
        vec ended = inside & (vec)(out == V_AT(l->last_out)), moves = inside & ~ended;
        /* A true mask is -1. So a lane that has ended keeps its row, and below, subtracting
         * `moves` adds 1 to the index. */
        row = V_AT(l->row) = (moves & f.target) | (~moves & (row + 1 + inside));
        V_AT(l->byte) = V_SCALED(v, row, v->row_bits) >> 3;
        V_AT(l->offset) = offset + (moves & f.offset) - (~inside & V_AT(l->length));
        V_AT(l->stored_at) = out;
        V_AT(l->out) = emit == RL_EMIT_LETTERS ? out + moves : out - moves;
        if (emit == RL_EMIT_LETTERS)
            V_AT(l->value) = f.symbol;
        vec streak = V_AT(l->streak) = ~inside & (V_AT(l->streak) + 1);
        /* The difference is negative once the streak is too long. */
        flagged |= (uint64_t)V_SIGNS(ended | (V_ALL(V_LONGEST_STREAK) - streak)) << i;
    }
    return flagged & rl_mask(end);
}

/* Stores each lane's result, and prefetches its next row. */
V_TARGET RL_INLINE void V_NAME(store)(const rl_walk *walk, const rl_view *v, const rl_emit emit,
                                      const V_NAME(lanes) * l, uint64_t first, uint64_t end) {
    for (uint64_t i = first; i < end; i++) {
        __builtin_prefetch(v->rows + l->byte[i]);
        /* The last byte that the next turn reads, which may lie in the next cache line. */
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
    /* Spare lanes fill up the last vector. They walk a copy of the first leg, but store nothing
     * and are never flagged. */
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
        /* Flagged lanes are served from the last down, so the lane that replaces one that has
         * ended has been served already. */
        for (uint64_t i; flagged; flagged ^= UINT64_C(1) << i) {
            i = rl_width(flagged) - 1;
            runlap_cursor at = {l.row[i], l.offset[i]};
            if (l.streak[i]) { /* it has not ended, but is far from its row: search for that */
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
            /* The last lane moves here. Its streak starts again, which only delays a search. */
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
#undef V_LONGEST_STREAK
#undef V_WIDTH
#undef V_TARGET
#undef V_GATHER
#undef V_SIGNS
#undef V_TIMES
#undef V_NAME
