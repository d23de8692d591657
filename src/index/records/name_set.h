/* A list of names that also finds a name's number. */
#ifndef RL_INDEX_RECORDS_NAME_SET_H
#define RL_INDEX_RECORDS_NAME_SET_H

#include "base/memory.h"

#include <runlap/index.h>

/* Zeroed, it is empty. */
typedef struct rl_name_set {
    rl_bytes bytes; /* each name ends with a 0 */
    rl_words ends;
    uint64_t *slots, mask; /* a hash table of 1 + a number, or 0; at most half full */
} rl_name_set;

/* Adds a name at the end, even one that the set has. */
bool rl_name_set_add(rl_job *job, rl_name_set *set, const void *name, uint64_t length);
/* Whether the set has the name. If so, `*number` is that of its first copy. */
bool rl_name_set_find(const rl_name_set *set, const void *name, uint64_t length, uint64_t *number);
void rl_name_set_free(rl_name_set *set);

static inline runlap_string rl_name_at(const rl_name_set *set, uint64_t number) {
    const uint64_t start = number ? set->ends.items[number - 1] : 0;
    return (runlap_string){.bytes = (const char *)set->bytes.items + start,
                           .length = set->ends.items[number] - start - 1};
}

#endif
