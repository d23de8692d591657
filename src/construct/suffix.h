/* A suffix of the dictionary while it is sorted, and what a thread needs to turn such into runs.
 *
 * A suffix is a pair of words, which carry enough that most suffixes never look anything up:
 *
 *     key    | 55 bits that order it among its group    | 9: the symbol before it |
 *     value  | its position | its phrase's list, or 0 bits | its phrase's frequency |
 *
 * The symbol is RL_VARIED for a whole phrase whose occurrences have different ones before them.
 * The list is given by its first occurrence or, if that is the only one, by the occurrence's rank.
 * While only phrases are sorted, the phrase's number stands in its place.
 * A frequency of all ones stands for that or more, and is looked up. */
#ifndef RL_CONSTRUCT_SUFFIX_H
#define RL_CONSTRUCT_SUFFIX_H

#include "base/sort.h"
#include "construct/occurrences.h"

#define RL_BEFORE_BITS 9
#define RL_VARIED ((UINT64_C(1) << RL_BEFORE_BITS) - 1)

typedef struct rl_value_layout {
    unsigned position_shift, list_shift;
    uint64_t list_mask, frequency_mask;
} rl_value_layout;

typedef struct rl_grouper {
    rl_job *job;
    const rl_dictionary *dictionary;
    rl_value_layout layout;
    /* With occurrences, the result is runs. Without, the suffixes are whole phrases, and the result
     * is their order. */
    const rl_occurrences *occurrences;
    rl_runs runs;
    rl_array order;
    /* Working space, kept from one bucket to the next. */
    RL_VECTOR(rl_pair) spare, mixed, merged;
    rl_words counts;
    uint8_t own_cache_line[64];
} rl_grouper;

RL_INLINE uint64_t rl_before(const rl_pair *suffix) {
    return suffix->key & RL_VARIED;
}

RL_INLINE uint64_t rl_position(const rl_grouper *g, const rl_pair *suffix) {
    return suffix->value >> g->layout.position_shift;
}

RL_INLINE uint64_t rl_phrase_of(const rl_grouper *g, const rl_pair *suffix) {
    return rl_segment_of(&g->dictionary->phrases, rl_position(g, suffix));
}

RL_INLINE uint64_t rl_frequency(const rl_grouper *g, const rl_pair *suffix) {
    const uint64_t frequency = suffix->value & g->layout.frequency_mask;
    if (RL_UNLIKELY(frequency == g->layout.frequency_mask))
        return rl_get(g->occurrences->sizes, rl_phrase_of(g, suffix));
    return frequency;
}

RL_INLINE bool rl_emit(rl_grouper *g, uint64_t symbol, uint64_t length) {
    return rl_runs_add(g->job, &g->runs, g->dictionary->codes[symbol], length);
}

/* Emits the suffixes of one bucket (groups.c). */
bool rl_emit_bucket(rl_grouper *grouper, rl_pair *suffixes, uint64_t count);
/* Emits suffixes that have the same symbols (ties.c). `spare` has room for as many. */
bool rl_emit_ties(rl_grouper *grouper, rl_pair *suffixes, rl_pair *spare, uint64_t count);
/* Emits the phrases of one symbol's homopolymers, given in order as pairs whose values are their
 * numbers (homopolymers.c). */
bool rl_emit_homopolymers(rl_grouper *grouper, const rl_pair *phrases, uint64_t count);

#endif
