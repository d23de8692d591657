/* Gathering: a batch of positions climbs to the listed level, and each piece's values are copied.
 *
 * Problem. Pieces are a few values long, so a loop that stopped exactly at each one's end would
 * mispredict for each.
 *
 * Idea. The pieces are put in the order of their places in a buffer, and each is copied in whole
 * vectors. What one writes past its end, the next overwrites.
 *
 * Invariant. A piece that took t steps has the listed positions plus t, the same strings, and the
 * listed LCP values less t. There are two exceptions. One that has landed on a sentinel has passed
 * the start of its own string, which is the one after that sentinel's. And the last rank of a piece
 * parted from the next rank on the way, so its LCP is left open, and looked up in the end.
 *
 * Example. In banana$, the ranks 5 and 6 (na$, nana$) land on 2 and 3 (ana$, anana$) in one step.
 * Those have the positions 3 and 1, so theirs are 4 and 2. Rank 2 shares 3 symbols with the next,
 * so rank 5 shares 2. */
#include "bwt/copy/split.h"

/* A batch's values fit the second-level cache. So do its pieces, if it has about so many rows; or
 * several times as many if it is split. */
#define LARGEST_BATCH UINT64_C(65536)
#define BATCH_ROWS UINT64_C(2048)
#define SPLIT_BATCH_ROWS UINT64_C(16384)
/* A piece's values are fetched so many pieces before they are copied. */
#define PIECES_AHEAD 16
/* Each piece is copied in blocks of this size. */
#define PIECE_BLOCK 64

typedef struct gathering {
    const rl_copier *copier;
    const rl_level *level;
    rl_climb climb;
    bool splits;
    rl_splitter splitter;
    uint64_t places; /* in `values` */
    rl_values values;
    uint64_t *starts;   /* a bit for each place at which a piece starts */
    uint32_t *piece_at; /* for those: the piece */
    uint32_t *order;    /* the pieces, as they follow each other */
} gathering;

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

/* One value at a time, for pieces on the top's cycle or on a sentinel. */
static void copy_singly(const gathering *g, rl_climber piece) {
    const rl_values values = g->values;
    for (uint64_t i = 0; i < piece.length; i++)
        rl_set_value(values.positions, values.width, piece.out + i,
                     single_value(g->copier, piece.at.offset + i, piece.steps));
    if (values.lcp)
        memset((uint8_t *)values.lcp + piece.out * values.width, 0xFF, piece.length * values.width);
}

