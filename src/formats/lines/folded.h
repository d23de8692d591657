/* Sequence that another thread has folded already, as a reader of lines is handed it. */
#ifndef RL_FORMATS_LINES_FOLDED_H
#define RL_FORMATS_LINES_FOLDED_H

#include "base/memory.h"

/* The kinds of letters in a record, or in a piece of it. The counts of pieces add up, and their
 * `seen` are joined by |. */
typedef struct rl_composition {
    uint64_t letters;
    uint64_t amino; /* E, F, I, L, P and Q, which are no IUPAC codes */
    uint64_t codes; /* the ten IUPAC codes for two or three bases */
    int64_t weight; /* the sum of rl_protein_weight */
    uint64_t seen;  /* RL_LETTER_BIT of each letter other than ACGTN */
} rl_composition;

typedef struct rl_fold_counts {
    uint64_t lowered, other; /* letters in lower case, and letters made N */
    uint64_t uracil, gaps;
    rl_composition record;
} rl_fold_counts;

/* Text that holds nothing but sequence and line feeds, and the letters that it folds to. */
typedef struct rl_folded_span {
    const uint8_t *from, *to;
    const uint8_t *letters;
    uint64_t size, feeds; /* the numbers of letters and of line feeds */
    rl_fold_counts counts;
} rl_folded_span;

#endif
