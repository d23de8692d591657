/* Gathering: a batch of positions climbs to the listed level, and each piece's values are copied.
 *
 * Problem. Pieces are a few values long, so a loop that stopped exactly at each one's end would
 * mispredict for each.
 *
 * Idea. The pieces are put in the order of the output, and each is copied in whole vectors. What
 * one writes past its end, the next overwrites.
 *
 * Invariant. A piece that took t steps has the listed positions plus t, the same strings, and the
 * listed LCP values less t. There are two exceptions. One that has landed on a sentinel has passed
 * the start of its own string, which is the one after that sentinel's. And the last rank of a piece
 * parted from the next rank on the way, so its LCP is looked up by its position.
 *
 * Example. In banana$, the ranks 5 and 6 (na$, nana$) land on 2 and 3 (ana$, anana$) in one step.
 * Those have the positions 3 and 1, so theirs are 4 and 2. Rank 2 shares 3 symbols with the next,
 * so rank 5 shares 2. */
#include "copy/copier.h"
#include "levels/climb.h"

/* A batch has about so many rows of its level, and its ranges then fit the second-level cache. */
#define BATCH_ROWS UINT64_C(2048)
#define LARGEST_BATCH UINT64_C(65536)
/* A piece's values are fetched so many pieces before they are copied. */
#define PIECES_AHEAD 16

typedef struct gathering {
    const rl_copier *copier;
    rl_climb climb;
    uint64_t size;      /* the batch's positions */
    uint64_t *starts;   /* a bit for each of them that starts a piece */
    uint32_t *piece_at; /* for those: the piece */
    uint32_t *order;    /* the pieces, as they follow each other */
    rl_values out;
    uint64_t room; /* the values that may be written from `out` on; at least `size` */
} gathering;

/* Copies `count` values and adds to each, and up to RL_COPIED_AT_ONCE - 1 more. */
RL_INLINE void copy_vectors(uint8_t *restrict to, uint64_t to_width, const uint8_t *restrict from,
                            uint64_t from_width, uint64_t count, uint64_t added) {
    for (uint64_t done = 0; done < count; done += RL_COPIED_AT_ONCE)
        for (uint64_t i = 0; i < RL_COPIED_AT_ONCE; i++)
            rl_set_value(to + done * to_width, to_width, i,
                         rl_value_at(from + done * from_width, from_width, i) + added);
}

/* The position or the string of a rank that took `steps` steps to a position of the listed level.
 */
static uint64_t single_value(const rl_copier *c, uint64_t position, uint64_t steps) {
    const runlap_bwt *bwt = c->bwt;
    const uint64_t m = bwt->strings.count;
    if (c->strings && position < m)
        return steps && position + 1 == m ? 0 : position + (steps > 0);
    if (c->strings && c->listing.positions)
        return rl_value_at(c->listing.positions, c->listing.width, position);
    uint64_t sa = steps + (c->listing.positions
                               ? rl_value_at(c->listing.positions, c->listing.width, position)
                               : rl_mirror(bwt, rl_top_distance(c->listed, position)));
    sa = RL_UNLIKELY(sa >= bwt->n) ? sa % bwt->n : sa;
    return c->strings ? rl_segment_of(&bwt->strings, sa) : sa;
}

static uint64_t lcp_of_position(const rl_plcp_index *plcp, uint64_t position) {
    return rl_get(plcp->ends, rl_plcp_row(plcp, position)) - position;
}

/* One value at a time: for pieces on the top's cycle, on a sentinel, and at the end of the output.
 */
static void copy_singly(const gathering *g, rl_climber piece) {
    for (uint64_t i = 0; i < piece.length; i++) {
        const uint64_t value = single_value(g->copier, piece.at.offset + i, piece.steps);
        if (g->out.positions)
            rl_set_value(g->out.positions, g->out.width, piece.out + i, value);
        if (g->out.lcp)
            rl_set_value(g->out.lcp, g->out.width, piece.out + i,
                         lcp_of_position(g->copier->plcp, value));
    }
}

RL_INLINE void order_pieces(const gathering *g) {
    const uint64_t words = rl_ceil_div(g->size, 64);
    memset(g->starts, 0, words * sizeof *g->starts);
    for (uint32_t i = 0; i < g->climb.count; i++) {
        const uint32_t out = g->climb.ranges[i].out;
        g->starts[out / 64] |= UINT64_C(1) << out % 64;
        g->piece_at[out] = i;
    }
    uint32_t *order = g->order;
    for (uint64_t word = 0; word < words; word++)
        for (uint64_t bits = g->starts[word]; bits; bits &= bits - 1)
            *order++ = g->piece_at[64 * word + (uint64_t)__builtin_ctzll(bits)];
    for (uint64_t i = 0; i < PIECES_AHEAD; i++)
        order[i] = 0;
}

/* Copies the positions, or else the LCP values. */
RL_INLINE void copy_pieces(const gathering *g, bool lcp, uint64_t to_width, uint64_t from_width) {
    const rl_copier *c = g->copier;
    const rl_climber *pieces = g->climb.ranges;
    const uint8_t *from = lcp ? c->listing.lcp : c->listing.positions;
    uint8_t *to = lcp ? g->out.lcp : g->out.positions;
    const uint64_t sentinels = c->bwt->strings.count, room = g->room;
    const uint64_t factor = lcp ? UINT64_MAX : !c->strings;
    for (const uint32_t *next = g->order, *end = next + g->climb.count; next < end; next++) {
        const rl_climber piece = pieces[*next];
        const uint8_t *soon = from + pieces[next[PIECES_AHEAD]].at.offset * from_width;
        __builtin_prefetch(soon);
        __builtin_prefetch(soon + RL_COPIED_AT_ONCE * from_width - 1);
        if (RL_UNLIKELY(piece.at.offset < sentinels ||
                        piece.out + piece.length + RL_COPIED_AT_ONCE > room))
            copy_singly(g, piece);
        else
            copy_vectors(to + piece.out * to_width, to_width, from + piece.at.offset * from_width,
                         from_width, piece.length, factor * piece.steps);
    }
}

