/* Suffix sorting for texts of integers, such as the parse. */
#ifndef RL_CONSTRUCT_INTEGERS_H
#define RL_CONSTRUCT_INTEGERS_H

#include "base/array.h"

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
} rl_integer_text;

/* Sorts on all threads, about `grain` suffixes a task. The caller allocates the arrays, `ranks` and
 * `suffixes` equally wide and as rl_sais needs them, and with one more item in `starts` and
 * `firsts`. */
bool rl_sort_integer_text(rl_job *job, const rl_integer_text *text, uint64_t grain);

#endif
