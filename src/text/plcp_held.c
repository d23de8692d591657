/* PLCP's first pass: comparisons in text that is held in memory. See plcp.h.
 *
 * In a collection of similar genomes, most rows lie between the last copy of one locus and the
 * first copy of the next. Which genome is first changes only at a variant, so the x and y of those
 * rows crowd into stretches that add up to a few genomes, however many there are. The text is cut
 * into blocks, and those with the most x and y are held. */
#include "text/plcp.h"

/* Rows whose text is fetched together. */
#define PAIR_BATCH 256
/* Symbols that one task extracts. */
#define HOLDING_GRAIN (UINT64_C(1) << 20)

typedef struct block_chooser {
    const rl_plcp *plcp;
    rl_held_blocks *held;
    uint8_t *uses; /* the x and y in each block, up to 255 */
    uint64_t least_uses;
    _Atomic uint64_t blocks_with[256]; /* for each number of uses: the blocks that have it */
} block_chooser;

typedef struct held_text {
    const rl_plcp *plcp;
    rl_bitset blocks;
    unsigned shift;
    uint8_t *bytes; /* the held blocks, end to end */
} held_text;

/* ---- Choosing the blocks ---- */

/* Threads may lose each other's counts, which changes only how fast the result is found. */
RL_INLINE void count_use(uint8_t *uses) {
    const uint8_t seen = __atomic_load_n(uses, __ATOMIC_RELAXED);
    __atomic_store_n(uses, (uint8_t)(seen + (seen < UINT8_MAX)), __ATOMIC_RELAXED);
}

static bool count_uses(void *context, rl_task task) {
    const block_chooser *c = context;
    const runlap_table *phi_inverse = c->plcp->phi_inverse;
    const rl_array images = c->plcp->values;
    const unsigned shift = c->held->shift;
    for (uint64_t row = task.from; row < task.to; row++) {
        __builtin_prefetch(c->uses +
                           (rl_get(images, rl_min(row + RL_AHEAD, task.to - 1)) >> shift));
        count_use(c->uses + (rl_absolute_start(phi_inverse, row) >> shift));
        count_use(c->uses + (rl_get(images, row) >> shift));
    }
    return true;
}

static bool tally_uses(void *context, rl_task task) {
    block_chooser *c = context;
    uint64_t blocks_with[256] = {0};
    for (uint64_t block = task.from; block < task.to; block++)
        if (c->uses[block])
            blocks_with[c->uses[block]]++;
    for (unsigned uses = 0; uses < 256; uses++)
        c->blocks_with[uses] += blocks_with[uses];
    return true;
}

/* A task's blocks are whole words of the set. */
static bool mark_blocks(void *context, rl_task task) {
    const block_chooser *c = context;
    for (uint64_t block = task.from; block < task.to; block++)
        if (c->uses[block] >= c->least_uses)
            rl_bitset_add(&c->held->blocks, block, false);
    return true;
}

/* Sets `least_uses`, which is 256 if no block is to be held. */
static void choose_least_uses(block_chooser *c, uint64_t budget) {
    /* A block is worth holding with one use for every 32 symbols, and at least three: extracting
     * 32 symbols costs a small fraction of what a row costs that stays open. */
    const uint64_t worthwhile = rl_max(3, rl_min(UINT64_C(1) << c->held->shift >> 5, UINT8_MAX));
    uint64_t blocks = 0, missed = 0;
    for (c->least_uses = 256; c->least_uses > worthwhile; c->least_uses--) {
        blocks += c->blocks_with[c->least_uses - 1];
        if (blocks > budget >> c->held->shift)
            break;
    }
    for (uint64_t uses = 1; uses < c->least_uses; uses++)
        missed += uses * c->blocks_with[uses];
    /* A row has two uses, its x and its y, and needs both to be held. If over a quarter of all
     * uses miss, no block is held. */
    if (missed > c->plcp->phi_inverse->header.rows / 2)
        c->least_uses = 256;
}

