/* Collinear chaining: which exact matches between a query and a target belong to one alignment. */
#ifndef RL_QUERY_PAIRWISE_CHAIN_H
#define RL_QUERY_PAIRWISE_CHAIN_H

#include "base/memory.h"

/* An exact match of `length` letters, which is not 0. The query is shorter than 2^31. */
typedef struct rl_anchor {
    uint64_t target;
    uint32_t query, length;
} rl_anchor;

static inline uint64_t rl_query_end(rl_anchor anchor) {
    return (uint64_t)anchor.query + anchor.length;
}

static inline uint64_t rl_target_end(rl_anchor anchor) {
    return anchor.target + anchor.length;
}

/* A chain scores 1 for each letter that it matches, less the cost of each link. A link's *shift* is
 * the difference of its two diagonals, and its *gap* is the letters that it skips on both sides.
 * Without a shift it costs gap * gap_cost / 1024. With one it costs, besides that,
 *
 *     min(open + shift, open + log_cost * (the bits of shift)) + shift * shift_cost / 1024 */
typedef struct rl_chain_rules {
    uint32_t most_gap; /* that a link may skip, in the query or in the target */
    uint32_t lookback; /* the anchors before each that are all tried; of the others, a few are */
    uint32_t open, log_cost, shift_cost, gap_cost;
    uint32_t least_score;
    /* A shift that cannot be put outside [strict_from, strict_to) of the query costs a quarter of
     * its size more, up to `strict_cost`. Leave these at 0 if no stretch is special. */
    uint32_t strict_from, strict_to, strict_cost;
    /* An anchor may follow one that starts later than itself. It then loses its start. */
    bool may_cut;
} rl_chain_rules;

typedef struct rl_chain {
    uint64_t first; /* of its anchors, in the chainer's */
    uint32_t count, score;
} rl_chain;

/* One thread's chains and working memory. Zeroed, it is empty. The caller empties `chains` and
 * `anchors` when it likes. */
typedef struct rl_chainer {
    RL_VECTOR(rl_chain) chains;
    /* Within a chain, starts and ends all ascend, in the query and in the target. Neighbours may
     * overlap: rl_anchor_after cuts that off. */
    RL_VECTOR(rl_anchor) anchors;
    RL_VECTOR(struct rl_chain_link) links;
    RL_VECTOR(uint32_t) nodes;
    RL_VECTOR(struct rl_pair) order;
} rl_chainer;

/* Sorts anchors by their ends in the target, and keeps the order of equal ones. Anchors of several
 * targets may be sorted together, if the targets' positions are disjoint, as in the text. */
bool rl_sort_anchors(rl_job *job, rl_chainer *chainer, rl_anchor *anchors, uint64_t count);

/* Appends the chains of sorted anchors of one target and strand, by falling score of their last
 * anchors. No anchor is in two chains. There are fewer than 2^31 anchors. */
bool rl_chain_anchors(rl_job *job, rl_chainer *chainer, const rl_chain_rules *rules,
                      const rl_anchor *anchors, uint64_t count);

void rl_chainer_free(rl_chainer *chainer);

/* What is left of a chain's `anchor` without its overlap with the one before. It is never empty. */
static inline rl_anchor rl_anchor_after(rl_anchor before, rl_anchor anchor) {
    const uint64_t in_query = rl_query_end(before) - rl_min(rl_query_end(before), anchor.query);
    const uint64_t in_target = rl_target_end(before) - rl_min(rl_target_end(before), anchor.target);
    const uint32_t overlap = (uint32_t)rl_max(in_query, in_target);
    return (rl_anchor){.target = anchor.target + overlap,
                       .query = anchor.query + overlap,
                       .length = anchor.length - overlap};
}

#endif
