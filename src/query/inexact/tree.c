/* Problem. Find every string of the text that is within a few substitutions of a pattern.
 *
 * Idea. The text's strings form a tree: a node is a string with its match, and its children have
 * one more symbol in front. A child whose symbol the pattern does not accept there has one mismatch
 * more, and is left out if that is too many. Each string is reached once, so each hit is too.
 *
 * A visit to a node waits for a cache miss in LF. So the traversal takes a block of nodes off its
 * stack at a time, and prefetches the rows of their children as it pushes those. That is still
 * depth first, so the stack grows with the pattern's length and not with the number of its hits.
 *
 * Invariant. The nodes on the stack and the leaves so far have no descendant in common, and between
 * them have every leaf within the bounds.
 *
 * Example. The text is GACTC, and the pattern AC may have one mismatch. The root has the children
 * C, with none, and A, G and T, with one. Those three can only be continued by A, which stands
 * before none of them. C has the children AC and TC, which are the leaves. */
#include "query/inexact/tree.h"

#include "query/search/match.h"

/* Enough nodes that the first child's rows have arrived when the last has been visited. */
#define NODE_BLOCK 64
/* Above so many nodes on the stack, one is taken at a time, which adds only its own siblings. */
#define CROWDED_STACK (UINT64_C(1) << 18)

bool rl_tree_plant(rl_job *job, rl_tree *tree) {
    const rl_node root = {.match = tree->search->all_ranks, .depth = tree->bounds.from};
    return RL_PUSH(job, &tree->stack, root);
}

/* Writes a child at `top`, and returns the stack's new top. */
RL_INLINE rl_node *push_child(const rl_mover *m, const rl_bounds *bounds, rl_node *top,
                              rl_node child) {
    *top = child;
    rl_prefetch_match(m, child.match);
    return top + ((child.depth != bounds->head_end) | (child.mismatches >= bounds->head_least));
}

RL_INLINE bool may_mismatch(const rl_tree *t, const rl_node *node) {
    const uint64_t most = node->depth < t->bounds.head_end ? t->bounds.head_most : t->bounds.most;
    return node->mismatches < most && !rl_must_be_exact(&t->strand, node->depth);
}

RL_INLINE rl_node *push_bases(const rl_tree *t, const rl_mover *m, const rl_node *node,
                              rl_node *top) {
    const unsigned accepted = rl_accepted_at(&t->strand, node->depth);
    const unsigned wanted = may_mismatch(t, node) ? RL_ANY_LETTER : accepted;
    runlap_match children[RL_DNA_SYMBOLS];
    for (unsigned left = rl_branch(t->search, m, node->match, wanted, children); left;
         left &= left - 1) {
        const unsigned symbol = rl_first_symbol(left);
        const rl_node child = {.match = children[symbol],
                               .depth = node->depth + 1,
                               .mismatches = node->mismatches + (~accepted >> symbol & 1)};
        top = push_child(m, &t->bounds, top, child);
    }
    return top;
}

/* The same for any alphabet. A match of few rows has few of the symbols, so those are listed. */
static rl_node *push_bytes(const rl_tree *t, const rl_mover *m, const rl_node *node, rl_node *top) {
    const runlap_bwt *bwt = &t->search->index->bwt;
    const uint64_t accepted = rl_accepted_at(&t->strand, node->depth);
    const uint64_t first = node->match.first.row, last = node->match.last.row;
    uint64_t wanted[RL_SYMBOL_VALUES / 64] = {0};
    if (!may_mismatch(t, node))
        wanted[accepted / 64] = UINT64_C(1) << accepted % 64;
    else if (bwt->blocks || last - first >= 4 * bwt->symbols)
        memset(wanted, 0xFF, sizeof wanted);
    else
        for (uint64_t row = first; row <= last; row++)
            wanted[rl_symbol(bwt, row) / 64] |= UINT64_C(1) << rl_symbol(bwt, row) % 64;
    for (uint64_t word = 0; 64 * word < bwt->symbols; word++) {
        for (uint64_t left = wanted[word]; left; left &= left - 1) {
            const uint64_t symbol = 64 * word + (uint64_t)__builtin_ctzll(left);
            rl_node child = {.match = node->match,
                             .depth = node->depth + 1,
                             .mismatches = node->mismatches + (symbol != accepted)};
            if (symbol < bwt->symbols && rl_match_move(t->search, &child.match, symbol))
                top = push_child(m, &t->bounds, top, child);
        }
    }
    return top;
}

/* Finding a rank adds up the rows since a sample, which the size of a short match does not need. */
RL_INLINE rl_sa_interval ranks_of_leaf(const rl_tree *t, const rl_mover *m, runlap_match match) {
    const uint64_t count = rl_match_size(m, match);
    return t->needs_ranks ? rl_interval_at(t->search, match.first, count)
                          : (rl_sa_interval){.count = count};
}

/* The stack must have room for all children of the block, and `leaves` for the block itself. */
RL_INLINE void visit_block_as(rl_tree *tree, const rl_mover *m, bool dna, uint64_t size,
                              rl_leaves *leaves) {
    const rl_tree t = *tree; /* a copy: the compiler need not reload it after each store */
    rl_node block[NODE_BLOCK], *top = t.stack.items + t.stack.count - size;
    for (uint64_t i = 0; i < size; i++)
        block[i] = (rl_node){.match = rl_match_fast_forward(m, top[i].match),
                             .depth = top[i].depth,
                             .mismatches = top[i].mismatches};
    for (const rl_node *node = block; node < block + size; node++) {
        if (node->depth == t.strand.length)
            leaves->items[leaves->count++] =
                (rl_leaf){.ranks = ranks_of_leaf(&t, m, node->match),
                          .origin = {.search = t.number, .mismatches = (uint16_t)node->mismatches}};
        else
            top = dna ? push_bases(&t, m, node, top) : push_bytes(tree, m, node, top);
    }
    tree->stack.count = (uint64_t)(top - t.stack.items);
}

RL_INLINE void visit_block_by_kind(rl_tree *tree, uint64_t size, rl_leaves *leaves) {
    const runlap_search *search = tree->search;
    if (search->index->dna) {
        RL_WITH_LF(search, m, visit_block_as(tree, &m, true, size, leaves));
    } else {
        const rl_mover m = rl_lf_mover(search);
        visit_block_as(tree, &m, false, size, leaves);
    }
}

RL_CLONED(static, visit_block, visit_block_by_kind,
          (rl_tree * tree, uint64_t size, rl_leaves *leaves), (tree, size, leaves))

bool rl_tree_traverse(rl_job *job, rl_tree *tree, rl_leaves *leaves, uint64_t most_leaves,
                      uint64_t most_visits) {
    const runlap_bwt *bwt = &tree->search->index->bwt;
    while (tree->stack.count && leaves->count <= most_leaves && tree->visits < most_visits) {
        const uint64_t size =
            tree->stack.count > CROWDED_STACK ? 1 : rl_min(tree->stack.count, NODE_BLOCK);
        if (!RL_RESERVE(job, &tree->stack, size * rl_max(bwt->symbols, RL_DNA_SYMBOLS)) ||
            !RL_RESERVE(job, leaves, size))
            return false;
        visit_block(tree, size, leaves);
        tree->visits += size;
    }
    return true;
}
