/* Chaining by dynamic programming, as in minimap2, for anchors of any length.
 *
 * Each anchor, in the order of their ends in the target, gets the best score of a chain that ends
 * with it. The anchors before it are tried from the nearest back. A link adds no more than the
 * anchor's length, so the search stops where the best score so far, the *peak*, can no longer win.
 * Along a clean alignment that is after one try. A repeat or a tandem copy may put any number of
 * anchors between two that belong together. So beyond the nearest few, the best ones by their
 * places in the query are tried.
 *
 * Chains are then read backwards from the best end, the next best, and so on. One that runs into an
 * anchor of an earlier chain stops there, and keeps only the score that it gained since. */
#include "query/pairwise/chain.h"

#include "base/sort.h"

#define NO_ANCHOR UINT32_MAX

typedef struct rl_chain_link {
    uint32_t score;
    uint32_t before; /* in the best chain that ends here, or NO_ANCHOR */
    uint32_t peak;   /* the best score up to here */
    bool used;
} chain_link;

bool rl_sort_anchors(rl_job *job, rl_chainer *chainer, rl_anchor *anchors, uint64_t count) {
    if (!RL_RESERVE(job, &chainer->order, 2 * count))
        return false;
    rl_pair *pairs = chainer->order.items;
    uint64_t least = UINT64_MAX, most = 0;
    for (uint64_t i = 0; i < count; i++) {
        least = rl_min(least, rl_target_end(anchors[i]));
        most = rl_max(most, rl_target_end(anchors[i]));
    }
    for (uint64_t i = 0; i < count; i++)
        pairs[i] = (rl_pair){.key = rl_target_end(anchors[i]) - least,
                             .value = (uint64_t)anchors[i].query << 32 | anchors[i].length};
    pairs = rl_sort_pairs(pairs, pairs + count, count, rl_width(most - rl_min(least, most)));
    for (uint64_t i = 0; i < count; i++)
        anchors[i] = (rl_anchor){.target = pairs[i].key + least - (uint32_t)pairs[i].value,
                                 .query = (uint32_t)(pairs[i].value >> 32),
                                 .length = (uint32_t)pairs[i].value};
    return true;
}

/* Where the anchors overlap in the query, the shift may be put anywhere in the overlap. */
RL_INLINE bool shifts_in_strict_stretch(const rl_chain_rules *rules, rl_anchor a, rl_anchor b) {
    return rl_query_end(a) < rules->strict_to && b.query > rules->strict_from;
}

/* What `b` adds to a chain that ends with `a`; not positive if it cannot follow. */
RL_INLINE int64_t link_gain(const rl_chain_rules *rules, rl_anchor a, rl_anchor b) {
    const int64_t in_query = (int64_t)b.query - (int64_t)rl_query_end(a);
    const int64_t in_target = (int64_t)(b.target - rl_target_end(a));
    const int64_t gap = in_query < in_target ? in_query : in_target;
    const int64_t wider = in_query + in_target - gap;
    if (wider > rules->most_gap || -gap >= b.length || (-gap >= a.length && !rules->may_cut))
        return INT32_MIN;
    const uint64_t shift = (uint64_t)(wider - gap);
    uint64_t cost =
        ((gap > 0 ? (uint64_t)gap : 0) * rules->gap_cost + shift * rules->shift_cost) >> 10;
    if (shift) {
        cost += rules->open + rl_min(shift, (uint64_t)rules->log_cost * rl_width(shift));
        if (shifts_in_strict_stretch(rules, a, b))
            cost += rl_min(shift / 4, rules->strict_cost);
    }
    return b.length + (gap < 0 ? gap : 0) - (int64_t)cost;
}

RL_INLINE void try_link(const rl_chain_rules *rules, const rl_anchor *anchors, chain_link *links,
                        uint32_t from, uint32_t to) {
    const int64_t score = links[from].score + link_gain(rules, anchors[from], anchors[to]);
    if (score > links[to].score) {
        links[to].score = (uint32_t)score;
        links[to].before = from;
    }
}

/* A Fenwick tree over the anchors' starts in the query. Each node has the best anchor of its
 * stretch that is still within reach. It is filled only as far as it is needed, which along a clean
 * alignment is not at all. */
typedef struct query_tree {
    uint32_t *nodes; /* from 1 */
    uint32_t size, filled;
    uint32_t least; /* of the starts */
    unsigned shift; /* from a start to its leaf */
} query_tree;

static void start_tree(query_tree *t, const rl_anchor *anchors) {
    uint32_t most = 0;
    t->least = UINT32_MAX;
    for (uint32_t i = 0; i < t->size; i++) {
        t->least = anchors[i].query < t->least ? anchors[i].query : t->least;
        most = anchors[i].query > most ? anchors[i].query : most;
        t->nodes[i + 1] = NO_ANCHOR;
    }
    while ((most - t->least) >> t->shift >= t->size)
        t->shift++;
}

