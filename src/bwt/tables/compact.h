/* Building a BWT in the compact form, from runs that are never all held: see compact.c. */
#ifndef RL_BWT_TABLES_COMPACT_H
#define RL_BWT_TABLES_COMPACT_H

#include "bwt/tables/bwt.h"
#include "move/blocks/pack.h"

/* Takes the runs of a BWT off their list while that grows. Zeroed, it has taken none. */
typedef struct rl_intake {
    rl_run_sink sink;
    const rl_letters *letters;
    /* The list keeps up to so many bytes of runs. Past that, the intake has *overflowed*, and the
     * BWT is to be compact. */
    uint64_t most_held;
    bool overflowed;
    rl_block_packer packer;
} rl_intake;

/* Makes `intake` the sink of an empty list. `letters` are those of the list's codes, and may be set
 * later. Both must last until the BWT is built. */
void rl_intake_attach(rl_intake *intake, rl_runs *runs, const rl_letters *letters,
                      uint64_t most_held);

/* As rl_bwt_build, but the result is compact, and always has its levels. `intake` has the runs that
 * came before those of the list, if any, and is left empty. */
bool rl_bwt_build_compact(rl_job *job, runlap_bwt *bwt, rl_intake *intake, rl_runs *runs,
                          const rl_letters *letters, rl_split split);

/* Each fills a zeroed BWT with the same content as `bwt`, in one of the two forms. `bwt` may be in
 * either, and may be forged: the result is built from its runs alone, and then compared. */
bool rl_bwt_to_compact(rl_job *job, const runlap_bwt *bwt, rl_split split, runlap_bwt *compact);
bool rl_bwt_to_whole(rl_job *job, const runlap_bwt *bwt, rl_split split, runlap_bwt *whole);

#endif
