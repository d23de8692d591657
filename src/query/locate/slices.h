/* The hits of a batch's intervals, a slice at a time: see slices.c. */
#ifndef RL_QUERY_LOCATE_SLICES_H
#define RL_QUERY_LOCATE_SLICES_H

#include "query/locate/finder.h"

/* Sets the batch's `before` and `slice_hits`, and the turn's `slices`. A hit's output has at most
 * `hit_bytes` beside its pattern's name. */
bool rl_plan_slices(rl_job *job, rl_turn *turn, uint64_t hit_bytes);
/* Appends a slice's pieces, and their positions in the same order as 8 bytes each. */
bool rl_locate_slice(rl_job *job, const rl_hit_batch *batch, uint64_t slice, rl_rank_pieces *pieces,
                     rl_bytes *positions);

/* Names up to this long are copied as one block. */
#define RL_NAME_BLOCK 32

/* The names of all records, files or genomes, each with a tab after it. */
typedef struct rl_name_list {
    rl_bytes bytes; /* with RL_NAME_BLOCK to spare */
    rl_words starts;
    uint64_t longest;
} rl_name_list;

/* Fills a zeroed list. Call rl_name_list_free in any case. */
bool rl_list_names(rl_job *job, rl_name_list *names, runlap_index *index, runlap_documents of);
void rl_name_list_free(rl_name_list *names);

/* Both `to` and `name` must have RL_NAME_BLOCK bytes to spare. */
RL_INLINE uint8_t *rl_put_name(uint8_t *to, const uint8_t *name, uint64_t size) {
    memcpy(to, name, RL_NAME_BLOCK);
    if (RL_UNLIKELY(size > RL_NAME_BLOCK))
        memcpy(to, name, size);
    return to + size;
}

#endif
