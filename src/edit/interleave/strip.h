/* Weaving one bucket of the host, and the guest's ranks that land in it, into runs. */
#ifndef RL_EDIT_INTERLEAVE_STRIP_H
#define RL_EDIT_INTERLEAVE_STRIP_H

#include "edit/interleave/gap_array.h"
#include "edit/interleave/sides.h"

/* Appends the bucket's strip to `runs`, and the strings that start after its sentinels to
 * `strings`. `guest_from` is the cursor of the first rank of the guest that it takes, if any. */
bool rl_weave_strip(rl_job *job, const rl_sides *sides, const rl_landings *landings,
                    uint64_t bucket, runlap_cursor guest_from, rl_runs *runs, rl_words *strings);

#endif