RL_INLINE void order_pieces(const gathering *g) {
    const uint64_t words = rl_ceil_div(g->places, 64);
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

/* Copies `size` bytes of values and adds to each, and up to a block more. */
RL_INLINE void copy_blocks(uint8_t *to, const uint8_t *from, uint64_t size, uint64_t width,
                           uint64_t added) {
    for (uint64_t done = 0; done < size; done += PIECE_BLOCK)
        for (uint64_t part = done; part < done + PIECE_BLOCK; part += RL_VECTOR_BYTES)
            rl_add_vector(to + part, from + part, width, added);
}

RL_INLINE void copy_pieces(const gathering *g, uint64_t width, bool lcp) {
    const rl_copier *c = g->copier;
    const rl_climber *pieces = g->climb.ranges;
    const rl_values listing = c->listing, values = g->values;
    const uint64_t sentinels = c->bwt->strings.count, rise = !c->strings;
    for (const uint32_t *next = g->order, *end = next + g->climb.count; next < end; next++) {
        const rl_climber piece = pieces[*next];
        const uint64_t soon = pieces[next[PIECES_AHEAD]].at.offset * width;
        const uint64_t from = piece.at.offset * width, to = piece.out * width;
        const uint64_t size = piece.length * width;
        __builtin_prefetch((uint8_t *)listing.positions + soon);
        __builtin_prefetch((uint8_t *)listing.positions + soon + PIECE_BLOCK - 1);
        if (RL_UNLIKELY(piece.at.offset < sentinels)) {
            copy_singly(g, piece);
            continue;
        }
        copy_blocks((uint8_t *)values.positions + to, (uint8_t *)listing.positions + from, size,
                    width, rise * piece.steps);
        if (!lcp)
            continue;
        __builtin_prefetch((uint8_t *)listing.lcp + soon);
        __builtin_prefetch((uint8_t *)listing.lcp + soon + PIECE_BLOCK - 1);
        copy_blocks((uint8_t *)values.lcp + to, (uint8_t *)listing.lcp + from, size, width,
                    -piece.steps);
        memset((uint8_t *)values.lcp + to + size - width, 0xFF, width);
    }
}

RL_INLINE void gather_body(const gathering *g) {
    if (!g->copier->listing.positions) {
        for (uint64_t i = 0; i < g->climb.count; i++)
            copy_singly(g, g->climb.ranges[i]);
        return;
    }
    order_pieces(g);
    if (g->values.width == 8)
        copy_pieces(g, 8, g->values.lcp != NULL);
    else if (g->values.lcp)
        copy_pieces(g, 4, true);
    else
        copy_pieces(g, 4, false);
}

RL_CLONED(static, gather, gather_body, (const gathering *g), (g))

/* Adds the next `size` positions to the batch. `*done` of the first range have been taken before.
 */
static void fill_batch(gathering *g, uint64_t size, const runlap_range **ranges, uint64_t *done) {
    g->climb.count = 0;
    for (uint64_t out = 0, length; out < size; out += length) {
        const uint64_t from = (*ranges)->from + *done;
        length = rl_min((*ranges)->to - from, size - out);
        if (length)
            rl_climb_add(&g->climb, from, length, out);
        *done = from + length < (*ranges)->to ? *done + length : 0;
        *ranges += !*done;
    }
}

/* Leaves the batch's values at the front of the buffer. False if the levels are inconsistent. */
static bool gather_batch(gathering *g, uint64_t size) {
    const rl_copier *c = g->copier;
    if (g->splits && !rl_split_ranges(&g->splitter, &g->climb))
        return false;
    if (!rl_climb_to(g->level, c->listed, c->ramps + rl_level_number(g->level), &g->climb))
        return false;
    gather(g);
    if (g->splits)
        rl_join_ranges(&g->splitter, g->values);
    if (g->values.lcp)
        rl_look_up_open_lcp(c->plcp, g->values, size);
    return true;
}

/* One block of memory for batches of `most` positions. It is not in huge pages, as little of it is
 * ever touched. */
static uint64_t *start_gathering(rl_job *job, gathering *g, uint64_t most, bool lcp) {
    const runlap_bwt *bwt = g->copier->bwt;
    const uint64_t half = rl_round_up(most + RL_COPIED_AT_ONCE, 64),
                   width = rl_copier_width(g->copier);
    g->places = g->splits ? 2 * half : half;
    const uint64_t value_words = g->places * width / 8;
    const uint64_t words = 2 * value_words + RL_CLIMB_WORDS(g->places) + g->places / 64 +
                           g->places + (g->splits ? rl_splitter_words(bwt, most) : 0);
    uint64_t *memory = malloc(8 * words), *next = memory;
    if (!memory) {
        rl_record_no_memory(job, 8 * (double)words);
        return NULL;
    }
    g->values =
        (rl_values){.positions = next, .lcp = lcp ? next + value_words : NULL, .width = width};
    next += 2 * value_words;
    rl_climb_start(&g->climb, next, g->places);
    g->starts = next += RL_CLIMB_WORDS(g->places);
    g->piece_at = (uint32_t *)(next += g->places / 64);
    g->order = g->piece_at + g->places;
    if (g->splits)
        rl_splitter_start(&g->splitter, bwt, next + g->places, most, half);
    return memory;
}

bool rl_copy_ranges(rl_job *job, const rl_copier *copier, const rl_level *level,
                    const runlap_range *ranges, uint64_t count, rl_values out) {
    gathering g = {.copier = copier, .level = level, .splits = rl_level_splits(copier->bwt, level)};
    uint64_t left = 0;
    for (uint64_t i = 0; i < count; i++)
        left += ranges[i].to - ranges[i].from;
    const uint64_t mean_row = rl_ceil_div(rl_domain(level), rl_any_rows(rl_level_table(level)));
    const uint64_t rows = g.splits ? SPLIT_BATCH_ROWS : BATCH_ROWS;
    const uint64_t most = rl_min(left, rl_min(rows * mean_row, LARGEST_BATCH));
    uint64_t *memory = start_gathering(job, &g, most, out.lcp != NULL);
    if (!memory)
        return false;
    bool ok = true;
    for (uint64_t done = 0, size; ok && left; left -= size, out = rl_values_from(out, size)) {
        size = rl_min(left, most);
        fill_batch(&g, size, &ranges, &done);
        ok = gather_batch(&g, size);
        if (ok)
            rl_hand_out_values(g.values, out, size, rl_copier_largest(copier));
    }
    free(memory);
    return rl_levels_answered(job, copier->bwt, ok);
}
