/* Aligning short reads, single or paired. */
#ifndef RL_QUERY_ALIGN_SHORT_SHORT_H
#define RL_QUERY_ALIGN_SHORT_SHORT_H

#include "query/align/common/aligner.h"

/* Adds the lines of `count` reads from `first` on, none longer than RL_LONGEST_SHORT_READ. */
bool rl_align_short_reads(rl_align_work *w, uint64_t first, uint64_t count);

#endif
