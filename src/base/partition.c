#include "base/partition.h"

#include "base/parallel.h"

static bool fill_directory(void *context, rl_task task) {
    const rl_partition p = *(rl_partition *)context;
    uint64_t part = rl_array_floor(p.starts, 0, p.count, task.from << p.shift);
    /* Each turn takes a part or an entry, without a branch that the data would make random. */
    for (uint64_t entry = task.from; entry < task.to;) {
        const bool passed = (part + 1 < p.count) &
                            (rl_get(p.starts, rl_min(part + 1, p.count)) <= entry << p.shift);
        rl_set(p.directory, entry, part);
        part += passed;
        entry += !passed;
    }
    return true;
}

bool rl_partition_index(rl_job *job, rl_partition *p) {
    uint64_t domain = rl_get(p->starts, p->count);
    /* One to two entries a part; for few parts many more, so that a lookup rarely searches. */
    p->shift = rl_width(domain / rl_max(2 * p->count, rl_min(64 * p->count, 16384)));
    uint64_t entries = (domain >> p->shift) + 2;
    return rl_array_new(job, &p->directory, entries, p->count) &&
           rl_parallel(job, entries, RL_GRAIN, fill_directory, p);
}

void rl_partition_free(rl_partition *p) {
    rl_array_free(&p->starts);
    rl_array_free(&p->directory);
}
