/* SA, DA and LCP without phi_inverse: by copying the values of a level that has them listed.
 *
 * SA[i] = SA[LF(i)] + 1. So if a range of ranks stays together for t steps of LF, its values are
 * those of the range where it lands, plus t. A *copier* holds the values of all positions of one
 * level. Any range of ranks climbs to that level (levels/climb.h), where each of its pieces is one
 * copy. The listing itself is copied from that of the level above.
 *
 * A lower listing takes more memory and more time to make, and leaves fewer steps and longer
 * copies. copier.c chooses the level and lists it, and gather.c copies. scatter.c goes the other
 * way. */
#ifndef RL_COPY_COPIER_H
#define RL_COPY_COPIER_H

#include "bwt/bwt.h"
#include "copy/plcp_index.h"

typedef struct rl_copier {
    const runlap_bwt *bwt;
    bool strings; /* it gives each rank's string in place of its position, and no LCP */
    /* NULL, or it also gives each rank the LCP of the *next*, as a walk of phi_inverse does. */
    const rl_plcp_index *plcp;
    const rl_level *listed;
    rl_values listing; /* without values while `listed` is the top, whose cycle has them */
    rl_array ramps[RL_MOST_LEVELS]; /* by level; they may be without bytes */
} rl_copier;

/* Starts with nothing listed but the top, which takes neither time nor memory. */
static inline rl_copier rl_copier_new(const runlap_bwt *bwt) {
    return (rl_copier){.bwt = bwt, .listed = rl_top(bwt->levels)};
}

/* The bytes that its values take, 4 or 8. */
static inline uint64_t rl_copier_width(const rl_copier *c) {
    return rl_array_width((c->strings ? c->bwt->strings.count : c->bwt->n) - 1) > 4 ? 8 : 4;
}

static inline uint64_t rl_copier_largest(const rl_copier *c) {
    return (c->strings ? c->bwt->strings.count : c->bwt->n) - 1;
}

/* How to get some ranks' values soonest. */
typedef struct rl_copy_plan {
    const rl_level *level; /* to list; that of the copier if it is best as it is */
    double cost;           /* of listing it and of all the copying, in ns on one thread */
    uint64_t bytes;        /* that the listing takes at its peak; 0 if there is none to make */
} rl_copy_plan;

/* For `ranks` ranks from `from`, a level below the listed one, within `budget` bytes. */
rl_copy_plan rl_copier_plan(const rl_copier *copier, const rl_level *from, uint64_t ranks,
                            uint64_t budget, bool with_lcp);
/* Lists a level that is above level 0, and not above the listed one. The ramps of the levels below
 * it are made too. */
bool rl_copier_list(rl_job *job, rl_copier *copier, const rl_level *level);
void rl_copier_free(rl_copier *copier);

/* Writes the values of these ranges of a level's positions to `out`, end to end, and nothing past
 * them. Any thread may call it. The values must fit the width. */
bool rl_copy_ranges(rl_job *job, const rl_copier *copier, const rl_level *level,
                    const runlap_range *ranges, uint64_t count, rl_values out);

#endif
