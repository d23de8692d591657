#include "base/partition.h"

bool rl_partition_index(rl_job *job, rl_partition *p) {
    uint64_t domain = rl_get(p->starts, p->count);
    /* One to two entries a part; for few parts many more, so that a lookup rarely searches. */
    p->shift = rl_width(domain / rl_max(2 * p->count, rl_min(64 * p->count, 16384)));
    uint64_t entries = (domain >> p->shift) + 2;
    if (!rl_array_new(job, &p->directory, entries, p->count))
        return false;
    for (uint64_t entry = 0, part = 0; entry < entries; entry++) {
        while (part + 1 < p->count && rl_get(p->starts, part + 1) <= entry << p->shift)
            part++;
        rl_set(p->directory, entry, part);
    }
    return true;
}

void rl_partition_free(rl_partition *p) {
    rl_array_free(&p->starts);
    rl_array_free(&p->directory);
}
