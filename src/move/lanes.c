/* The portable kernel. */
#include "move/lanes.h"

typedef struct lane {
    runlap_cursor at;
    uint64_t out, last_out;
    rl_leg *leg;
} lane;

RL_INLINE lane begin_leg(const rl_walk *walk, rl_emit emit, rl_leg *leg) {
    uint64_t last =
        emit == RL_EMIT_LETTERS ? leg->out - (leg->count - 1) : leg->out + leg->count - 1;
    rl_prefetch_visit(walk, &walk->table->stepper, emit, leg->at.row);
    return (lane){leg->at, leg->out, last, leg};
}

RL_INLINE void walk_lanes(const rl_walk *shared, rl_leg *legs, uint64_t count, const rl_emit emit,
                          const bool absolute, const bool sampled) {
    /* Copies, which the compiler knows that no store to the outputs can change. */
    const rl_walk walk = *shared;
    const runlap_stepper s = walk.table->stepper;
    const uint64_t *samples = walk.table->samples;
    lane lanes[RL_LANES], *end = lanes;
    uint64_t begun = 0;
    while (begun < rl_min(count, RL_LANES))
        *end++ = begin_leg(&walk, emit, &legs[begun++]);
    while (end > lanes) {
        for (lane *l = lanes; l < end; l++) {
            /* The first fast-forward is as likely as not, so it takes no branch. */
            runlap_cursor at = l->at;
            uint64_t length = runlap_length_(&s, at.row * s.row_bits, absolute);
            uint64_t past = at.offset >= length;
            at.row += past;
            at.offset -= length & -past;
            (void)rl_settle_as(walk.table, &s, absolute, &at);

            uint64_t bit = at.row * s.row_bits, out = l->out;
            if (emit == RL_EMIT_LETTERS)
                walk.bytes[out] = walk.letters[rl_value(&walk.column, at.row)];
            if (emit & RL_EMIT_VALUES)
                walk.values[out] = rl_value(&walk.column, at.row) - at.offset;
            if (emit & RL_EMIT_POSITIONS) {
                uint64_t sample = samples[at.row >> RL_SAMPLE_SHIFT];
                uint64_t low = runlap_read_(s.rows, bit, s.span);
                walk.positions[out] = sample + ((low - sample) & s.span.mask) + at.offset;
            }
            if (RL_UNLIKELY(out == l->last_out)) {
                l->leg->at = at;
                *l = begun < count ? begin_leg(&walk, emit, &legs[begun++]) : *--end;
                continue;
            }
            /* Fetch the row now and fast-forward on the next visit: by then it is in cache. */
            l->out = emit == RL_EMIT_LETTERS ? out - 1 : out + 1;
            l->at.row = runlap_target_(&s, at.row, sampled);
            l->at.offset = at.offset + runlap_read_(s.rows, bit, s.offset);
            rl_prefetch_visit(&walk, &s, emit, l->at.row);
        }
    }
}

void rl_walk_portable(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    RL_SPECIALISE(walk_lanes, walk, legs, count);
}
