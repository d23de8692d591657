/* PLCP's first pass: comparisons in text that is held in memory. See plcp.h. */
#include "bwt/text/plcp.h"

/* Rows whose text is fetched together. */
#define PAIR_BATCH 256
/* Symbols that one task extracts. */
#define HOLDING_GRAIN (UINT64_C(1) << 20)

typedef struct held_text {
    const rl_plcp *plcp;
    rl_bitset blocks;
    unsigned shift;
    uint8_t *bytes; /* the held blocks, end to end */
} held_text;

/* ---- Extracting the blocks ---- */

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

/* What one row leaves for the next. */
typedef struct row_carry {
    uint64_t x, string; /* the next row's first position, and a string at or before it */
    uint64_t end;       /* of the task's rows */
    rl_span span;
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
    if (follows && c->reaches) {
        if (p->states)
            p->states[row] = c->open ? RL_ROW_FOLLOWS : RL_ROW_FINISHED;
    } else if (p->states) {
        c->span.row = row;
        same = rl_max(same, rl_known_match(p, &c->span, c->end, c->x, y, limit));
        c->open = !extend_in_blocks(h, c->x, y, limit, &same);
        p->states[row] = c->open ? RL_ROW_OPEN : RL_ROW_FINISHED;
    } else {
        same += rl_common_prefix(h->bytes + c->x + same, h->bytes + y + same, limit - same);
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
    uint64_t row = rl_next_break(p.phi_inverse, task.from, task.to);
    if (row == task.to)
        return true;
    const uint64_t end = rl_next_break(p.phi_inverse, task.to, p.phi_inverse->header.rows);
    row_carry carry = {.x = rl_absolute_start(p.phi_inverse, row),
                       .end = end,
                       .span = {.last_suffix = p.last_suffixes},
                       .next_image = UINT64_MAX};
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
    p->work += h.blocks.words ? h.blocks.members << h.shift : p->bwt->n;
    if (!h.blocks.words)
        rl_text_close(&p->text);
    ok = ok && rl_parallel(job, p->phi_inverse->header.rows, RL_GRAIN, compare_held_rows, &h);
    free(h.bytes);
    return ok;
}
