/* Reading windows of the forward strands: from the index at first, and from a plain copy of all
 * their letters once enough have been read, if that fits the memory. */
#ifndef RL_QUERY_ALIGN_COMMON_PLAIN_H
#define RL_QUERY_ALIGN_COMMON_PLAIN_H

#include "index/index.h"

/* Shared by all threads. Zeroed, it has no copy. */
typedef struct rl_plain_text {
    uint8_t *_Atomic letters;
    _Atomic uint64_t asked; /* the letters of all windows so far */
    atomic_bool claimed;    /* a thread has begun the copy */
} rl_plain_text;

/* Counts so many more letters as asked for, and makes the copy if it then pays. */
bool rl_expect_windows(rl_job *job, rl_plain_text *plain, runlap_index *index, uint64_t letters);
/* Each excerpt lies within one even string of an index of both strands. */
bool rl_read_windows(rl_job *job, rl_plain_text *plain, runlap_index *index,
                     const rl_excerpt *excerpts, uint64_t count, uint8_t *bytes);
/* Where the copy has a position of the record that starts at `start`. */
static inline const uint8_t *rl_plain_letters(const uint8_t *letters, uint64_t start,
                                              uint64_t position) {
    return letters + (position - start / 2);
}

void rl_plain_text_free(rl_plain_text *plain);

#endif
