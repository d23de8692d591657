#include "index/records/name_set.h"

#include <xxhash.h>

/* The slot that has the name, or the free one where it would go. */
static uint64_t *slot_for(const rl_name_set *set, const void *name, uint64_t length) {
    for (uint64_t at = XXH3_64bits(name, length);; at++) {
        uint64_t *slot = &set->slots[at & set->mask];
        if (!*slot)
            return slot;
        const runlap_string held = rl_name_at(set, *slot - 1);
        if (held.length == length && memcmp(held.bytes, name, length) == 0)
            return slot;
    }
}

static void enter_name(rl_name_set *set, uint64_t number) {
    const runlap_string name = rl_name_at(set, number);
    uint64_t *slot = slot_for(set, name.bytes, name.length);
    *slot = *slot ? *slot : number + 1;
}

bool rl_name_set_add(rl_job *job, rl_name_set *set, const void *name, uint64_t length) {
    const uint64_t count = set->ends.count;
    if (2 * count >= set->mask) {
        uint64_t *slots;
        if (!RL_NEW_ZERO(job, slots, 4 * (set->mask + 1)))
            return false;
        free(set->slots);
        set->slots = slots;
        set->mask = 4 * set->mask + 3;
        for (uint64_t number = 0; number < count; number++)
            enter_name(set, number);
    }
    if (!rl_bytes_append(job, &set->bytes, name, length) || !RL_PUSH(job, &set->bytes, 0) ||
        !RL_PUSH(job, &set->ends, set->bytes.count))
        return false;
    enter_name(set, count);
    return true;
}

bool rl_name_set_find(const rl_name_set *set, const void *name, uint64_t length, uint64_t *number) {
    const uint64_t slot = set->slots ? *slot_for(set, name, length) : 0;
    *number = slot - 1;
    return slot != 0;
}

void rl_name_set_free(rl_name_set *set) {
    free(set->bytes.items);
    free(set->ends.items);
    free(set->slots);
    *set = (rl_name_set){0};
}