bool rl_plcp_choose_blocks(rl_job *job, const rl_plcp *p, uint64_t budget, rl_held_blocks *held) {
    const uint64_t n = p->bwt->n, rows = p->phi_inverse->header.rows;
    block_chooser c = {.plcp = p, .held = held};
    /* One or two blocks a row, so that their counts take little room. */
    held->shift = rl_width(n / rows / 2 | 32);
    const uint64_t blocks = ((n - 1) >> held->shift) + 1;
    bool ok = RL_NEW_ZERO(job, c.uses, blocks);
    ok = ok && rl_parallel(job, rows, RL_GRAIN, count_uses, &c);
    ok = ok && rl_parallel(job, blocks, RL_GRAIN, tally_uses, &c);
    choose_least_uses(&c, budget);
    ok = ok && rl_bitset_new(job, &held->blocks, blocks);
    ok = ok && rl_parallel(job, blocks, RL_GRAIN, mark_blocks, &c);
    free(c.uses);
    return ok && rl_bitset_count(job, &held->blocks);
}

/* ---- Extracting them ---- */

static bool hold_all(void *context, rl_task task) {
    const held_text *h = context;
    const rl_excerpt excerpt = {.from = task.from, .to = task.to, .out = task.from};
    return rl_text_read(task.job, &h->plcp->text, &excerpt, 1, h->bytes);
}

static bool hold_blocks(void *context, rl_task task) {
    const held_text *h = context;
    RL_VECTOR(rl_excerpt) list = {0};
    bool ok = true;
    for (uint64_t w = task.from, held = h->blocks.words[w].before; ok && w < task.to; w++) {
        for (uint64_t bits = h->blocks.words[w].bits; ok && bits; bits &= bits - 1, held++) {
            const uint64_t from = (64 * w + (uint64_t)__builtin_ctzll(bits)) << h->shift;
            const uint64_t to = rl_min(from + (UINT64_C(1) << h->shift), h->plcp->bwt->n);
            if (list.count && list.items[list.count - 1].to == from)
                list.items[list.count - 1].to = to;
            else
                ok = RL_PUSH(task.job, &list,
                             (rl_excerpt){.from = from, .to = to, .out = held << h->shift});
        }
    }
    ok = ok && rl_text_read(task.job, &h->plcp->text, list.items, list.count, h->bytes);
    free(list.items);
    return ok;
}

static bool hold_text(rl_job *job, held_text *h) {
    const uint64_t n = h->plcp->bwt->n;
    if (!h->blocks.words)
        return RL_NEW(job, h->bytes, n) && rl_parallel(job, n, HOLDING_GRAIN, hold_all, h);
    return RL_NEW(job, h->bytes, h->blocks.members << h->shift) &&
           rl_parallel(job, h->blocks.word_count, RL_GRAIN / 256, hold_blocks, h);
}

/* ---- Comparing ---- */

RL_INLINE const uint8_t *held_at(const held_text *h, uint64_t position) {
    if (!h->blocks.words)
        return h->bytes + position;
    return h->bytes + (rl_bitset_rank(&h->blocks, position >> h->shift) << h->shift) +
           (position & rl_mask(h->shift));
}

/* Lengthens a match block by block. False if it leaves the held ones before it ends. */
static bool extend_in_blocks(const held_text *h, uint64_t x, uint64_t y, uint64_t limit,
                             uint64_t *same) {
    const uint64_t last = rl_mask(h->shift);
    while (*same < limit) {
        const uint64_t a = x + *same, b = y + *same;
        if (!rl_bitset_has(&h->blocks, a >> h->shift) || !rl_bitset_has(&h->blocks, b >> h->shift))
            return false;
        const uint64_t size = rl_min(last + 1 - rl_max(a & last, b & last), limit - *same);
        const uint64_t more = rl_common_prefix(held_at(h, a), held_at(h, b), size);
        *same += more;
        if (more < size)
            break;
    }
    return true;
}

