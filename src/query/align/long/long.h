/* Aligning long reads. */
#ifndef RL_QUERY_ALIGN_LONG_LONG_H
#define RL_QUERY_ALIGN_LONG_LONG_H

#include "query/align/common/aligner.h"

/* An operation has 28 bits for its length. */
#define RL_LONGEST_READ ((UINT64_C(1) << 28) - 1)

/* Adds the lines of `count` reads from `first` on. Mates are aligned each by itself. */
bool rl_align_long_reads(rl_align_work *w, uint64_t first, uint64_t count);

#endif
