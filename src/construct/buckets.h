/* From the parse to the runs. */
#ifndef RL_CONSTRUCT_BUCKETS_H
#define RL_CONSTRUCT_BUCKETS_H

#include "parse/parser.h"

/* Frees the phrases and the sequence of `parse` as soon as it can. */
bool rl_parse_to_runs(rl_job *job, rl_parse *parse, const uint16_t codes[256], rl_pfp_tuning tuning,
                      rl_runs *runs);

#endif
