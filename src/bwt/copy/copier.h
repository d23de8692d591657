/* SA, DA and LCP without phi_inverse: by copying the values of a level that has them listed.
 *
 * SA[i] = SA[LF(i)] + 1. So if a range of ranks stays together for t steps of LF, its values are
 * those of the range where it lands, plus t. A *copier* holds the values of all positions of one
 * level. Any range of ranks climbs to that level (move/levels/climb.h), where each of its pieces is
 * one copy. The listing itself is copied from that of the level above.
 *
 * A lower listing takes more memory and more time to make, and leaves fewer steps and longer
 * copies. listing.c chooses the level. gather.c copies from it, with split.c for the first steps of
 * LF. scatter.c goes the other way, from a level down to the one below. */
#ifndef RL_BWT_COPY_COPIER_H
#define RL_BWT_COPY_COPIER_H

#include "bwt/copy/plcp_index.h"
#include "bwt/tables/bwt.h"
#include "move/levels/climb.h"

typedef struct rl_copier {
    const runlap_bwt *bwt;
    bool strings; /* it gives each rank's string in place of its position, and no LCP */
    /* NULL, or it also gives each rank the LCP of the *next*, as a walk of phi_inverse does. */
    const rl_plcp_index *plcp;
    const rl_level *listed;
    rl_values listing; /* without values while `listed` is the top, whose cycle has them */
    rl_ramp ramps[RL_MOST_LEVELS]; /* by level; they may be absent */
} rl_copier;

static inline uint64_t rl_level_number(const rl_level *level) {
    return level->below ? 1 + rl_level_number(level->below) : 0;
}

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

/* Writes the values of these ranges of a level's positions to `out`, end to end, and nothing past
 * them. Any thread may call it. The values must fit the width. */
bool rl_copy_ranges(rl_job *job, const rl_copier *copier, const rl_level *level,
                    const runlap_range *ranges, uint64_t count, rl_values out);

#endif
