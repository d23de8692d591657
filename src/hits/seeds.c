/* Problem. Nearly every short string occurs in a genome, so the top of the tree is full. For 20
 * bases with three mismatches, in 5 million distinct ones, it has 11,000 nodes that lead nowhere.
 *
 * Idea. A table has the match of every string of `depth` bases, so the pattern's variants of that
 * length, its *seeds*, are listed by arithmetic alone. Beside each string is the set of its
 * *sequels*: the strings of three bases that occur before it. Most seeds have no mismatch to spare,
 * and the depth is such that few of those have the one sequel that they need. One AND of two words
 * drops the others.
 *
 * Strings with N have no key. Where N stands before a shorter string, that child is pushed as an
 * ordinary node; and a string with N in a sequel has ALL_SEQUELS, which is never dropped.
 *
 * Example. A, C, G and T are the digits 0 to 3, and the base that is searched first is the lowest.
 * At depth 2, the pattern TTAGC has the seed GC, with the key 2 * 4 + 1 = 9, and with one mismatch
 * the seeds AC, CC, TC, GA, GG and GT too. Those six are kept only if they have the sequel TTA,
 * which is bit 3 * 16 + 3 * 4 + 0 = 60. GC is kept if it has any of ten. */
#include "hits/seeds.h"

#include "hits/branch.h"

#define ALL_SEQUELS UINT64_MAX
/* More seeds than this would crowd the stack. Five mismatches in 11 bases make 144,000. */
#define MOST_SEEDS 150000
/* A listed seed is its key times 2^4, plus its mismatches. */
#define SEED_KEY_SHIFT 4

RL_INLINE uint64_t keys_of_length(unsigned length) {
    return UINT64_C(1) << 2 * length;
}

RL_INLINE uint64_t place_of_key(unsigned length, uint64_t key) {
    return keys_of_length(length) / 3 + key;
}

RL_INLINE runlap_match match_at_place(const rl_seeds *s, uint64_t place) {
    const rl_array ends = rl_array_from(s->matches, 4 * place);
    return (runlap_match){.first = {rl_get(ends, 0), rl_get(ends, 1)},
                          .last = {rl_get(ends, 2), rl_get(ends, 3)}};
}

RL_INLINE void set_match_at_place(const rl_seeds *s, uint64_t place, runlap_match match) {
    const rl_array ends = rl_array_from(s->matches, 4 * place);
    rl_set(ends, 0, match.first.row);
    rl_set(ends, 1, match.first.offset);
    rl_set(ends, 2, match.last.row);
    rl_set(ends, 3, match.last.offset);
}

/* A text has about as many distinct long strings as LF has rows. So at this depth, 1 in 8 to 32 of
 * the strings with a sequel occurs. */
unsigned rl_seeds_depth(const runlap_bwt *bwt) {
    return (unsigned)rl_min(rl_max(rl_width(bwt->lf->header.rows) / 2, 2) - 1, RL_DEEPEST_SEEDS);
}

uint64_t rl_seeds_bytes(const runlap_bwt *bwt, unsigned depth) {
    return place_of_key(depth + 1, 0) * 4 * rl_array_width(bwt->n) + 9 * keys_of_length(depth);
}

/* Fills in the children of all strings of one length. In key order, LF is read from end to end. */
RL_INLINE void lengthen_seeds(const rl_seeds *s, const runlap_search *search, const rl_view *v,
                              unsigned length) {
    const runlap_match none = {.first = {1, 0}, .last = {0, 0}};
    for (uint64_t key = 0; key < keys_of_length(length); key++) {
        const runlap_match match = match_at_place(s, place_of_key(length, key));
        runlap_match children[RL_DNA_SYMBOLS];
        unsigned seen = 0;
        if (match.first.row <= match.last.row)
            seen = rl_branch(search, v, rl_settled(v, match), RL_ANY_LETTER, children);
        s->after_n[place_of_key(length, key)] = seen >> s->n & 1;
        for (uint64_t digit = 0; digit < 4; digit++)
            set_match_at_place(s, place_of_key(length + 1, digit << 2 * length | key),
                               seen >> s->bases[digit] & 1 ? children[s->bases[digit]] : none);
    }
}

