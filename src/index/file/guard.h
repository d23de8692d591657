/* What an output may replace: the rules of runlap_output_guard. */
#ifndef RL_INDEX_FILE_GUARD_H
#define RL_INDEX_FILE_GUARD_H

#include "base/job.h"

bool rl_guard_output(rl_job *job, runlap_output *output, const runlap_guard *guard);

#endif
