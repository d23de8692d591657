/* The reverse of interleaving: from a BWT to the runs of the BWT of some of its strings. */
#ifndef RL_EDIT_INTERLEAVE_SUBTRACT_H
#define RL_EDIT_INTERLEAVE_SUBTRACT_H

#include "base/bitset.h"
#include "bwt/tables/bwt.h"

/* The records to leave out. Record i is the strings from i * strands on. */
typedef struct rl_dropped {
    const rl_bitset *records; /* counted; some record is not in it */
    uint64_t strands;
} rl_dropped;

/* Fills `runs` as rl_interleave does, with the BWT of the strings that stay. `bwt` needs what a
 * side does there. The time is in proportion to its runs, plus the symbols that go or those that
 * stay, whichever are fewer. */
bool rl_subtract(rl_job *job, const runlap_bwt *bwt, rl_dropped dropped, const rl_letters *letters,
                 rl_runs *runs);

#endif
