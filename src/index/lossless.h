/* Gives letters that were read from a lossless index their case, IUPAC codes, gaps and U back. */
#ifndef RL_INDEX_LOSSLESS_H
#define RL_INDEX_LOSSLESS_H

#include "bwt/text/text.h"
#include "index/index.h"

/* The part that restoring needs: RL_PART_STYLES, or none. */
static inline unsigned rl_lossless_part(const runlap_index *index) {
    return index->lossless ? RL_PART_STYLES : 0;
}

/* The letters of all records before this one. Styles are placed by that count, which leaves out
 * sentinels and reverse strands. */
static inline uint64_t rl_letters_before(const runlap_index *index, uint64_t record) {
    const uint64_t string = record * rl_strands(index);
    return (rl_string_start(&index->bwt, string) - string) / rl_strands(index);
}

/* Checks the runs in `index->styles` against the text's length, and makes them ready for use. After
 * a failure they are freed. */
bool rl_lossless_prepare(rl_job *job, runlap_index *index);

/* Restores the styles of the `bytes` that rl_text_read has written from these excerpts. Does
 * nothing unless the index is lossless. */
void rl_lossless_restore(const runlap_index *index, const rl_excerpt *excerpts, uint64_t count,
                         uint8_t *bytes);

#endif
