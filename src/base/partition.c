#include "base/partition.h"

#include "base/parallel.h"

static bool fill_directory(void *context, rl_task task) {
    const rl_partition p = *(rl_partition *)context;
    uint64_t segment = rl_array_floor(p.starts, 0, p.count, task.from << p.shift);
    /* Each turn passes either a segment or an entry. A branch on which would mispredict, so every
     * turn writes the entry, and the last write is the right one. */
    for (uint64_t entry = task.from; entry < task.to;) {
        const bool passed = (segment + 1 < p.count) &
                            (rl_get(p.starts, rl_min(segment + 1, p.count)) <= entry << p.shift);
        rl_set(p.directory, entry, segment);
        segment += passed;
        entry += !passed;
    }
    return true;
}

bool rl_partition_index(rl_job *job, rl_partition *p) {
    uint64_t domain = rl_get(p->starts, p->count);
    /* The directory has one to two entries a segment. With few segments it has up to 64 each, so
     * that a lookup rarely has to search. */
    p->shift = rl_width(domain / rl_max(2 * p->count, rl_min(64 * p->count, 16384)));
    uint64_t entries = (domain >> p->shift) + 2;
    return rl_array_new(job, &p->directory, entries, p->count) &&
           rl_parallel(job, entries, RL_GRAIN, fill_directory, p);
}

void rl_partition_free(rl_partition *p) {
    rl_array_free(&p->starts);
    rl_array_free(&p->directory);
}
