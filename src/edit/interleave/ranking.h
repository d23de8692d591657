/* Finding where every suffix of the guest lands. */
#ifndef RL_EDIT_INTERLEAVE_RANKING_H
#define RL_EDIT_INTERLEAVE_RANKING_H

#include "edit/interleave/gap_array.h"
#include "edit/interleave/sides.h"

/* Records them all in `landings`, which has been started for the host. */
bool rl_rank_guest(rl_job *job, const rl_sides *sides, const rl_landings *landings);

#endif
