/* The boundaries between runs of a merged BWT that have an added suffix on either side: see
 * inherit.h. seams.c finds them, and seams_compare.c their LCP values. */
#ifndef RL_EDIT_MERGE_SEAMS_H
#define RL_EDIT_MERGE_SEAMS_H

#include "bwt/tables/bwt.h"

typedef struct rl_seam {
    uint64_t own;     /* the position of the added suffix */
    uint64_t partner; /* that of the suffix across the boundary, which may be added too */
    uint64_t lcp;     /* of the two; a lower bound until they are compared */
} rl_seam;

typedef RL_VECTOR(rl_seam) rl_seam_list;

/* The side of the added suffix on which a boundary lies. A seam above it is an interval from the
 * partner to `own`, and one below it is an interval from `own` to the partner. */
enum { RL_ABOVE, RL_BELOW, RL_SIDES };

typedef struct rl_seams {
    const runlap_bwt *bwt; /* the merged one, with its levels */
    uint64_t from, to;     /* the added positions */
    /* The larger source's phi_inverse and PLCP, whose position 0 is `shift` here. */
    const runlap_table *old;
    rl_column old_lcp;
    uint64_t shift;
    /* Each is in the order of `own`, and begins at `from`. A boundary between two added suffixes is
     * in both. */
    rl_seam_list lists[RL_SIDES];
    uint8_t *text; /* of the added positions */
} rl_seams;

RL_INLINE bool rl_is_old(const rl_seams *seams, uint64_t position) {
    return position - seams->shift < seams->old->header.domain;
}

/* The length of the interval of the i-th seam on a side. */
RL_INLINE uint64_t rl_seam_length(const rl_seams *seams, unsigned side, uint64_t i) {
    const rl_seam_list *list = &seams->lists[side];
    return (i + 1 < list->count ? list->items[i + 1].own : seams->to) - list->items[i].own;
}

/* How many seams on a side have an `own` below `position`. */
uint64_t rl_seams_before(const rl_seams *seams, unsigned side, uint64_t position);

/* Fills the lists and the text, which are to be freed in any case. If the suffix above `own` is
 * old, `lcp` is its old value, and otherwise 0. */
bool rl_seams_find(rl_job *job, rl_seams *seams);
/* Makes every `lcp` exact. */
bool rl_seams_compare(rl_job *job, const rl_seams *seams);
void rl_seams_free(rl_seams *seams);

#endif
