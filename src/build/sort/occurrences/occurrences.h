/* Each phrase's occurrences in the parse, in the order of what follows them.
 *
 * A list has an *entry* for each occurrence, or else for each bundle of them (bundles.h). */
#ifndef RL_BUILD_SORT_OCCURRENCES_OCCURRENCES_H
#define RL_BUILD_SORT_OCCURRENCES_OCCURRENCES_H

#include "build/parse/parser.h"

/* `count` occurrences, from the entry `first` on. */
typedef struct rl_list {
    uint64_t first, count;
} rl_list;

typedef struct rl_occurrences {
    uint64_t count;         /* the length of the parse */
    rl_array firsts, sizes; /* of each phrase's list */
    rl_array ranks;         /* for each entry: the rank of the parse's suffix after it */
    /* For each entry: the symbol before it, which is 0 at the start of a string. It takes
     * 2^before_shift bytes: a letter one, or two if all 256 occur, and a phrase four. */
    uint8_t *befores;
    unsigned before_shift;
    /* Only for bundles: their number, and for each the occurrences in all before it; then the
     * total.
     */
    uint64_t bundles;
    rl_array totals;
} rl_occurrences;

/* What the lists need to know about the phrases of a parse. */
typedef struct rl_sorted_phrases {
    uint64_t count;
    rl_array order;        /* their numbers, in sorted order */
    uint32_t *lasts;       /* for each: the last symbol that it owns */
    unsigned before_shift; /* as many bytes as those symbols need */
} rl_sorted_phrases;

void rl_sorted_phrases_free(rl_sorted_phrases *phrases);

/* `sorted_strings` receives the strings in sorted order. Frees the parse's sequence. */
bool rl_occurrences_build(rl_job *job, rl_occurrences *occurrences, rl_parse *parse,
                          const rl_sorted_phrases *phrases, uint64_t grain,
                          rl_array *sorted_strings);
void rl_occurrences_free(rl_occurrences *occurrences);

RL_INLINE rl_list rl_list_of(const rl_occurrences *o, uint64_t phrase) {
    return (rl_list){.first = rl_get(o->firsts, phrase), .count = rl_get(o->sizes, phrase)};
}

/* The entry after a list's last. */
RL_INLINE uint64_t rl_list_end(const rl_occurrences *o, rl_list list) {
    if (!o->bundles)
        return list.first + list.count;
    return rl_array_gallop(o->totals, list.first, o->bundles + 1,
                           rl_get(o->totals, list.first) + list.count);
}

RL_INLINE uint64_t rl_before_occurrence(const rl_occurrences *o, uint64_t at) {
    if (!o->before_shift)
        return o->befores[at];
    const uint8_t *bytes = o->befores + (at << o->before_shift);
    return o->before_shift == 1 ? bytes[0] + UINT64_C(256) * bytes[1] : rl_load32(bytes);
}

RL_INLINE void rl_set_before(const rl_occurrences *o, uint64_t at, uint32_t before) {
    if (!o->before_shift)
        o->befores[at] = (uint8_t)before;
    else if (o->before_shift == 1)
        memcpy(o->befores + 2 * at, &before, 2);
    else
        rl_store32(o->befores + 4 * at, before);
}

#endif