/* The first row in [row, end) whose image does not go on from that of the row before; else
 * `end`.
 *
 * Tasks start only at such rows, because a task starts without a carry. The values of such rows
 * are known to sum to O(n log n). If a task could start at any piece of a capped homopolymer,
 * each would compare all the rest of it again. */
static uint64_t next_break(const runlap_table *phi_inverse, uint64_t row, uint64_t end) {
    while (row && row < end &&
           rl_row_image(phi_inverse, row) ==
               rl_row_image(phi_inverse, row - 1) + rl_length(phi_inverse, row - 1))
        row++;
    return row;
}

/* What one row leaves for the next. */
typedef struct row_carry {
    uint64_t x, string;  /* the next row's first position, and a string at or before it */
    uint64_t next_image; /* the image that the next row has if it goes on from this one */
    uint64_t bound;      /* the carry */
    bool reaches;        /* the row's match, as far as it is known, is no shorter than the row */
    bool open;           /* the last comparison left the held blocks */
} row_carry;

RL_INLINE void compare_row(const held_text *h, const rl_plcp *p, uint64_t row, uint64_t y,
                           row_carry *c) {
    const uint64_t limit = rl_match_limit(p, &c->string, c->x, y),
                   length = rl_length(p->phi_inverse, row);
    const bool follows = y == c->next_image;
    uint64_t same = rl_min(c->bound, limit);
    /* A row that goes on from the one before needs no comparison if the carry is its value, or
     * if it has to wait for an open row. */
    if (!(follows && (c->reaches || c->open))) {
        if (h->blocks.words)
            c->open = !extend_in_blocks(h, c->x, y, limit, &same);
        else
            same += rl_common_prefix(h->bytes + c->x + same, h->bytes + y + same, limit - same);
        if (p->states)
            p->states[row] = c->open ? RL_ROW_OPEN : RL_ROW_FINISHED;
    } else if (p->states) {
        p->states[row] = c->open ? RL_ROW_FOLLOWS : RL_ROW_FINISHED;
    }
    rl_set(p->values, row, same);
    c->reaches = same >= length;
    c->bound = c->reaches ? same - length : 0;
    c->x += length;
    c->next_image = y + length;
}

static bool compare_held_rows(void *context, rl_task task) {
    const held_text *h = context;
    const rl_plcp p = *h->plcp;
    uint64_t row = next_break(p.phi_inverse, task.from, task.to);
    if (row == task.to)
        return true;
    const uint64_t end = next_break(p.phi_inverse, task.to, p.phi_inverse->header.rows);
    row_carry carry = {.x = rl_absolute_start(p.phi_inverse, row), .next_image = UINT64_MAX};
    for (uint64_t count; row < end; row += count) {
        uint64_t images[PAIR_BATCH];
        count = rl_min(end - row, PAIR_BATCH);
        for (uint64_t i = 0; i < count; i++)
            images[i] = rl_get(p.values, row + i);
        for (uint64_t i = 0; h->blocks.words && i < count; i++)
            rl_bitset_prefetch(&h->blocks, images[i] >> h->shift);
        /* Most carries and matches are short, so the bytes just after y are enough. */
        for (uint64_t i = 0; i < count; i++) {
            const uint8_t *text = held_at(h, images[i]);
            __builtin_prefetch(text + 8);
            __builtin_prefetch(text + 32);
        }
        for (uint64_t i = 0; i < count; i++)
            compare_row(h, &p, row + i, images[i], &carry);
    }
    return true;
}

bool rl_plcp_compare_held(rl_job *job, rl_plcp *p, rl_held_blocks held) {
    held_text h = {.plcp = p, .blocks = held.blocks, .shift = held.shift};
    h.bytes = p->whole_text;
    p->whole_text = NULL;
    bool ok = h.bytes || hold_text(job, &h);
    if (!h.blocks.words)
        rl_text_close(&p->text);
    ok = ok && rl_parallel(job, p->phi_inverse->header.rows, RL_GRAIN, compare_held_rows, &h);
    free(h.bytes);
    return ok;
}
