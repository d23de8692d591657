/* Problem. Backtracking spends nearly all its time on strings with many mismatches in the first
 * dozen letters that it takes, the *head*. A long pattern seldom has such a hit, but that has to be
 * proved, and LF extends a string to the left only.
 *
 * Idea. Count. A hit with a mismatch in its head contains an occurrence of the rest of the pattern
 * with at most K - 1. So count those first, by the same method: that is the *stage* before. Then
 * make one *pass* for each number of mismatches in the head, from 0 up. Each hit *explains* one
 * occurrence of the rest. A pass with h mismatches is needed only while an occurrence with at most
 * K - h is unexplained. The first stage, which is short or allows no mismatch, is one plain tree.
 *
 * Invariant. unexplained[k] is the number of places where the rest occurs with k mismatches, and
 * where no pass of this stage has found a hit.
 *
 * Example. K is 4, and a probe occurs in 12 haplotypes, in one of them with a substitution in the
 * head. The stage before finds the rest 12 times. The pass with an exact head finds 11 hits, and
 * the next finds the last one. The passes with 2, 3 and 4 mismatches in the head, which have 99.9%
 * of the nodes, are not made. On the other strand, no stage finds anything, and each makes one
 * pass. */
#include "query/inexact/passes.h"

rl_passes rl_passes_start(uint64_t length, uint64_t most, uint64_t piece) {
    /* The first stage's rest is a piece and a half at least, or it would occur by chance. */
    const uint64_t spare = length - rl_min(length, piece + piece / 2);
    return (rl_passes){
        .length = length, .most = most, .piece = piece, .skipped = rl_min(most, spare / piece)};
}

/* The bounds of this stage's next pass, unless no more is needed. */
static bool next_pass_of_stage(const rl_passes *p, rl_bounds *bounds) {
    const uint64_t from = p->skipped * p->piece, most = p->most - p->skipped, head = p->next_head;
    if (!p->has_heads) {
        *bounds = (rl_bounds){.from = from, .head_end = p->length, .head_most = most, .most = most};
        return head == 0;
    }
    *bounds = (rl_bounds){.from = from,
                          .head_end = from + p->piece,
                          .head_least = head,
                          .head_most = head,
                          .most = most};
    if (head == 0)
        return true;
    for (; bounds->most >= head; bounds->most--)
        if (p->unexplained[bounds->most - head])
            return true;
    return false;
}

bool rl_passes_next(rl_passes *p, rl_bounds *bounds) {
    while (!next_pass_of_stage(p, bounds)) {
        if (!p->skipped)
            return false;
        memcpy(p->unexplained, p->found, sizeof p->found);
        memset(p->found, 0, sizeof p->found);
        p->skipped--;
        p->has_heads = true;
        p->next_head = 0;
    }
    p->next_head++;
    return true;
}

void rl_passes_note(rl_passes *p, const rl_leaf *leaves, uint64_t count) {
    for (const rl_leaf *leaf = leaves; leaf < leaves + count; leaf++) {
        uint64_t *unexplained = &p->unexplained[leaf->origin.mismatches - (p->next_head - 1)];
        p->found[leaf->origin.mismatches] += leaf->ranks.count;
        /* The stage before has not counted a rest with all of this stage's mismatches. */
        *unexplained -= rl_min(*unexplained, leaf->ranks.count);
    }
}
