/* The labels that best explain a sample: see closest.c. */
#ifndef RL_QUERY_CLASSIFY_CLOSEST_H
#define RL_QUERY_CLASSIFY_CLOSEST_H

#include "query/classify/sample.h"
#include "query/classify/tree.h"

/* `*count` is the room in `found`, and then how many were found. Reorders the sample. */
bool rl_find_closest(rl_job *job, const runlap_search *search, const runlap_labels *labels,
                     rl_sample *sample, runlap_closest_label *found, uint64_t *count);

#endif
