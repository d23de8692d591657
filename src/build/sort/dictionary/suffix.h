/* A suffix of the dictionary while it is sorted, and what a thread needs to turn suffixes into
 * runs. buckets.c gives the overview.
 *
 * A suffix is a pair of words, which carry enough that most suffixes never look anything up:
 *
 *     key    | 55 bits that order it within its group | 9 bits: the symbol before it |
 *     value  | position in the dictionary | list field | frequency of its phrase |
 *
 * The symbol before is RL_VARIED if the suffix is a whole phrase whose occurrences have
 * different symbols before them. The suffixes of a tandem repeat always have RL_VARIED, and so
 * does every phrase while only phrases are sorted.
 *
 * The widths in the value depend on the input (rl_value_layout). The list field has no bits if
 * the word is too short for it. Otherwise it holds:
 *
 *     - the phrase's number, while only phrases are sorted;
 *     - the rank of the phrase's occurrence (occurrences.h), if it has only one, and no bundles;
 *     - else the place of the phrase's first occurrence in the lists.
 *
 * The frequency is the number of the phrase's occurrences. All ones stand for that many or more,
 * and the true number is then looked up. */
#ifndef RL_BUILD_SORT_DICTIONARY_SUFFIX_H
#define RL_BUILD_SORT_DICTIONARY_SUFFIX_H

#include "build/sort/dictionary/dictionary.h"
#include "build/sort/occurrences/bundles.h"

#define RL_BEFORE_BITS 9
#define RL_VARIED ((UINT64_C(1) << RL_BEFORE_BITS) - 1)

typedef struct rl_value_layout {
    unsigned position_shift, list_shift;
    uint64_t list_mask, frequency_mask;
} rl_value_layout;

/* One thread's state while it sorts buckets. */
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
    RL_VECTOR(rl_pair) spare;   /* the second buffer for sorting a bucket */
    RL_VECTOR(rl_pair) mixed;   /* the bounds of the bucket's mixed groups */
    rl_tie tie;                 /* only for lists of bundles */
    uint8_t own_cache_line[64]; /* keeps the next thread's grouper off this one's cache lines */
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

RL_INLINE uint64_t rl_list_field(const rl_grouper *g, const rl_pair *suffix) {
    return suffix->value >> g->layout.list_shift & g->layout.list_mask;
}

RL_INLINE uint64_t rl_frequency_field(const rl_grouper *g, const rl_pair *suffix) {
    return suffix->value & g->layout.frequency_mask;
}

RL_INLINE uint64_t rl_frequency(const rl_grouper *g, const rl_pair *suffix) {
    const uint64_t frequency = rl_frequency_field(g, suffix);
    if (RL_UNLIKELY(frequency == g->layout.frequency_mask))
        return rl_get(g->occurrences->sizes, rl_phrase_of(g, suffix));
    return frequency;
}

RL_INLINE bool rl_is_tandem(const rl_grouper *g, const rl_pair *suffix) {
    return rl_before(suffix) == RL_VARIED &&
           rl_tag_steps(g->dictionary->tags[rl_phrase_of(g, suffix)]);
}

/* Appends `length` copies of a dictionary's symbol to the BWT. */
RL_INLINE bool rl_emit(rl_grouper *g, uint64_t symbol, uint64_t length) {
    return rl_runs_add(g->job, &g->runs, g->dictionary->codes[symbol], length);
}

/* Emits the suffixes of one bucket (groups.c). */
bool rl_emit_bucket(rl_grouper *grouper, rl_pair *suffixes, uint64_t count);
/* Emits suffixes that have the same symbols (ties.c). `spare` has room for as many. */
bool rl_emit_ties(rl_grouper *grouper, rl_pair *suffixes, rl_pair *spare, uint64_t count);
/* The same for a tie of tandem repeats (tandems.c). */
bool rl_emit_tandems(rl_grouper *grouper, rl_pair *suffixes, rl_pair *spare, uint64_t count);
/* Sorts such a tie by the longest suffix that each member stands for, and returns the buffer that
 * has the result. Those that end in a lesser symbol come first, shortest first; then the others,
 * longest first. It overwrites the keys. */
const rl_pair *rl_sort_tandems(const rl_grouper *grouper, rl_pair *suffixes, rl_pair *spare,
                               uint64_t count);

#endif
