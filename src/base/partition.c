#include "base/partition.h"

#include "base/parallel.h"

/* Each segment is written at the first entry that is not before its start, so the last one written
 * there is right. The other entries repeat the one before. Neither loop waits for its last load, as
 * a merge of segments and entries would. */
static bool fill_directory(void *context, rl_task task) {
    const rl_partition p = *(rl_partition *)context;
    uint64_t segment = rl_array_floor(p.starts, 0, p.count, task.from << p.shift);
    const uint64_t last = rl_array_floor(p.starts, segment, p.count, (task.to - 1) << p.shift);
    memset(rl_array_from(p.directory, task.from).bytes, 0,
           (task.to - task.from) * p.directory.width);
    for (uint64_t later = segment + 1; later <= last; later++) {
        const uint64_t entry = (rl_get(p.starts, later) + rl_mask(p.shift)) >> p.shift;
        if (entry - task.from < task.to - task.from) /* else the starts are forged */
            rl_set(p.directory, entry, later);
    }
    for (uint64_t entry = task.from; entry < task.to; entry++) {
        segment = rl_max(segment, rl_get(p.directory, entry));
        rl_set(p.directory, entry, segment);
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
