/* Phi's inverse and PLCP of a merged index, from those of its larger source.
 *
 * Problem. Deriving them takes two SA values and a comparison of suffixes for every run. When a few
 * strings join a large collection, nearly all of that finds what the old index has stored.
 *
 * Idea. Call the larger source's positions *old*, and the others *added*. An interval of phi's
 * inverse stands for a boundary between two runs. If both ranks at a boundary are old, they were
 * neighbours before, and the interval has the same start, image and PLCP value. Any other boundary
 * is a *seam* (seams.h), and one walk through the added text finds all of those.
 *
 * What remains is to know which old intervals are gone. An old position leads to an added one
 * exactly if it lies in the interval of a seam, and the old starts there are dropped. The lengths
 * of those intervals follow from their images, which cover the added text without a gap.
 *
 * Example. ab$ has the intervals 0 -> 1, 1 -> 2 and 2 -> 0. With b$ added at the positions 3 and
 * 4, the merged index is:
 *
 *     BWT   b b | $ | a | $
 *     SA    2 4 | 0 | 1 | 3
 *
 * The seams are 4 -> 0, 1 -> 3 and 3 -> 2. The image 3 is the only added one, so its interval has
 * the length 2, and replaces the old starts 1 and 2. The interval 0 -> 1 is inherited. */
#ifndef RL_EDIT_MERGE_INHERIT_H
#define RL_EDIT_MERGE_INHERIT_H

#include "index/index.h"

/* Makes the levels, phi's inverse and PLCP of `merged` present, as rl_index_need would derive them.
 * `merged` has its LF, and no other thread knows it yet. The text of `larger` is at its start or
 * its end, from position `shift` on. If `larger` lacks those parts, or inheriting would not pay,
 * this does nothing, and that is no error. */
bool rl_inherit(rl_job *job, runlap_index *merged, runlap_index *larger, uint64_t shift);
/* The same, whatever it costs, and deriving any part that `larger` lacks. */
bool rl_inherit_always(rl_job *job, runlap_index *merged, runlap_index *larger, uint64_t shift);

#endif
