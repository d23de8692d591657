/* Phi's inverse and PLCP as a list of intervals, which an edit has made from those of its source.
 */
#ifndef RL_EDIT_MERGE_PHI_LIST_H
#define RL_EDIT_MERGE_PHI_LIST_H

#include "index/index.h"

/* The intervals are in order, and each starts at a boundary between two runs. */
typedef struct rl_phi_list {
    uint64_t count;
    rl_unlinked intervals;
    rl_array starts, values; /* these outlast capping and balancing */
} rl_phi_list;

/* Makes room in a zeroed list, which is to be freed in any case. */
bool rl_phi_list_new(rl_job *job, rl_phi_list *list, uint64_t count, uint64_t n);
void rl_phi_list_free(rl_phi_list *list);

RL_INLINE void rl_put_phi(const rl_phi_list *list, uint64_t i, uint64_t start, uint64_t image,
                          uint64_t value) {
    rl_set(list->starts, i, start);
    rl_set(list->intervals.start, i, start);
    rl_set(list->intervals.image, i, image);
    rl_set(list->values, i, value);
}

/* Makes both parts of `index` present, which no other thread knows yet. `source` is the name of the
 * index to blame if the list is no permutation. */
bool rl_adopt_phi(rl_job *job, runlap_index *index, rl_phi_list *list, const char *source);

#endif
