/* From the BWTs of two collections to the runs of the BWT of all their strings. */
#ifndef RL_EDIT_INTERLEAVE_INTERLEAVE_H
#define RL_EDIT_INTERLEAVE_INTERLEAVE_H

#include "bwt/tables/bwt.h"

/* Fills an empty `runs`, which may have a sink, with the BWT of the strings of `first` followed by
 * those of `second`, and with its `string_starts` and `sorted_strings`. Free `runs` in any case.
 *
 * Both sides need LF, their strings and their levels, in either form. Blocks from a file must have
 * passed rl_block_table_check. The sides may be one and the same. `letters` gives the codes of the
 * result, and so the order of the letters: each side may have any of them, but must sort them in
 * that order.
 *
 * The time is in proportion to the symbols of the shorter side plus the runs of both, and the
 * memory to the size of the two sides and the result.
 *
 * `text` is NULL or the text of a `second` that is no longer than `first`, with any
 * byte for a sentinel. With that text, `second` needs no levels. */
bool rl_interleave(rl_job *job, const runlap_bwt *first, const runlap_bwt *second,
                   const uint8_t *text, const rl_letters *letters, rl_runs *runs);
/* The runs of one side alone, in the codes of `letters`, without its strings. It needs only LF. */
bool rl_recode_runs(rl_job *job, const runlap_bwt *bwt, const rl_letters *letters, rl_runs *runs);

#endif
