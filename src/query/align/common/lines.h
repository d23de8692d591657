/* Adding to a batch's results, and what follows from a line. */
#ifndef RL_QUERY_ALIGN_COMMON_LINES_H
#define RL_QUERY_ALIGN_COMMON_LINES_H

#include "query/align/common/hits.h"

/* Copies the line's `op_count` operations, and the letters of its positions. */
bool rl_add_line(rl_align_work *w, rl_line line, const uint32_t *ops, const uint8_t *text);
bool rl_add_unmapped(rl_align_work *w, uint64_t read);
/* Adds a secondary line for each occurrence of the letters that line `model` is aligned to, until
 * the read has as many as the aligner's `hits`. `text` is those letters, as the read was given. */
bool rl_add_copies(rl_align_work *w, uint64_t model, rl_read_seed text);

static inline bool rl_is_mapped(const rl_line *line) {
    return !(line->flags & RUNLAP_SAM_UNMAPPED);
}

/* What a mapped line is made of. */
typedef struct rl_line_counts {
    uint64_t matches, edits;
} rl_line_counts;

rl_line_counts rl_count_line(const rl_align_work *w, const rl_line *line);
/* The primary line of the read's mate, or NULL if it has none. */
const rl_line *rl_mate_line(const rl_align_work *w, const rl_line *line);
/* SAM's FLAG. */
uint16_t rl_line_flags(const rl_line *line, const rl_line *mate);

#endif