/* Each lookup has three misses that depend on each other, so each is a loop of its own. The pieces'
 * cursors are not needed any more, and hold the position and its row meanwhile. */
RL_INLINE void look_up_last_lcp(const gathering *g, uint64_t to_width, uint64_t from_width) {
    const rl_copier *c = g->copier;
    const rl_plcp_index plcp = *c->plcp;
    const uint64_t n = c->bwt->n;
    for (uint64_t first = 0; first < g->climb.count; first += RL_QUERY_BATCH) {
        rl_climber *begin = g->climb.ranges + first;
        rl_climber *end = begin + rl_min(g->climb.count - first, RL_QUERY_BATCH);
        for (rl_climber *p = begin; p < end; p++) {
            const uint64_t last = p->at.offset + p->length - 1;
            const uint64_t sa = rl_value_at(c->listing.positions, from_width, last) + p->steps;
            p->at.offset = rl_min(sa - (sa >= n ? n : 0), n - 1);
        }
        for (rl_climber *p = begin; p < end; p++)
            __builtin_prefetch(rl_marks_at(&plcp, p->at.offset));
        for (rl_climber *p = begin; p < end; p++)
            p->at.row = rl_plcp_row(&plcp, p->at.offset);
        for (rl_climber *p = begin; p < end; p++)
            rl_prefetch(plcp.ends, p->at.row);
        for (rl_climber *p = begin; p < end; p++)
            rl_set_value(g->out.lcp, to_width, p->out + p->length - 1,
                         rl_get(plcp.ends, p->at.row) - p->at.offset);
    }
}

RL_INLINE void gather_as(const gathering *g, uint64_t to_width, uint64_t from_width) {
    if (g->out.positions)
        copy_pieces(g, false, to_width, from_width);
    if (g->out.lcp) {
        copy_pieces(g, true, to_width, from_width);
        look_up_last_lcp(g, to_width, from_width);
    }
}

RL_INLINE void gather_body(const gathering *g) {
    const uint64_t to = g->out.width, from = g->copier->listing.width;
    if (!g->copier->listing.positions) {
        for (uint64_t i = 0; i < g->climb.count; i++)
            copy_singly(g, g->climb.ranges[i]);
        return;
    }
    order_pieces(g);
    if (to == 4 && from == 4)
        gather_as(g, 4, 4);
    else if (to == 8 && from == 4)
        gather_as(g, 8, 4);
    else if (to == 8)
        gather_as(g, 8, 8);
    else
        gather_as(g, 4, 8);
}

RL_CLONED(static, gather, gather_body, (const gathering *g), (g))

/* Adds the next `size` positions to the batch. `*done` of the first range have been taken before.
 */
static void fill_batch(gathering *g, const runlap_range **ranges, uint64_t *done) {
    for (uint64_t out = 0, length; out < g->size; out += length) {
        const uint64_t from = (*ranges)->from + *done;
        length = rl_min((*ranges)->to - from, g->size - out);
        if (length)
            rl_climb_add(&g->climb, from, length, out);
        *done = from + length < (*ranges)->to ? *done + length : 0;
        *ranges += !*done;
    }
}

static uint64_t number_of(const rl_level *level) {
    return level->below ? 1 + number_of(level->below) : 0;
}

bool rl_copy_ranges(rl_job *job, const rl_copier *copier, const rl_level *level,
                    const runlap_range *ranges, uint64_t count, rl_values out) {
    gathering g = {.copier = copier, .out = out};
    for (uint64_t i = 0; i < count; i++)
        g.room += ranges[i].to - ranges[i].from;
    const uint64_t mean_row = rl_ceil_div(rl_domain(level), rl_any_rows(rl_level_table(level)));
    const uint64_t most = rl_min(g.room, rl_min(BATCH_ROWS * mean_row, LARGEST_BATCH));
    const uint64_t climb_words = RL_CLIMB_WORDS(most), start_words = rl_ceil_div(most, 64);
    /* Not in huge pages, as little of it is touched. */
    uint64_t *memory = malloc(8 * (climb_words + start_words + most + PIECES_AHEAD));
    if (!memory) {
        rl_record_no_memory(job, 8 * (double)climb_words);
        return false;
    }
    g.starts = memory + climb_words;
    g.piece_at = (uint32_t *)(g.starts + start_words);
    g.order = g.piece_at + most;
    bool ok = true;
    for (uint64_t done = 0; ok && g.room; g.room -= g.size) {
        g.size = rl_min(g.room, most);
        rl_climb_start(&g.climb, memory, most);
        fill_batch(&g, &ranges, &done);
        ok = rl_climb_to(level, copier->listed, copier->ramps + number_of(level), &g.climb);
        if (ok)
            gather(&g);
        g.out = rl_values_from(g.out, g.size);
    }
    free(memory);
    return rl_levels_answered(job, copier->bwt, ok);
}
