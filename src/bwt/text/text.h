/* Reads any stretch of the text: a symbol a step by walking LF, or by copying whole rows.
 *
 * All positions in one row of a level spell the same `height` symbols. Once those are written out,
 * a step on that level yields a whole row's worth. */
#ifndef RL_BWT_TEXT_TEXT_H
#define RL_BWT_TEXT_TEXT_H

#include "bwt/tables/bwt.h"

typedef struct rl_text {
    const runlap_bwt *bwt;
    const rl_level *level; /* the one that is walked */
    uint8_t *spelled;      /* its rows' symbols; NULL on level 0 */
    rl_array starts;       /* where each row's symbols begin in `spelled` */
    uint64_t bytes;        /* of memory that `spelled` and `starts` hold */
} rl_text;

/* The rl_height symbols of a row above level 0, in text order. Rows that spell the same may share
 * their bytes, and neighbouring rows need not be neighbours here. */
RL_INLINE const uint8_t *rl_text_row(const rl_text *text, uint64_t row) {
    return text->spelled + rl_get(text->starts, row);
}

/* Picks the level that is cheapest for reading `amount` symbols within `budget` bytes, and spells
 * it out. */
bool rl_text_open(rl_job *job, rl_text *text, const runlap_bwt *bwt, uint64_t amount,
                  uint64_t budget);
/* Whether a higher level than the text's own would be worth spelling out for reading
 * `amount` symbols within `budget` bytes. */
bool rl_text_could_gain(const rl_text *text, uint64_t amount, uint64_t budget);
void rl_text_close(rl_text *text);

/* The symbols [from, to) of the text, to be written at index `out`. A sentinel's byte is 0. */
typedef struct rl_excerpt {
    uint64_t from, to, out;
} rl_excerpt;

bool rl_text_read(rl_job *job, const rl_text *text, const rl_excerpt *excerpts, uint64_t count,
                  uint8_t *bytes);

/* ---- Between text.c, which reads, and text_spell.c, which spells out. ---- */

/* Rows are copied backwards in blocks of this size, which may start before the row does. So many
 * bytes before `spelled` are readable. */
#define RL_COPY_BLOCK 64

/* Writes each leg's `count` symbols backwards from index `out`, and may overwrite the
 * RL_COPY_BLOCK bytes before them. The legs are on the text's level. */
void rl_text_walk_padded(const rl_text *text, rl_leg *legs, uint64_t count, uint8_t *bytes);

/* Spells out `level`, which is above the text's own, and walks it from now on. Leaves the text as
 * it is if the level's symbols need more than `room` bytes. That is no error. */
bool rl_text_raise(rl_job *job, rl_text *text, const rl_level *level, uint64_t room);
/* Whether rl_text_raise looks for rows of this level that spell the same. */
bool rl_text_shares(const rl_level *level);
/* The memory that spelling out a level needs beside the symbols. */
uint64_t rl_text_overhead(const rl_level *level);

#endif
