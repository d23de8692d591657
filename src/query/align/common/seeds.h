/* The seeds of reads: their MEMs, and shorter matches inside those. */
#ifndef RL_QUERY_ALIGN_COMMON_SEEDS_H
#define RL_QUERY_ALIGN_COMMON_SEEDS_H

#include "query/align/common/hits.h"

/* The least length of a short read's MEMs, as in bwa. */
#define RL_SHORT_SEED 19
/* A short read keeps so many MEMs, and a tile for each 30 letters. That is under 64 seeds. */
#define RL_MOST_SHORT_MEMS 24

/* Replaces the work's seeds by those of `count` reads from `first` on. A read's MEMs come first, in
 * their order, if it needs any; then its tiles. */
bool rl_seed_reads(rl_align_work *w, uint64_t first, uint64_t count, bool is_long);

/* The seeds of the i-th of those reads. */
static inline runlap_range rl_seeds_of(const rl_align_work *w, uint64_t i) {
    return (runlap_range){i ? w->seed_ends.items[i - 1] : 0, w->seed_ends.items[i]};
}

/* Empties the work's hits, and takes as many of these reads as those can then hold in the cache:
 * from `from` on, in whole steps, and at most to `end`. */
runlap_range rl_next_portion(rl_align_work *w, uint64_t from, uint64_t end, uint64_t step);

#endif
