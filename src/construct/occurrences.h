/* Each phrase's occurrences in the parse, in the order of what follows them. */
#ifndef RL_CONSTRUCT_OCCURRENCES_H
#define RL_CONSTRUCT_OCCURRENCES_H

#include "construct/dictionary.h"

/* The occurrences [first, first + count). */
typedef struct rl_list {
    uint64_t first, count;
} rl_list;

typedef struct rl_occurrences {
    uint64_t count;         /* the length of the parse */
    rl_array firsts, sizes; /* of each phrase's list */
    rl_array ranks;         /* for each occurrence: the rank of the parse's suffix after it */
    /* For each occurrence: the symbol before it, which is 0 at the start of a string. It takes one
     * byte, and a second only if all 256 letters occur. */
    uint8_t *befores;
    bool wide;
} rl_occurrences;

/* `order` lists the phrases in sorted order, and `sorted_strings` receives the strings in theirs.
 * Frees the parse's sequence. */
bool rl_occurrences_build(rl_job *job, rl_occurrences *occurrences, rl_parse *parse,
                          const rl_dictionary *dictionary, rl_array order, uint64_t grain,
                          rl_array *sorted_strings);
void rl_occurrences_free(rl_occurrences *occurrences);

RL_INLINE rl_list rl_list_of(const rl_occurrences *o, uint64_t phrase) {
    return (rl_list){.first = rl_get(o->firsts, phrase), .count = rl_get(o->sizes, phrase)};
}

RL_INLINE uint64_t rl_before_occurrence(const rl_occurrences *o, uint64_t at) {
    return o->wide ? o->befores[2 * at] + UINT64_C(256) * o->befores[2 * at + 1] : o->befores[at];
}

#endif
