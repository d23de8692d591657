/* Suffix sorting for texts of integers, such as the parse. */
#ifndef RL_BUILD_SORT_INTEGERS_INTEGERS_H
#define RL_BUILD_SORT_INTEGERS_INTEGERS_H

#include "base/partition.h"

/* The suffix array of `count` symbols below `alphabet`, where the end sorts first. Both arrays must
 * hold values up to 2 * max(count, alphabet) + 1. `text` comes back doubled, plus 0 or 1. It takes
 * linear time, on one thread. */
bool rl_sais(rl_job *job, rl_array text, rl_array suffixes, uint64_t count, uint64_t alphabet);

/* A text in which every symbol below `alphabet` occurs, and the last symbol only once. Symbols are
 * ordered by their ordinals. Sorting is fastest if those that follow each other in the text tend to
 * have consecutive numbers. */
typedef struct rl_integer_text {
    uint64_t count, alphabet;
    rl_array ordinals; /* of the symbols */
    rl_array ranks;    /* the text, which sorting replaces by the inverse of the suffix array */
    rl_array starts;   /* for each ordinal, the least rank of its suffixes; and `count` */
    /* For each symbol, a list of the suffixes that begin with it, in order; and where that starts.
     * If the first k symbols have the first k ordinals, they have the first k lists. */
    rl_array suffixes, firsts;
    /* If not NULL, the text is these *words*, and a suffix ends with its word. None may then be a
     * proper prefix of another, but they may be equal, and the last symbol may occur often. Equal
     * suffixes get one rank, and only the first of them has RL_FIRST_EQUAL in `flags`, which has a
     * byte for each place of `suffixes`. */
    const rl_partition *words;
    uint8_t *flags;
} rl_integer_text;

#define RL_FIRST_EQUAL 1

/* Sorts on all threads, about `grain` suffixes a task. The caller allocates the arrays, `ranks` and
 * `suffixes` equally wide and as rl_sais needs them, and with one more item in `starts` and
 * `firsts`. */
bool rl_sort_integer_text(rl_job *job, const rl_integer_text *text, uint64_t grain);

#endif
