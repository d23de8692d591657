/* The portable kernel, which serves one lane at a time. lanes.h explains lanes. */
#include "move/walk/lanes.h"

typedef struct lane {
    runlap_cursor at;
    uint64_t out, last_out; /* the indices of its next and its last item in the output */
    rl_leg *leg;            /* NULL once it has ended */
} lane;

RL_INLINE lane begin_leg(const rl_view *v, rl_emit emit, rl_leg *leg) {
    uint64_t last =
        emit == RL_EMIT_LETTERS ? leg->out - (leg->count - 1) : leg->out + leg->count - 1;
    rl_view_prefetch(v, leg->at.row);
    return (lane){.at = leg->at, .out = leg->out, .last_out = last, .leg = leg};
}

/* Fast-forwards the lane's cursor, emits that position, and moves. The fast-forwards wait for the
 * next visit, when the new row is in cache. */
RL_INLINE void visit_lane(const rl_walk *walk, const rl_view *v, const rl_emit emit, lane *l) {
    runlap_cursor at = l->at;
    const rl_row row = rl_view_fast_forward(v, &at);
    const uint64_t out = l->out;
    if (emit == RL_EMIT_LETTERS)
        walk->bytes[out] = walk->letters[rl_view_column(v, at.row, row)];
    if (emit == RL_EMIT_VISITS)
        walk->positions[out] =
            RL_VISIT(at.row, rl_view_column(v, at.row, row),
                     (uint64_t)(at.offset + 1 == row.length), (uint64_t)(at.offset == 0));
    if (emit & RL_EMIT_VALUES)
        walk->values[out] = rl_value(&walk->column, at.row) - at.offset;
    if (emit & RL_EMIT_POSITIONS)
        walk->positions[out] = rl_view_position(v, at, row);
    if (RL_UNLIKELY(out == l->last_out)) {
        l->leg->at = at;
        l->leg = NULL;
    }
    l->out = emit == RL_EMIT_LETTERS ? out - 1 : out + 1;
    l->at = rl_view_move(v, at, row);
}

RL_INLINE void walk_lanes(const rl_walk *shared, const rl_view *v, rl_leg *legs, uint64_t count,
                          const rl_emit emit) {
    const rl_walk walk = *shared;
    lane lanes[RL_LANES], *end = lanes;
    uint64_t begun = 0;
    while (begun < rl_min(count, RL_LANES))
        *end++ = begin_leg(v, emit, &legs[begun++]);
    while (end > lanes) {
        for (lane *first = lanes; first < end; first += RL_BURST) {
            lane *last = first + rl_min(RL_BURST, (uint64_t)(end - first));
            for (lane *l = first; l < last; l++)
                visit_lane(&walk, v, emit, l);
            /* A lane that has ended takes the next leg, or else is replaced by the last lane. */
            for (lane *l = last; l-- > first;) {
                if (RL_UNLIKELY(!l->leg))
                    *l = begun < count ? begin_leg(v, emit, &legs[begun++]) : *--end;
                rl_prefetch_visit(&walk, v, emit, l->at.row);
            }
        }
    }
}

void rl_walk_portable(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    RL_SPECIALISE(walk_lanes, walk, legs, count);
}
