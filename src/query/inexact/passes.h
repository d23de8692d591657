/* Which trees to traverse for a pattern on one strand: see passes.c. */
#ifndef RL_QUERY_INEXACT_PASSES_H
#define RL_QUERY_INEXACT_PASSES_H

#include "query/inexact/tree.h"

typedef struct rl_passes {
    uint64_t length, most; /* of the pattern, and of its mismatches */
    uint64_t piece;        /* the length of a head */
    uint64_t skipped;      /* pieces, in the current stage */
    bool has_heads;        /* the stage before this one has counted what follows its head */
    uint64_t next_head;    /* the mismatches of the head in the next pass */
    /* Occurrences by their mismatches: those that this stage has found, and those of the stage
     * before that it has not yet found again. */
    uint64_t found[RUNLAP_MAX_MISMATCHES + 1], unexplained[RUNLAP_MAX_MISMATCHES + 1];
} rl_passes;

/* `length` is not 0. A string of `piece` letters should seldom occur by chance. */
rl_passes rl_passes_start(uint64_t length, uint64_t most, uint64_t piece);
/* Gives the next tree's bounds, or returns false if there is none. The leaves of the trees whose
 * `from` is 0 are the pattern's, each once. */
bool rl_passes_next(rl_passes *passes, rl_bounds *bounds);
/* Must be told of every leaf before the next tree is asked for. */
void rl_passes_note(rl_passes *passes, const rl_leaf *leaves, uint64_t count);

#endif
