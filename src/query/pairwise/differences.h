/* How a string differs from a query: an alignment for people to read, and the edit distance. */
#ifndef RL_QUERY_PAIRWISE_DIFFERENCES_H
#define RL_QUERY_PAIRWISE_DIFFERENCES_H

#include "query/pairwise/chain.h"
#include "query/pairwise/edit.h"

/* A gap of this many letters is kept whole, even if cutting it up would save edits. */
#define RL_LONG_GAP 32

/* One thread's working memory. Zeroed, it is empty. */
typedef struct rl_differ {
    rl_editor editor;
    rl_chainer chainer;
    RL_VECTOR(rl_anchor) anchors;
    rl_cigar rough; /* before gaps are joined */
    /* The query's k-mers, once they are needed. Set its count to 0 for another query. */
    RL_VECTOR(uint32_t) kmers;
} rl_differ;

void rl_differ_free(rl_differ *differ);

/* Appends an alignment as rl_edit_align does, but of any size, and with a few more edits where
 * those keep a gap whole. `edits` is the edit distance if that is at most `most`, and otherwise at
 * least that. Both depend only on the strings. */
bool rl_find_differences(rl_job *job, rl_differ *differ, rl_edit_strings strings, uint64_t most,
                         rl_cigar *cigar, uint64_t *edits);

/* The best alignment with one gap: how many letters come before the gap, and whether the rest is
 * alike enough to believe it. */
bool rl_fits_one_gap(rl_edit_strings strings, uint64_t *before);
/* That is the first of the best places for the gap. Given it, this is the last. */
uint64_t rl_last_gap_place(rl_edit_strings strings, uint64_t first);

#endif
