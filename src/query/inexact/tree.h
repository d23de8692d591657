/* The strings of the text that are close to a pattern, found by backtracking: see tree.c. */
#ifndef RL_QUERY_INEXACT_TREE_H
#define RL_QUERY_INEXACT_TREE_H

#include "query/search/search.h"

/* A pattern on one strand, in the order that backward search takes its letters. */
typedef struct rl_strand {
    const uint8_t *letters;
    uint64_t origin, step; /* the first letter's place; and 1, or -1 modulo 2^64 */
    uint64_t length;
    /* What each byte matches: a set of symbols for DNA, and otherwise one symbol, or 0. */
    const uint16_t *accepted;
    runlap_range exact; /* the depths at which no difference is allowed: the first or the last */
} rl_strand;

RL_INLINE unsigned rl_accepted_at(const rl_strand *strand, uint64_t depth) {
    return strand->accepted[strand->letters[strand->origin + depth * strand->step]];
}

RL_INLINE bool rl_must_be_exact(const rl_strand *strand, uint64_t depth) {
    return depth - strand->exact.from < strand->exact.to - strand->exact.from;
}

/* Which strings a tree has: those for the letters at the depths from `from` on, with at most `most`
 * mismatches. The depths below `head_end` are the *head*, which has from `head_least` to
 * `head_most` of them. from < head_end <= length, and head_most <= most. */
typedef struct rl_bounds {
    uint64_t from, head_end;
    uint64_t head_least, head_most, most;
} rl_bounds;

/* A string of the text, which stands for the letters at the depths below `depth`. */
typedef struct rl_node {
    runlap_match match; /* not fast-forwarded */
    uint64_t depth, mismatches;
} rl_node;

/* Which search of a batch has found an SA interval, and with how many mismatches. */
typedef struct rl_origin {
    uint32_t search;
    uint16_t mismatches; /* or edits */
    int16_t growth;      /* the string's length less the pattern's */
} rl_origin;

typedef struct rl_leaf {
    rl_sa_interval ranks;
    rl_origin origin;
} rl_leaf;

typedef RL_VECTOR(rl_leaf) rl_leaves;

/* A traversal that can be stopped and taken up again. Zeroed, it has nothing left to visit. */
typedef struct rl_tree {
    const runlap_search *search;
    rl_strand strand;
    rl_bounds bounds;
    uint32_t number;  /* of the search in its batch, for the leaves */
    bool needs_ranks; /* otherwise only a leaf's count is right */
    RL_VECTOR(rl_node) stack;
    uint64_t visits; /* to nodes, in all */
} rl_tree;

/* Puts the empty string on the stack. */
bool rl_tree_plant(rl_job *job, rl_tree *tree);
/* Appends leaves, until the stack is empty, there are more than `most_leaves`, or `visits` has
 * reached `most_visits`. Where it stops does not change their order. */
bool rl_tree_traverse(rl_job *job, rl_tree *tree, rl_leaves *leaves, uint64_t most_leaves,
                      uint64_t most_visits);

#endif
