/* The vector kernel, compiled once for each instruction set. The including file defines:
 *   V_NAME(x)  a name of its own for x       V_WIDTH  64-bit items in a vector
 *   V_TARGET   the functions' attributes     V_GATHER(bytes, offsets)  an unaligned 8-byte gather
 *   V_SIGNS(v) the items' sign bits, as an integer
 *
 * A visit is one move or one fast-forward, chosen by a mask, so the data steers no branch. Every
 * visit stores its result, and only a move advances the index that it is stored at. */

#define vec V_NAME(vec)
typedef int64_t vec __attribute__((vector_size(8 * V_WIDTH)));
typedef uint64_t V_NAME(unsigned) __attribute__((vector_size(8 * V_WIDTH)));
#define V_DOWN(v, by) ((vec)((V_NAME(unsigned))(v) >> (V_NAME(unsigned))((vec){0} + (by))))
#define V_FIELD(word_at, bit, field)                                                               \
    (V_DOWN(V_GATHER((word_at) + (field).byte, V_DOWN(bit, 3)), ((bit)&7) + (field).shift) &       \
     (int64_t)(field).mask)

typedef struct V_NAME(lanes) {
    vec row, offset, out, last_out;
    vec streak; /* fast-forwards since the last move */
    rl_leg *leg[V_WIDTH];
} V_NAME(lanes);

V_TARGET RL_INLINE void V_NAME(begin)(V_NAME(lanes) * l, int i, rl_emit emit, rl_leg *leg) {
    int64_t steps = (int64_t)leg->count - 1;
    l->row[i] = (int64_t)leg->at.row;
    l->offset[i] = (int64_t)leg->at.offset;
    l->out[i] = (int64_t)leg->out;
    l->last_out[i] = (int64_t)leg->out + (emit == RL_EMIT_LETTERS ? -steps : steps);
    l->streak[i] = 0;
    l->leg[i] = leg;
}

/* Visits one vector of lanes. Returns, as bits, those that have ended, which stay where they are,
 * or that have fast-forwarded for too long. */
V_TARGET RL_INLINE unsigned V_NAME(visit)(const rl_walk *walk, const runlap_stepper *s,
                                          V_NAME(lanes) * l, const rl_emit emit,
                                          const bool absolute, const bool sampled) {
    const vec row = l->row, offset = l->offset, out = l->out, bit = row * (int64_t)s->row_bits;
    /* Most rows fit one gather, whose 57 bits then give every field. */
    const bool narrow = s->row_bits <= 57;
    const vec word = V_DOWN(V_GATHER(s->rows, V_DOWN(bit, 3)), bit & 7);
#define V_READ(field)                                                                              \
    (narrow ? V_DOWN(word, (int64_t)(8 * (field).byte + (field).shift)) & (int64_t)(field).mask    \
            : V_FIELD(s->rows, bit, field))
    vec span = word & (int64_t)s->span.mask, length = span + 1, target = V_READ(s->target);
    if (absolute)
        length =
            (V_FIELD(s->rows, bit + (int64_t)s->row_bits, s->span) - span) & (int64_t)s->span.mask;
    if (sampled) {
        vec slot = V_DOWN(row, (int64_t)s->base_shift) * (int64_t)s->groups + V_READ(s->group);
        target += V_GATHER(s->bases, slot * (int64_t)s->base_bytes) & (int64_t)s->base_mask;
    }
    const vec settled = offset < length, ended = settled & (out == l->last_out);
    const vec moves = settled & ~ended;
    l->row = (moves & target) | (~moves & (row + 1 + settled));
    l->offset = offset + (moves & V_READ(s->offset)) - (~settled & length);
    l->out = emit == RL_EMIT_LETTERS ? out + moves : out - moves;
    l->streak = ~settled & (l->streak + 1);
#undef V_READ

    vec value = {0}, position = {0};
    if (emit & (RL_EMIT_VALUES | RL_EMIT_LETTERS)) {
        const rl_column *c = &walk->column;
        vec at = row * (int64_t)c->stride + (int64_t)c->bit;
        value = narrow && c->bytes == s->rows ? V_DOWN(word, (int64_t)c->bit)
                                              : V_DOWN(V_GATHER(c->bytes, V_DOWN(at, 3)), at & 7);
        value &= (int64_t)c->mask;
    }
    if (emit & RL_EMIT_POSITIONS) {
        vec sample =
            V_GATHER((const uint8_t *)walk->table->samples, V_DOWN(row, RL_SAMPLE_SHIFT) * 8);
        position = sample + ((span - sample) & (int64_t)s->span.mask) + offset;
    }
#pragma GCC unroll 8
    for (int i = 0; i < V_WIDTH; i++) {
        if (emit == RL_EMIT_LETTERS)
            walk->bytes[out[i]] = walk->letters[value[i]];
        if (emit & RL_EMIT_VALUES)
            walk->values[out[i]] = (uint64_t)(value[i] - offset[i]);
        if (emit & RL_EMIT_POSITIONS)
            walk->positions[out[i]] = (uint64_t)position[i];
        rl_prefetch_visit(walk, s, emit, (uint64_t)l->row[i]);
    }
    return (unsigned)V_SIGNS(ended | (l->streak > 32));
}

V_TARGET RL_INLINE void V_NAME(walk)(const rl_walk *shared, rl_leg *legs, uint64_t count,
                                     const rl_emit emit, const bool absolute, const bool sampled) {
    const rl_walk walk = *shared;
    const runlap_stepper s = walk.table->stepper;
    V_NAME(lanes) groups[RL_LANES / V_WIDTH];
    uint64_t begun = 0, active = rl_min(count, RL_LANES) / V_WIDTH;
    for (; begun < active * V_WIDTH; begun++)
        V_NAME(begin)(&groups[begun / V_WIDTH], (int)(begun % V_WIDTH), emit, &legs[begun]);
    while (active) {
        for (V_NAME(lanes) *l = groups; l < groups + active; l++) {
            unsigned flagged = V_NAME(visit)(&walk, &s, l, emit, absolute, sampled);
            for (; RL_UNLIKELY(flagged); flagged &= flagged - 1) {
                int i = __builtin_ctz(flagged);
                runlap_cursor at = {(uint64_t)l->row[i], (uint64_t)l->offset[i]};
                if (l->streak[i]) {
                    at = rl_gallop(walk.table, at, NULL);
                    l->row[i] = (int64_t)at.row;
                    l->offset[i] = (int64_t)at.offset;
                    continue;
                }
                /* An ended lane with no leg to take repeats its last visit until its vector's
                 * other lanes have ended too. */
                l->leg[i]->at = at;
                if (begun < count) {
                    V_NAME(begin)(l, i, emit, &legs[begun++]);
                } else if (flagged == rl_mask(V_WIDTH) && !V_SIGNS(l->streak > 0)) {
                    for (i = 1; i < V_WIDTH; i++)
                        l->leg[i]->at =
                            (runlap_cursor){(uint64_t)l->row[i], (uint64_t)l->offset[i]};
                    *l = groups[--active];
                    break;
                }
            }
        }
    }
    if (begun < count) /* too few to fill a vector */
        rl_walk_portable(shared, legs, count);
}

#undef vec
#undef V_DOWN
#undef V_FIELD
#undef V_WIDTH
#undef V_TARGET
#undef V_GATHER
#undef V_SIGNS
#undef V_NAME
