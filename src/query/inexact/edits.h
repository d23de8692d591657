/* The strings of the text within a few edits of a pattern: see edits.c. */
#ifndef RL_QUERY_INEXACT_EDITS_H
#define RL_QUERY_INEXACT_EDITS_H

#include "base/sort.h"
#include "query/inexact/tree.h"

/* Working space. Zeroed, it is empty. */
typedef struct rl_edit_space {
    RL_VECTOR(struct rl_edit_node) stack;
    rl_bytes masks;
    rl_leaves leaves;
    RL_VECTOR(rl_pair) pairs;
} rl_edit_space;

/* Appends the ranks of every stretch within `most` edits of the strand, with its length and edit
 * distance, and `number` as its search. A stretch may be left out where one that shares an end with
 * it is d letters longer or shorter and has at least d edits fewer. It stops early once there are
 * more than `most_leaves`. */
bool rl_find_edited(rl_job *job, const runlap_search *search, const rl_strand *strand,
                    unsigned most, uint32_t number, uint64_t most_leaves, rl_edit_space *space,
                    rl_leaves *found);
void rl_edit_space_free(rl_edit_space *space);

#endif
