/* Problem. Find every string of the text within K substitutions, insertions and deletions of a
 * pattern, each once.
 *
 * Idea. Go through the tree of the text's strings as tree.c does, and keep for each the state of
 * the pattern's Levenshtein automaton. After t letters of the text, only the pattern's first t - 4
 * to t + 4 letters can be aligned to them. So the state fits a word, as a *band* of nine bits for
 * each number of edits, and a step is a few shifts.
 *
 * Invariant. In a node of depth t, bit 12 e + 4 + i - t is set if some alignment of its string to
 * the pattern's first i letters has e edits. A node whose state is 0 is not pushed.
 *
 * An exact hit is also within K edits when up to K letters are added or dropped at its ends, which
 * makes 41 stretches for K = 4. Most of those are known to be of no use before they are located:
 * at the end that grows by comparing a node with its parent and children, and at the other end
 * because a string's SA interval lies within those of its prefixes.
 *
 * Example. The pattern is CAT, taken as T, A, C, and K is 1. The root has i = 0 without an edit,
 * and i = 1 with a deletion. The node T has i = 1 without an edit, and i = 0 and 2 with one. Its
 * child CT has i = 3 with one edit, and so is a leaf. */
#include "query/inexact/edits.h"

#include "query/search/match.h"

#define MIDDLE RUNLAP_MAX_EDITS /* of a band */
#define BAND_BITS (2 * MIDDLE + 1)
#define BAND_SHIFT 12
/* The lowest bit of each band. */
#define EACH_BAND UINT64_C(0x001001001001001)
_Static_assert(RUNLAP_MAX_EDITS == 4, "five bands fit a word");
#define NO_DISTANCE 99U
/* As in tree.c. */
#define NODE_BLOCK 64
/* The call can be cancelled after so many blocks. */
#define BLOCKS_A_CHECK 4096

typedef struct rl_edit_node {
    runlap_match match; /* not fast-forwarded */
    uint64_t state;
    uint64_t depth, parents_distance;
} rl_edit_node;

/* A *mask* has bit MIDDLE + i for the pattern's letter i, or for the place before it. There is one
 * for each symbol, with the letters that accept it, and these two follow. */
enum { MAY_CHANGE, MAY_INSERT, OTHER_MASKS };

typedef struct automaton {
    const runlap_search *search;
    const uint8_t *masks;
    uint64_t mask_bytes, symbols, length, most;
    uint64_t bands; /* the bits of those up to `most` edits */
    bool thins;     /* stretches that nearly coincide are sure to overlap */
    uint32_t number;
} automaton;

static bool make_masks(rl_job *job, automaton *a, const rl_strand *strand, rl_bytes *masks) {
    a->mask_bytes = (a->length + 2 * BAND_BITS) / 8 + 8;
    const uint64_t bytes = (a->symbols + OTHER_MASKS) * a->mask_bytes;
    if (!RL_RESERVE(job, masks, bytes))
        return false;
    a->masks = memset(masks->items, 0, bytes);
    for (uint64_t i = 0; i <= a->length; i++) {
        const unsigned accepted = i < a->length ? rl_accepted_at(strand, i) : 0;
        const unsigned bit = (MIDDLE + i) % 8;
        uint8_t *at = masks->items + (MIDDLE + i) / 8, *others = at + a->symbols * a->mask_bytes;
        for (uint64_t symbol = 1; symbol < a->symbols; symbol++)
            if (a->search->index->dna ? accepted >> symbol & 1 : accepted == symbol)
                at[symbol * a->mask_bytes] |= (uint8_t)(1U << bit);
        /* Nothing is inserted among the exact letters, or between them and the pattern's end. */
        const bool closed = strand->exact.from ? i > strand->exact.from : i < strand->exact.to;
        if (i < a->length && !rl_must_be_exact(strand, i))
            others[MAY_CHANGE * a->mask_bytes] |= (uint8_t)(1U << bit);
        if (!closed && strand->exact.to - strand->exact.from < a->length)
            others[MAY_INSERT * a->mask_bytes] |= (uint8_t)(1U << bit);
    }
    return true;
}

