/* Choosing the level that a copier lists, and listing it: see listing.c. */
#ifndef RL_BWT_COPY_LISTING_H
#define RL_BWT_COPY_LISTING_H

#include "bwt/copy/scatter.h"

/* The ns that a byte of newly allocated memory costs on its first use. */
#define RL_FRESH_BYTE_COST 0.5

/* How to get some ranks' values soonest. */
typedef struct rl_copy_plan {
    const rl_level *level; /* to list; that of the copier if it is best as it is */
    double cost;           /* of listing it and of all the copying, in ns on one thread */
    uint64_t bytes;        /* that the listing takes at its peak; 0 if there is none to make */
} rl_copy_plan;

/* For `count` positions of `from`, which is not above the listed level, within `budget` bytes. */
rl_copy_plan rl_copier_plan(const rl_copier *copier, const rl_level *from, uint64_t count,
                            uint64_t budget, bool with_lcp);
/* Lists a level that is above level 0, and not above the listed one. The ramps on the way from
 * `from` to it are made too. */
bool rl_copier_list(rl_job *job, rl_copier *copier, const rl_level *from, const rl_level *level);
void rl_copier_free(rl_copier *copier);

#endif
