/* Finds the interval that holds a position, for many positions at once.
 *
 * Where starts are dense, a bit for each position gives the answer in one cache miss. Elsewhere a
 * directory narrows it down, and a binary search of the starts does the rest. */
#ifndef RL_MOVE_INTERVALS_LOCATOR_H
#define RL_MOVE_INTERVALS_LOCATOR_H

#include "base/bitset.h"
#include "base/partition.h"

#include <runlap/move.h>

/* The most positions in one call of rl_locate. */
#define RL_LOCATE_BATCH 256

typedef struct rl_locator {
    /* The starts are borrowed. There is a directory only if `dense` is empty. */
    rl_partition intervals;
    rl_bitset dense;
} rl_locator;

/* Whether a bit for each position takes at most 8 bytes an interval, as the directory does. */
static inline bool rl_starts_are_dense(uint64_t count, uint64_t domain) {
    return domain <= 32 * count;
}

/* `start` has `count` + 1 ascending items, the first 0, and must outlive the locator. Free the
 * locator after a failure too. */
bool rl_locator_build(rl_job *job, rl_locator *locator, rl_array start, uint64_t count);
void rl_locator_free(rl_locator *locator);

/* Gives each position, which is below the domain, as its interval and the offset there. */
void rl_locate(const rl_locator *locator, const uint64_t *positions, runlap_cursor *cursors,
               uint64_t count);

#endif
