/* Phi's inverse and PLCP of an index that has lost some records, from those that it had.
 *
 * Problem. Deriving them takes two SA values and a comparison of suffixes for every run, which is
 * most of the time of a removal.
 *
 * Idea. The suffixes that stay keep their order. So the one after a suffix is where the old table
 * first leads back into the text that stays, and their LCP is the least value on the way. A row of
 * the table lies in one string, and so does its image. If that string stays too, the row is taken
 * as it is. Otherwise its whole image takes the next step, cut into *pieces* at the rows that it
 * meets.
 *
 * Invariant. All positions of a piece have passed through the same rows, so their images are
 * consecutive and their values fall by one. No dropped position is passed twice. A piece begins a
 * new interval unless both its image and its value go on from the piece before.
 *
 * Example. ab$b$ has the SA 2 4 0 3 1, and b$ is dropped. The row 2 -> 4 goes on by 4 -> 0, and
 * becomes 2 -> 0. The row 0 -> 3 goes on by 3 -> 1, and becomes 0 -> 1 with the value min(0, 1). */
#ifndef RL_EDIT_MERGE_BYPASS_H
#define RL_EDIT_MERGE_BYPASS_H

#include "base/bitset.h"
#include "edit/merge/phi_list.h"

/* Fills a zeroed list for `rest`, which is `old` without the counted set of `dropped` records.
 * Where deriving is quicker the list gets no starts, and that is no error. */
bool rl_bypass_dropped(rl_job *job, const runlap_index *rest, runlap_index *old,
                       const rl_bitset *dropped, rl_phi_list *list);

#endif