/* Tries the best of the first `count` anchors in each of a few stretches before anchor `to`. */
static void try_far_links(const rl_chain_rules *rules, const rl_anchor *anchors, chain_link *links,
                          query_tree *t, uint32_t count, uint32_t to) {
    if (!t->filled)
        start_tree(t, anchors);
    for (; t->filled < count; t->filled++) {
        const rl_anchor anchor = anchors[t->filled];
        for (uint32_t at = ((anchor.query - t->least) >> t->shift) + 1; at <= t->size;
             at += at & -at) {
            const uint32_t held = t->nodes[at];
            if (held == NO_ANCHOR || links[held].score <= links[t->filled].score ||
                rl_target_end(anchors[held]) + rules->most_gap < anchor.target)
                t->nodes[at] = t->filled;
        }
    }
    const uint32_t leaf = ((anchors[to].query - t->least) >> t->shift) + 1;
    /* The anchor's own leaf may have later ones, which would hide the best in a node with it. */
    if (t->nodes[leaf] != NO_ANCHOR)
        try_link(rules, anchors, links, t->nodes[leaf], to);
    for (uint32_t at = leaf - 1; at; at &= at - 1)
        if (t->nodes[at] != NO_ANCHOR)
            try_link(rules, anchors, links, t->nodes[at], to);
}

static void score_anchors(rl_chainer *c, const rl_chain_rules *rules, const rl_anchor *anchors,
                          uint32_t count) {
    chain_link *links = c->links.items;
    query_tree tree = {.nodes = c->nodes.items, .size = count};
    for (uint32_t i = 0, peak = 0; i < count; i++) {
        const rl_anchor anchor = anchors[i];
        /* No link crosses a stretch of `most_gap` without anchors, so the peak starts anew there.
         */
        if (i && rl_target_end(anchors[i - 1]) + rules->most_gap < anchor.target)
            peak = 0;
        links[i] = (chain_link){.score = anchor.length, .before = NO_ANCHOR};
        for (uint32_t j = i; j-- > 0;) {
            if (rl_target_end(anchors[j]) + rules->most_gap < anchor.target ||
                links[j].peak + anchor.length <= links[i].score)
                break;
            if (i - j > rules->lookback) {
                try_far_links(rules, anchors, links, &tree, j + 1, i);
                break;
            }
            try_link(rules, anchors, links, j, i);
        }
        peak = links[i].peak = links[i].score > peak ? links[i].score : peak;
    }
}

/* Takes the unused anchors from `last` back, and keeps them as a chain if they score enough. */
static bool take_chain(rl_job *job, rl_chainer *c, const rl_chain_rules *rules,
                       const rl_anchor *anchors, uint32_t last) {
    chain_link *links = c->links.items;
    uint32_t count = 0, first = last;
    for (uint32_t at = last; at != NO_ANCHOR && !links[at].used; at = links[at].before, count++) {
        links[at].used = true;
        first = at;
    }
    const int64_t score = (int64_t)links[last].score - links[first].score + anchors[first].length;
    if (score < rules->least_score)
        return true;
    const rl_chain chain = {.first = c->anchors.count, .count = count, .score = (uint32_t)score};
    if (!RL_RESERVE(job, &c->anchors, count) || !RL_PUSH(job, &c->chains, chain))
        return false;
    c->anchors.count += count;
    for (uint32_t at = last; count--; at = links[at].before)
        c->anchors.items[chain.first + count] = anchors[at];
    /* Each start is put after the one before, as though that anchor had only its first letter. */
    rl_anchor *kept = c->anchors.items + chain.first;
    for (rl_anchor *a = kept; rules->may_cut && a + 1 < kept + chain.count; a++)
        a[1] =
            rl_anchor_after((rl_anchor){.target = a->target, .query = a->query, .length = 1}, a[1]);
    return true;
}

bool rl_chain_anchors(rl_job *job, rl_chainer *c, const rl_chain_rules *rules,
                      const rl_anchor *anchors, uint64_t count) {
    if (!RL_RESERVE(job, &c->links, count) || !RL_RESERVE(job, &c->nodes, count + 1) ||
        !RL_RESERVE(job, &c->order, 2 * count))
        return false;
    chain_link *links = c->links.items;
    score_anchors(c, rules, anchors, (uint32_t)count);
    uint32_t best = 0;
    for (uint32_t i = 1; i < count; i++)
        best = links[i].score > links[best].score ? i : best;
    if (!count || links[best].score < rules->least_score)
        return true;
    /* The best chain often has nearly all anchors, which then need no sorting. */
    if (!take_chain(job, c, rules, anchors, best))
        return false;
    rl_pair *ends = c->order.items;
    uint64_t left = 0;
    for (uint32_t i = 0; i < count; i++)
        if (!links[i].used && links[i].score >= rules->least_score)
            ends[left++] = (rl_pair){.key = links[best].score - links[i].score, .value = i};
    ends = left > 1 ? rl_sort_pairs(ends, ends + left, left, rl_width(links[best].score)) : ends;
    for (uint64_t i = 0; i < left; i++)
        if (!links[ends[i].value].used &&
            !take_chain(job, c, rules, anchors, (uint32_t)ends[i].value))
            return false;
    return true;
}

void rl_chainer_free(rl_chainer *chainer) {
    free(chainer->chains.items);
    free(chainer->anchors.items);
    free(chainer->links.items);
    free(chainer->nodes.items);
    free(chainer->order.items);
    *chainer = (rl_chainer){0};
}
