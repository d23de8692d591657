/* From the landings to the runs of the result. */
#ifndef RL_EDIT_INTERLEAVE_ROUNDS_H
#define RL_EDIT_INTERLEAVE_ROUNDS_H

#include "edit/interleave/gap_array.h"
#include "edit/interleave/sides.h"

/* Gives what rl_interleave does, except for the strings' starts. */
bool rl_weave(rl_job *job, const rl_sides *sides, const rl_landings *landings, rl_runs *runs);

#endif