/* The part of a mask that the bands of this depth cover, in each band. */
RL_INLINE uint64_t in_bands(const automaton *a, uint64_t mask, uint64_t depth) {
    const uint64_t bits = rl_load64(a->masks + mask * a->mask_bytes + depth / 8) >> depth % 8;
    return (bits & rl_mask(BAND_BITS)) * EACH_BAND;
}

RL_INLINE uint64_t with_deletions(const automaton *a, uint64_t state, uint64_t depth) {
    const uint64_t may_change = in_bands(a, a->symbols + MAY_CHANGE, depth);
    for (uint64_t i = 0; i < a->most; i++)
        state |= (state & may_change) << (BAND_SHIFT + 1);
    return state & a->bands;
}

/* The edit distance of a node's string from the whole pattern, if that is at most `most`. */
RL_INLINE uint64_t distance_of(const automaton *a, uint64_t state, uint64_t depth) {
    const uint64_t bit = MIDDLE + a->length - depth;
    const uint64_t ends = bit < BAND_BITS && depth ? state & EACH_BAND << bit : 0;
    return ends ? (uint64_t)__builtin_ctzll(ends) / BAND_SHIFT : NO_DISTANCE;
}

/* Writes the node's children from `top` on, and returns their end. */
RL_INLINE rl_edit_node *push_edited(const automaton *a, const rl_mover *m, const rl_edit_node *node,
                                    uint64_t distance, rl_edit_node *top) {
    const uint64_t state = node->state, depth = node->depth;
    const uint64_t edited =
        ((state & in_bands(a, a->symbols + MAY_CHANGE, depth)) << BAND_SHIFT |
         (state & in_bands(a, a->symbols + MAY_INSERT, depth)) << (BAND_SHIFT - 1)) &
        a->bands;
    const bool few = a->symbols <= RL_DNA_SYMBOLS;
    runlap_match children[RL_DNA_SYMBOLS];
    unsigned seen = edited ? RL_ANY_LETTER : 0;
    for (uint64_t symbol = 1; few && !edited && symbol < a->symbols; symbol++)
        seen |= (unsigned)((state & in_bands(a, symbol, depth)) != 0) << symbol;
    seen = few && seen ? rl_branch(a->search, m, node->match, seen, children) : 0;
    for (uint64_t symbol = 1; symbol < a->symbols; symbol++) {
        if (few && !(seen >> symbol & 1))
            continue;
        const uint64_t next = edited | (state & in_bands(a, symbol, depth));
        top->match = few ? children[symbol] : node->match;
        if (!few && !(next && rl_match_move(a->search, &top->match, symbol)))
            continue;
        top->state = with_deletions(a, next, depth + 1);
        top->depth = depth + 1;
        top->parents_distance = distance;
        rl_prefetch_match(m, top++->match);
    }
    return top;
}

/* The stack must have room for all children of the block, and the leaves for the block itself. */
RL_INLINE void visit_edited_as(const automaton *a, const rl_mover *m, rl_edit_space *space,
                               uint64_t size) {
    rl_edit_node block[NODE_BLOCK], *top = space->stack.items + space->stack.count - size;
    for (uint64_t i = 0; i < size; i++) {
        block[i] = top[i];
        block[i].match = rl_match_fast_forward(m, top[i].match);
    }
    for (const rl_edit_node *node = block; node < block + size; node++) {
        const uint64_t distance = distance_of(a, node->state, node->depth);
        const rl_edit_node *child = top;
        top = push_edited(a, m, node, distance, top);
        if (distance == NO_DISTANCE || (a->thins && node->parents_distance < distance))
            continue;
        const uint64_t count = rl_match_size(m, node->match);
        if (a->thins && child + 1 == top && distance_of(a, child->state, child->depth) < distance &&
            rl_match_size(m, child->match) == count)
            continue;
        space->leaves.items[space->leaves.count++] =
            (rl_leaf){.ranks = rl_interval_at(a->search, node->match.first, count),
                      .origin = {.search = a->number,
                                 .mismatches = (uint16_t)distance,
                                 .growth = (int16_t)(node->depth - a->length)}};
    }
    space->stack.count = (uint64_t)(top - space->stack.items);
}

RL_INLINE void visit_edited_by_kind(const automaton *shared, rl_edit_space *space, uint64_t size) {
    const automaton a = *shared; /* a copy: the compiler need not reload it after each store */
    const rl_mover m = rl_lf_mover(a.search);
    visit_edited_as(&a, &m, space, size);
}

