/* A domain cut into consecutive segments, with a directory that finds the segment of a position.
 * The entries on both sides of a position bound its segment, and a binary search does the rest. */
#ifndef RL_BASE_PARTITION_H
#define RL_BASE_PARTITION_H

#include "base/array.h"

typedef struct rl_partition {
    uint64_t count;
    rl_array starts;    /* count + 1, ascending */
    rl_array directory; /* the segment of every 2^shift-th position */
    unsigned shift;
} rl_partition;

/* Builds the directory, once `count` and `starts` are set. */
bool rl_partition_index(rl_job *job, rl_partition *partition);
void rl_partition_free(rl_partition *partition);

/* The last segment that starts at or before `position`, else 0. */
RL_INLINE uint64_t rl_segment_of(const rl_partition *p, uint64_t position) {
    uint64_t segment = rl_get(p->directory, position >> p->shift);
    if (rl_get(p->starts, segment + 1) > position)
        return segment;
    return rl_array_floor(p->starts, segment, rl_get(p->directory, (position >> p->shift) + 1) + 1,
                          position);
}

#endif
