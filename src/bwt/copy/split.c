/* Splitting: a long range of ranks takes its first steps without being cut into rows.
 *
 * Problem. Each row of LF climbs about four steps, and a step fast-forwards a cursor in a row that
 * is not in the cache.
 *
 * Idea. LF sends all ranks of a range that have one symbol to one range. So a step of the whole
 * range makes four shorter ones, and costs only a pass over its rows, in their order. One of the
 * four is in the window, and the others are split again, until they are only a few rows long. Those
 * climb. On the way back, a range's values are its children's, interleaved as its rows say.
 *
 * Invariant. The values lie in two halves of a buffer. A range's children have its own places, by
 * their symbols' order, but in the other half. So ranges that are not descended from each other
 * never share a place.
 *
 * Example. A range has the rows A2 C1 A1 and the places 10 to 13. Its children are three ranks for
 * A, at the places 10 to 12, and one for C, at 13. Once they have the values 7 3 9 and 5, it has 7
 * 3 5 9. The step's 1 is in those already, as each child starts with its parent's steps and one. */
#include "bwt/copy/split.h"

/* In fewer rows than this, a split costs more than it saves. */
#define LEAST_SPLIT_ROWS 6
/* Ranges shrink fourfold with each step. One that does not by then is in a repeat. */
#define MOST_SPLIT_STEPS 32
/* A batch's ranges shrink to three quarters in all with each step, so this is seldom reached. */
#define RUNS_A_RANK 4

static uint64_t least_split(const runlap_bwt *bwt) {
    return LEAST_SPLIT_ROWS * rl_ceil_div(bwt->n, bwt->lf->header.rows);
}

static uint64_t node_room(const runlap_bwt *bwt, uint64_t most) {
    return 2 * most / least_split(bwt) + 1;
}

uint64_t rl_splitter_words(const runlap_bwt *bwt, uint64_t most) {
    return node_room(bwt, most) * sizeof(rl_split_node) / 8 + RUNS_A_RANK * most / 2 + 1;
}

void rl_splitter_start(rl_splitter *s, const runlap_bwt *bwt, uint64_t *memory, uint64_t most,
                       uint64_t half) {
    *s = (rl_splitter){.bwt = bwt,
                       .half = half,
                       .least = least_split(bwt),
                       .nodes = (rl_split_node *)memory,
                       .node_room = node_room(bwt, most),
                       .run_room = RUNS_A_RANK * most};
    s->runs = (uint32_t *)(s->nodes + s->node_room);
}

RL_INLINE uint32_t in_other_half(const rl_splitter *s, uint32_t place) {
    return (uint32_t)(place < s->half ? place + s->half : place - s->half);
}

/* Whether a range at a fast-forwarded cursor ends within LF. Each row has a rank, so few need a
 * look. */
RL_INLINE bool fits_lf(const runlap_table *lf, rl_climber r) {
    return r.length <= lf->header.rows - r.at.row ||
           r.length <= lf->header.domain - runlap_table_position(lf, r.at);
}

/* Lists a node's rows as runs, and makes its children: nodes if they are long, and else climbers.
 */
RL_INLINE bool split_node(rl_splitter *s, const rl_view *v, rl_split_node *node, rl_climb *climb) {
    const rl_climber range = node->range;
    uint32_t *run = s->runs + node->first_run, place = in_other_half(s, range.out);
    uint32_t counts[RL_SPLIT_SYMBOLS] = {0};
    uint64_t first_rows[RL_SPLIT_SYMBOLS] = {0};
    for (uint64_t row = range.at.row, skip = range.at.offset, left = range.length; left; row++) {
        const rl_row fields = rl_view_row(v, row);
        const uint64_t symbol = rl_view_column(v, row, fields) % RL_SPLIT_SYMBOLS;
        const uint64_t length = rl_min(fields.length - skip, left);
        if (RL_UNLIKELY(!symbol)) { /* each sentinel goes its own way */
            if (length > 1)
                return false;
            climb->ranges[climb->count++] =
                (rl_climber){.at = rl_view_move(v, (runlap_cursor){row, 0}, fields),
                             .steps = range.steps + 1,
                             .length = 1,
                             .out = place++};
        }
        first_rows[symbol] = counts[symbol] ? first_rows[symbol] : row;
        counts[symbol] += (uint32_t)length;
        *run++ = (uint32_t)(length << 3 | symbol);
        left -= length;
        skip = 0;
    }
    node->end_run = (uint32_t)(run - s->runs);
    memcpy(node->counts, counts, sizeof counts);
    for (unsigned symbol = 1; symbol < s->bwt->symbols; place += counts[symbol++]) {
        const uint64_t row = first_rows[symbol];
        const runlap_cursor first = {row, row == range.at.row ? range.at.offset : 0};
        const rl_climber child = {.at = rl_view_move(v, first, rl_view_row(v, row)),
                                  .steps = range.steps + 1,
                                  .length = counts[symbol],
                                  .out = place};
        rl_view_prefetch(v, child.at.row);
        climb->ranges[climb->count] = child;
        climb->count += child.length > 0;
    }
    return place == in_other_half(s, range.out) + range.length;
}