RL_CLONED(static, visit_edited, visit_edited_by_kind,
          (const automaton *shared, rl_edit_space *space, uint64_t size), (shared, space, size))

static bool makes_useless(rl_origin better, rl_origin worse) {
    return better.mismatches < worse.mismatches &&
           abs(better.growth - worse.growth) <= worse.mismatches - better.mismatches;
}

/* Appends the leaves, less the ranks at which a prefix or an extension is better. In the order of
 * their first ranks and lengths, a leaf is followed by those that it is a prefix of. */
static bool thin_out(rl_job *job, const automaton *a, rl_edit_space *space, rl_leaves *found) {
    const rl_leaf *leaves = space->leaves.items;
    const uint64_t count = space->leaves.count, useless = UINT64_C(1) << 63;
    if (!RL_RESERVE(job, &space->pairs, 2 * count + 1))
        return false;
    for (uint64_t i = 0; i < count; i++)
        space->pairs.items[i] = (rl_pair){.key = leaves[i].ranks.first << 4 |
                                                 (uint64_t)(MIDDLE + leaves[i].origin.growth),
                                          .value = i};
    rl_pair *sorted = rl_sort_pairs(space->pairs.items, space->pairs.items + count, count,
                                    rl_width(a->search->index->bwt.n) + 4);
    for (uint64_t i = 0; i < count; i++) {
        const rl_leaf leaf = leaves[sorted[i].value];
        const uint64_t end = leaf.ranks.first + leaf.ranks.count;
        uint64_t from = sorted[i].key & useless ? end : leaf.ranks.first;
        for (uint64_t j = i + 1; a->thins && j < count; j++) {
            const rl_leaf inner = leaves[sorted[j].value];
            if (inner.ranks.first >= end)
                break;
            sorted[j].key |= makes_useless(leaf.origin, inner.origin) ? useless : 0;
            if (!makes_useless(inner.origin, leaf.origin))
                continue;
            const rl_leaf before = {{from, inner.ranks.first - from}, leaf.origin};
            if (from < inner.ranks.first && !RL_PUSH(job, found, before))
                return false;
            from = rl_max(from, inner.ranks.first + inner.ranks.count);
        }
        if (from < end && !RL_PUSH(job, found, (rl_leaf){{from, end - from}, leaf.origin}))
            return false;
    }
    return true;
}

bool rl_find_edited(rl_job *job, const runlap_search *search, const rl_strand *strand,
                    unsigned most, uint32_t number, uint64_t most_leaves, rl_edit_space *space,
                    rl_leaves *found) {
    automaton a = {.search = search,
                   .symbols = search->index->bwt.symbols,
                   .length = strand->length,
                   .most = most,
                   .bands = rl_mask(BAND_BITS) * EACH_BAND & rl_mask(BAND_SHIFT * (most + 1)),
                   .thins = strand->length > UINT64_C(3) * most,
                   .number = number};
    space->stack.count = space->leaves.count = 0;
    if (!make_masks(job, &a, strand, &space->masks))
        return false;
    const rl_edit_node root = {.match = search->all_ranks,
                               .state = with_deletions(&a, UINT64_C(1) << MIDDLE, 0),
                               .parents_distance = NO_DISTANCE};
    bool ok = RL_PUSH(job, &space->stack, root);
    for (uint64_t block = 1; ok && space->stack.count && space->leaves.count <= most_leaves;
         block++) {
        const uint64_t size = rl_min(space->stack.count, NODE_BLOCK);
        ok = RL_RESERVE(job, &space->stack, size * a.symbols) &&
             RL_RESERVE(job, &space->leaves, size);
        if (ok)
            visit_edited(&a, space, size);
        rl_count_steps(search, size);
        ok = ok && (block % BLOCKS_A_CHECK || rl_job_go_on(job));
    }
    a.thins = a.thins && space->leaves.count <= most_leaves;
    return ok && thin_out(job, &a, space, found);
}

void rl_edit_space_free(rl_edit_space *space) {
    free(space->stack.items);
    free(space->masks.items);
    free(space->leaves.items);
    free(space->pairs.items);
}
