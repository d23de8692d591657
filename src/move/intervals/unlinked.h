/* Intervals that have only their starts and images: the lean way from a BWT to its tables.
 *
 * runlap_intervals keep each image as a link, an interval and an offset there, so every split has
 * to link all its pieces again, beside the old links. Here a split only inserts starts and images,
 * and a locator finds each link once, while the table is packed. */
#ifndef RL_MOVE_INTERVALS_UNLINKED_H
#define RL_MOVE_INTERVALS_UNLINKED_H

#include "base/parallel.h"
#include "move/intervals/locator.h"

typedef struct rl_unlinked {
    uint64_t count;
    rl_array start;    /* count + 1, ascending from 0 to the domain */
    rl_array image;    /* no interval's image ends past the domain */
    uint16_t *symbols; /* of each interval, or NULL */
    rl_array values;   /* of each interval, or no bytes; only for intervals that are cut no more */
    /* The locator is valid while `located` is set. A cut discards it. */
    rl_locator locator;
    bool located;
} rl_unlinked;

RL_INLINE uint64_t rl_unlinked_length(const rl_unlinked *u, uint64_t i) {
    return rl_get(u->start, i + 1) - rl_get(u->start, i);
}

void rl_unlinked_free(rl_unlinked *u);
/* Builds the locator, unless it is there. */
bool rl_unlinked_locate(rl_job *job, rl_unlinked *u);

/* Adds starts. `cuts` is ascending, and none of them is a start already. */
bool rl_unlinked_cut(rl_job *job, rl_unlinked *u, const rl_words *cuts);
/* Runs `find` over the intervals, as rl_parallel does, and appends to `cuts` what each task has
 * pushed on its own list, in order. */
typedef bool rl_cut_finder(void *context, rl_task task, rl_words *found);
bool rl_unlinked_find_cuts(rl_job *job, const rl_unlinked *u, rl_cut_finder *find, void *context,
                           rl_words *cuts);

/* These two keep the bounds of rl_intervals_cap and rl_intervals_balance. After `most_rounds`,
 * balancing hands over to that function: see unlinked_balance.c. */
bool rl_unlinked_cap(rl_job *job, rl_unlinked *u, uint64_t limit);
bool rl_unlinked_balance(rl_job *job, rl_unlinked *u, uint64_t alpha, unsigned most_rounds);

#endif
