/* Finding where every suffix of the guest lands. */
#ifndef RL_INTERLEAVE_RANKING_H
#define RL_INTERLEAVE_RANKING_H

#include "interleave/landings.h"
#include "interleave/sides.h"

/* Records them all in `landings`, which has been started for the host. */
bool rl_rank_guest(rl_job *job, const rl_sides *sides, const rl_landings *landings);

#endif