/* `digits` has each base's digit, by symbol. */
RL_INLINE uint64_t find_sequels(const rl_seeds *s, const runlap_search *search, const rl_view *v,
                                const uint8_t *digits, runlap_match match) {
    runlap_match matches[1 + 4 + 16 + 64]; /* a queue, shortest first */
    uint8_t keys[1 + 4 + 16 + 64] = {0};
    uint64_t sequels = 0;
    unsigned next = 0, count = 1;
    matches[0] = match;
    for (unsigned length = 0; length < RL_SEQUEL; length++) {
        for (const unsigned end = count; next < end; next++) {
            runlap_match children[RL_DNA_SYMBOLS];
            unsigned seen =
                rl_branch(search, v, rl_settled(v, matches[next]), RL_ANY_LETTER, children);
            if (seen >> s->n & 1 || __builtin_popcount(seen) > 4)
                return ALL_SEQUELS;
            for (; seen; seen &= seen - 1, count++) {
                matches[count] = children[rl_first_symbol(seen)];
                keys[count] = (uint8_t)(digits[rl_first_symbol(seen)] << 2 * length | keys[next]);
            }
        }
    }
    for (; next < count; next++)
        sequels |= UINT64_C(1) << keys[next];
    return sequels;
}

RL_INLINE void fill_seeds_as(const rl_seeds *s, const runlap_search *search, const rl_view *v) {
    uint8_t digits[RL_DNA_SYMBOLS] = {0};
    for (uint8_t digit = 0; digit < 4; digit++)
        digits[s->bases[digit]] = digit;
    set_match_at_place(s, 0, runlap_search_start(search));
    for (unsigned length = 0; length < s->depth; length++)
        lengthen_seeds(s, search, v, length);
    for (uint64_t key = 0; key < keys_of_length(s->depth); key++) {
        const runlap_match match = match_at_place(s, place_of_key(s->depth, key));
        s->sequels[key] =
            match.first.row > match.last.row ? 0 : find_sequels(s, search, v, digits, match);
    }
}

RL_INLINE void fill_seeds_by_kind(const rl_seeds *s, const runlap_search *search) {
    const rl_view view = rl_view_of(search->index->bwt.lf), usual = rl_view_as(view, false, true);
    if (rl_is_usual_lf(&view))
        fill_seeds_as(s, search, &usual);
    else
        fill_seeds_as(s, search, &view);
}

RL_CLONED(static, fill_seeds, fill_seeds_by_kind, (const rl_seeds *s, const runlap_search *search),
          (s, search))

bool rl_seeds_build(rl_job *job, rl_seeds *s, const runlap_search *search, unsigned depth) {
    s->depth = depth;
    for (unsigned digit = 0; digit < 4; digit++)
        s->bases[digit] = search->symbols[0][(uint8_t) "ACGT"[digit]] % RL_DNA_SYMBOLS;
    s->n = search->symbols[0]['N'] % RL_DNA_SYMBOLS;
    if (!rl_array_new(job, &s->matches, 4 * place_of_key(depth + 1, 0), search->index->bwt.n) ||
        !RL_NEW(job, s->after_n, place_of_key(depth, 0)) ||
        !RL_NEW(job, s->sequels, keys_of_length(depth)))
        return false;
    fill_seeds(s, search);
    return true;
}

void rl_seeds_free(rl_seeds *s) {
    rl_array_free(&s->matches);
    free(s->after_n);
    free(s->sequels);
}

/* The listing of one tree's seeds. Its arrays go by the length of a string so far. */
typedef struct seed_list {
    const rl_seeds *seeds;
    rl_tree *tree;
    uint64_t most; /* mismatches */
    /* Bit d is set if the base with the digit d is a mismatch; bit 4 if N is. */
    unsigned wrong[RL_DEEPEST_SEEDS + RL_SEQUEL];
    /* From `plain` on, each letter is one base, and rest[length] has the digits of those. */
    unsigned plain;
    uint64_t rest[RL_DEEPEST_SEEDS + 1];
    uint64_t *end; /* of the listed seeds */
} seed_list;

/* Returns how many seeds there will be. */
static uint64_t start_seed_list(seed_list *l) {
    const rl_seeds *s = l->seeds;
    uint64_t ways[RUNLAP_MAX_MISMATCHES + 1] = {1}, total = 0; /* by mismatches */
    for (unsigned i = 0; i < s->depth + RL_SEQUEL; i++) {
        const unsigned refused = ~rl_accepted_at(&l->tree->strand, l->tree->bounds.from + i);
        l->wrong[i] = (refused >> s->n & 1) << 4;
        for (unsigned digit = 0; digit < 4; digit++)
            l->wrong[i] |= (refused >> s->bases[digit] & 1) << digit;
    }
    l->plain = s->depth;
    for (unsigned i = s->depth; i-- > 0;) {
        const uint64_t right = (uint64_t)__builtin_popcount(~l->wrong[i] & 15);
        if (l->plain == i + 1 && right == 1 && l->wrong[i] & 16)
            l->rest[--l->plain] = l->rest[i + 1] | (uint64_t)__builtin_ctz(~l->wrong[i]) << 2 * i;
        for (uint64_t k = l->most + 1; k-- > 0;)
            ways[k] = ways[k] * right + (k ? ways[k - 1] * (4 - right) : 0);
    }
    for (uint64_t k = 0; k <= l->most; k++)
        total += ways[k];
    return total;
}

