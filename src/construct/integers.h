/* Suffix sorting for texts of integers, such as the parse. */
#ifndef RL_CONSTRUCT_INTEGERS_H
#define RL_CONSTRUCT_INTEGERS_H

#include "base/array.h"

/* The suffix array of `count` symbols below `alphabet`, where the end sorts first. Both arrays must
 * hold values up to 2 * max(count, alphabet) + 1. `text` comes back doubled, plus 0 or 1. It takes
 * linear time, on one thread. */
bool rl_sais(rl_job *job, rl_array text, rl_array suffixes, uint64_t count, uint64_t alphabet);

/* A text in which every symbol below `alphabet` occurs, and the last symbol only once. */
typedef struct rl_integer_text {
    uint64_t count, alphabet;
    rl_array ranks;    /* the symbols, which sorting replaces by the inverse of the suffix array */
    rl_array suffixes; /* the suffix array */
    rl_array bounds;   /* where each symbol's suffixes start in it, and `count` */
} rl_integer_text;

/* Sorts on all threads, about `grain` suffixes a task. The caller allocates the arrays, as wide as
 * rl_sais needs them. */
bool rl_sort_integer_text(rl_job *job, const rl_integer_text *text, uint64_t grain);

#endif
