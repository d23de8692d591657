/* PLCP: one value for each row of phi's inverse. Along the row it falls by one a position.
 *
 * Problem. A row's value is the length of the common prefix of two suffixes: the one at the
 * row's first position x, and the one at its image y. There is no text to compare them in, only
 * the index.
 *
 * Idea. Rows are in text order, and as in Kasai's algorithm, a row's value less its length is a
 * lower bound on the next row's: the *carry*. So each row needs one look at a random place, and
 * all long matches together cover the text about once.
 *
 * Much of that is known without the text. Neighbours in the suffix array start with the same
 * letter, except where a letter's suffixes end. So a row matches for at least its *span*: its own
 * length, and that of the rows after it whose images go on from its own. A string's span reaches
 * its sentinel if the next in order is identical, and so copies cost nothing. Two passes find
 * the rest:
 *
 *      1. plcp_held.c holds the blocks of the text in which the x and y crowd together
 *         (plcp_blocks.c), or the whole text if it is short, and compares in memory. That finishes
 *         most rows, whose matches are short. A row whose match leaves those blocks stays *open*.
 *      2. plcp_open.c takes the open rows. It lists the text as the tiles of a high level
 *         (tiles.h), and passes over those that both suffixes have in common. It compares the
 *         others in spelled-out rows or, if memory is too short, extracts them.
 *
 * Invariant. After the first pass every entry of `values` is a lower bound, and that of a
 * finished row is exact.
 *
 * Example. In banana$, the positions 3 to 5 are an interval. Suppose that it is cut into two
 * rows at 5. The first has x = 3 (ana$) and y = 1 (anana$), and comparing gives the value 3. Its
 * length is 2, so the second, with x = 5 (a$) and y = 3 (ana$), has a carry of 1. As its image
 * goes on from the first row's, that carry is its value, and nothing is compared. */
#ifndef RL_BWT_TEXT_PLCP_H
#define RL_BWT_TEXT_PLCP_H

#include "bwt/text/tiles.h"

/* For each row of `phi_inverse`, the LCP of its first position and that position's image. Frees
 * the leftovers. `work`, unless NULL, gets the symbols that were spelled out, held or extracted,
 * plus the tiles that were listed. The blob is:
 *
 *     | 8 bytes: the width of a value in bits | the packed values, row by row | */
bool rl_plcp_build(rl_job *job, const runlap_bwt *bwt, const runlap_table *phi_inverse,
                   rl_phi_leftovers leftovers, rl_blob *blob, uint64_t *work);
/* Makes that blob from the rows' values. Free it after a failure too. */
bool rl_plcp_pack(rl_job *job, rl_array values, uint64_t rows, rl_blob *blob);
/* False if the blob cannot belong to `phi_inverse`. */
bool rl_plcp_column(const rl_blob *blob, const runlap_table *phi_inverse, rl_column *column);

/* ---- Between the files of the two passes ---- */

typedef enum rl_row_state {
    RL_ROW_FINISHED, /* its value is exact */
    RL_ROW_OPEN,     /* the second pass must go on comparing */
    RL_ROW_FOLLOWS   /* it is in the span of an open row, so the carry will be its value */
} rl_row_state;

typedef struct rl_plcp {
    const runlap_bwt *bwt;
    const runlap_table *phi_inverse;
    rl_text text;
    uint8_t *whole_text; /* NULL unless building phi's inverse has left it */
    rl_array values;     /* each is its row's image until the first pass replaces it */
    uint8_t *states;     /* for each row; NULL where the whole text is held, which finishes all */
    bool zero_is_letter; /* the byte 0 is a letter, so extracted sentinels look like it */
    /* The position of each letter's last suffix, ascending, and then n. Only beside `states`. */
    uint64_t *last_suffixes;
    uint64_t work; /* see rl_plcp_build */
} rl_plcp;

RL_INLINE uint64_t rl_row_image(const runlap_table *phi_inverse, uint64_t row) {
    const runlap_cursor image = rl_move(phi_inverse, (runlap_cursor){row, 0});
    return rl_absolute_start(phi_inverse, image.row) + image.offset;
}

/* The most that the suffixes at x and y can share, as a sentinel matches nothing. `*string` is at
 * or before that of x, and is moved up to it. The sentinel after y ends a comparison by itself,
 * unless it looks like a letter. */
RL_INLINE uint64_t rl_match_limit(const rl_plcp *p, uint64_t *string, uint64_t x, uint64_t y) {
    const rl_partition *strings = &p->bwt->strings;
    *string = rl_array_gallop(strings->starts, *string, strings->count, x);
    const uint64_t y_end =
        p->zero_is_letter ? rl_get(strings->starts, rl_segment_of(strings, y) + 1) : p->bwt->n;
    return rl_min(rl_get(strings->starts, *string + 1) - x, y_end - y) - 1;
}

/* Goes forward through the spans. */
typedef struct rl_span {
    uint64_t row;                /* the first of the next span */
    uint64_t length;             /* of the span before that */
    const uint64_t *last_suffix; /* none before it lies at or after that row */
} rl_span;

/* Passes the span of the row at x, whose image is y, and returns the match that it proves, up to
 * `limit`. The span has only rows that this match reaches. The rows from there to `end` must still
 * have their images as values. */
RL_INLINE uint64_t rl_known_match(const rl_plcp *p, rl_span *span, uint64_t end, uint64_t x,
                                  uint64_t y, uint64_t limit) {
    while (RL_UNLIKELY(*span->last_suffix < x))
        span->last_suffix++;
    limit = rl_min(limit, *span->last_suffix - x);
    span->length = rl_length(p->phi_inverse, span->row++);
    while (span->length <= limit && span->row < end &&
           rl_get(p->values, span->row) == y + span->length)
        span->length += rl_length(p->phi_inverse, span->row++);
    return rl_min(span->length, limit);
}

/* The first row in [row, end) whose image does not go on from that of the row before; else
 * `end`.
 *
 * Tasks start only at such rows, because a task starts without a carry. The values of such rows
 * are known to sum to O(n log n). If a task could start at any piece of a capped homopolymer,
 * each would compare all the rest of it again. */
static inline uint64_t rl_next_break(const runlap_table *phi_inverse, uint64_t row, uint64_t end) {
    while (row && row < end &&
           rl_row_image(phi_inverse, row) ==
               rl_row_image(phi_inverse, row - 1) + rl_length(phi_inverse, row - 1))
        row++;
    return row;
}

/* The blocks of the text that the first pass holds. */
typedef struct rl_held_blocks {
    rl_bitset blocks; /* no words if all are held */
    unsigned shift;   /* a block has 2^shift symbols */
    uint64_t unknown; /* the symbols that a comparison could pass on the side of x, at most */
} rl_held_blocks;

/* Chooses blocks of at most `budget` bytes in all; or none, if most rows lie outside the best. Free
 * the set's words after a failure too. */
bool rl_plcp_choose_blocks(rl_job *job, const rl_plcp *p, uint64_t budget, rl_held_blocks *held);
/* The first pass. If it holds the whole text, it closes `text` early. */
bool rl_plcp_compare_held(rl_job *job, rl_plcp *p, rl_held_blocks held);
/* The second pass, whose tiles may take `budget` bytes. */
bool rl_plcp_compare_open(rl_job *job, rl_plcp *p, uint64_t budget);

#endif