static bool push_child_with_n(rl_job *job, const seed_list *l, unsigned length, uint64_t key,
                              uint64_t mismatches) {
    const runlap_search *search = l->tree->search;
    const rl_view view = rl_view_of(search->index->bwt.lf);
    rl_node node = {.match = rl_settled(&view, match_at_place(l->seeds, place_of_key(length, key))),
                    .depth = l->tree->bounds.from + length + 1,
                    .mismatches = mismatches};
    return !rl_match_move(search, &node.match, l->seeds->n) || RL_PUSH(job, &l->tree->stack, node);
}

/* Lists the seeds that end with this string, which is shorter than they are. */
static bool list_seeds(rl_job *job, seed_list *l, unsigned length, uint64_t key,
                       uint64_t mismatches) {
    const unsigned wrong = l->wrong[length], longer = length + 1;
    const uint64_t with_n = mismatches + (wrong >> 4);
    if (l->seeds->n && with_n <= l->most && l->seeds->after_n[place_of_key(length, key)] &&
        !push_child_with_n(job, l, length, key, with_n))
        return false;
    for (uint64_t digit = 0; digit < 4; digit++) {
        const uint64_t child = digit << 2 * length | key, spent = mismatches + (wrong >> digit & 1);
        if (spent > l->most)
            continue;
        if (longer == l->seeds->depth || (spent == l->most && longer >= l->plain))
            *l->end++ = (child | l->rest[longer]) << SEED_KEY_SHIFT | spent;
        else if (!list_seeds(job, l, longer, child, spent))
            return false;
    }
    return true;
}

/* Keeps the seeds that have a sequel within their mismatches, and returns their number. */
static uint64_t sift_seeds(const seed_list *l, uint64_t *listed) {
    const unsigned *wrong = l->wrong + l->seeds->depth;
    const uint64_t *sequels = l->seeds->sequels, count = (uint64_t)(l->end - listed);
    uint64_t allowed[RUNLAP_MAX_MISMATCHES + 1] = {0}, kept = 0; /* by the seed's mismatches */
    for (unsigned key = 0; key < 64; key++) {
        const uint64_t more =
            (wrong[0] >> key % 4 & 1) + (wrong[1] >> key / 4 % 4 & 1) + (wrong[2] >> key / 16 & 1);
        if (more <= l->most)
            allowed[l->most - more] |= UINT64_C(1) << key;
    }
    for (uint64_t k = l->most; k-- > 0;)
        allowed[k] |= allowed[k + 1];
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t seed = listed[i], has = sequels[seed >> SEED_KEY_SHIFT];
        __builtin_prefetch(sequels + (listed[rl_min(i + RL_AHEAD, count - 1)] >> SEED_KEY_SHIFT));
        listed[kept] = seed;
        kept += ((has & allowed[seed & rl_mask(SEED_KEY_SHIFT)]) != 0) | (has == ALL_SEQUELS);
    }
    return kept;
}

bool rl_seeds_plant(rl_job *job, const rl_seeds *s, rl_tree *tree, rl_words *scratch) {
    const rl_bounds bounds = tree->bounds;
    seed_list l = {.seeds = s, .tree = tree, .most = bounds.head_most};
    if (bounds.head_end - bounds.from < s->depth + RL_SEQUEL)
        return rl_tree_plant(job, tree);
    const uint64_t count = start_seed_list(&l);
    if (count > MOST_SEEDS)
        return rl_tree_plant(job, tree);
    if (!RL_RESERVE(job, scratch, count))
        return false;
    uint64_t *listed = l.end = scratch->items;
    if (!list_seeds(job, &l, 0, 0, 0))
        return false;
    const uint64_t kept = sift_seeds(&l, listed), first_place = place_of_key(s->depth, 0);
    if (!RL_RESERVE(job, &tree->stack, kept))
        return false;
    for (uint64_t i = 0; i < kept; i++) {
        const uint64_t soon = listed[rl_min(i + RL_AHEAD, kept - 1)] >> SEED_KEY_SHIFT;
        const rl_node node = {.match =
                                  match_at_place(s, first_place + (listed[i] >> SEED_KEY_SHIFT)),
                              .depth = bounds.from + s->depth,
                              .mismatches = listed[i] & rl_mask(SEED_KEY_SHIFT)};
        rl_prefetch(s->matches, 4 * (first_place + soon));
        rl_prefetch_row(&tree->search->index->bwt.lf->stepper, node.match.first.row);
        tree->stack.items[tree->stack.count++] = node;
    }
    tree->visits += count / 8; /* listing and sifting eight seeds takes as long as a visit */
    return true;
}
