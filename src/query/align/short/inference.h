/* Locating the seeds of short reads, with as few visits to the index as the text allows. */
#ifndef RL_QUERY_ALIGN_SHORT_INFERENCE_H
#define RL_QUERY_ALIGN_SHORT_INFERENCE_H

#include "query/align/common/seeds.h"

/* Locates the seeds of `some` of the seeded reads, of which the first is number `seeded` of the
 * batch. A tile may be left without hits of its own, if other hits show all of them. */
bool rl_locate_short_reads(rl_align_work *w, uint64_t seeded, runlap_range some);

#endif