/* The list of ranges is a queue: each is either split, which appends its children, or moved to the
 * list of those that climb. */
RL_INLINE bool split_ranges_as(rl_splitter *s, const rl_view *v, rl_climb *climb) {
    const rl_level *up = s->bwt->levels->up;
    uint64_t runs = 0, climbing = 0;
    for (uint64_t steps = 0; climb->count; steps++) {
        const uint64_t first_node = s->node_count;
        for (const rl_climber *next = climb->ranges; next < climb->ranges + climb->count; next++) {
            rl_climber r = *next;
            (void)rl_view_fast_forward_evenly(v, &r.at, 1);
            if (!fits_lf(v->table, r))
                return false;
            if (r.length < s->least || steps == MOST_SPLIT_STEPS || s->node_count == s->node_room ||
                (rl_in_window(up, r.at) && rl_before_edge(up, r.at, r.length) > r.length / 2)) {
                climb->arrived[climbing++] = r;
                continue;
            }
            __builtin_prefetch(v->rows + r.at.row * v->row_bits / 8 + 64);
            s->nodes[s->node_count++].range = r;
        }
        climb->count = 0;
        for (rl_split_node *node = s->nodes + first_node; node < s->nodes + s->node_count; node++) {
            node->first_run = node->end_run = (uint32_t)runs;
            if (node->range.length > s->run_room - runs)
                climb->arrived[climbing++] = node->range;
            else if (!split_node(s, v, node, climb))
                return false;
            runs = node->end_run;
        }
    }
    *climb = (rl_climb){.count = climbing,
                        .ranges = climb->arrived,
                        .arrived = climb->ranges,
                        .loops = climb->loops};
    return true;
}

RL_INLINE void split_ranges_body(rl_splitter *s, rl_climb *climb, bool *ok) {
    RL_WITH_LF_VIEW(s->bwt->lf, v, *ok = split_ranges_as(s, &v, climb));
}

RL_CLONED(static, split_ranges, split_ranges_body, (rl_splitter * s, rl_climb *climb, bool *ok),
          (s, climb, ok))

bool rl_split_ranges(rl_splitter *s, rl_climb *climb) {
    bool ok;
    s->node_count = 0;
    rl_climb_find_cursors(s->bwt->levels, climb);
    split_ranges(s, climb, &ok);
    return ok;
}

/* Interleaves the children of one node in one array. Each run is copied in whole blocks of `block`
 * bytes, and what that overwrites after the node's end is put back. */
RL_INLINE void join_node(const rl_splitter *s, const rl_split_node *node, uint8_t *values,
                         uint64_t width, uint64_t block, bool lcp) {
    const uint8_t *children[RL_SPLIT_SYMBOLS];
    uint8_t *to = values + node->range.out * width, after[RL_COPIED_AT_ONCE * 8];
    uint8_t *end = to + node->range.length * width;
    uint64_t place = in_other_half(s, node->range.out);
    for (unsigned symbol = 0; symbol < RL_SPLIT_SYMBOLS; place += node->counts[symbol++])
        children[symbol] = values + place * width;
    memcpy(after, end, block);
    for (const uint32_t *run = s->runs + node->first_run, *last = s->runs + node->end_run;
         run < last; run++) {
        const uint64_t size = (*run >> 3) * width;
        const uint8_t *from = children[*run & 7];
        children[*run & 7] = from + size;
        uint64_t done = 0;
        do {
            rl_copy_block(to + done, from + done, block);
            done += block;
        } while (done < size);
        to += size;
        if (lcp)
            memset(to - width, 0xFF, width);
    }
    memcpy(end, after, block);
}

RL_INLINE void join_ranges_as(const rl_splitter *s, rl_values values, uint64_t width,
                              uint64_t block) {
    for (uint64_t i = s->node_count; i-- > 0;) {
        join_node(s, &s->nodes[i], values.positions, width, block, false);
        if (values.lcp)
            join_node(s, &s->nodes[i], values.lcp, width, block, true);
    }
}

/* A block should hold most runs, as a second one costs a misprediction. */
RL_INLINE void join_ranges_body(const rl_splitter *s, rl_values values) {
    if (values.width == 8)
        join_ranges_as(s, values, 8, 8 * RL_COPIED_AT_ONCE);
    else if (s->least > 6 * LEAST_SPLIT_ROWS)
        join_ranges_as(s, values, 4, 4 * RL_COPIED_AT_ONCE);
    else
        join_ranges_as(s, values, 4, 2 * RL_COPIED_AT_ONCE);
}

RL_CLONED(extern, rl_join_ranges, join_ranges_body, (const rl_splitter *s, rl_values values),
          (s, values))
