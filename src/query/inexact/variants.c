/* Problem. Nearly every short string occurs in a genome, so the top of the tree is full. For 20
 * bases with three mismatches, in 5 million distinct ones, it has 15,000 nodes that lead nowhere.
 *
 * Idea. Leave LF alone until a string is likely to lead to a hit. The k-mers that are close to the
 * pattern's last one, its *variants*, are listed by arithmetic. Most have no mismatch to spare, and
 * few of those have the one extension that they then need: an AND of two words sifts the others
 * out. A variant with one of its extensions is a *path*. Its first `depth` bases are a key again,
 * whose extensions sift the paths in the same way, and so once more. Only the paths that are left
 * are followed in LF.
 *
 * Invariant. Sifting drops only strings that no hit ends with. Strings with N have no key, so where
 * N stands before a string shorter than a variant, that child is pushed as an ordinary node.
 * Whatever has N in an extension, or too many extensions to list, is kept.
 *
 * Example. At depth 4, the pattern CCATTAGGGC has the variant GGGA with one mismatch. If that is
 * the last one, the variant needs the extension TTA. If it has it, the path is TTAGGGA, and is
 * followed only if TTAG has the extension CCA. */
#include "query/inexact/left_extensions.h"
#include "query/search/match.h"

/* A variant with more extensions than this is cheaper to traverse than they are to follow one by
 * one. */
#define MOST_EXTENSIONS 12
/* So many variants are taken at a time, which bounds the lists that come from them. */
#define VARIANT_BLOCK 512
/* The cache lines of so many trails fit the first-level cache. */
#define SIFT_BLOCK 256
/* The extensions that are looked at beyond a path. With a third, few more paths would go. */
#define LOOKAHEADS 2

/* A *trail* is a string that is being sifted. Variants and paths are trails with no owner.
 *
 *     bits 63..32: the number of the path that it has come from, its *owner*
 *     bits 31..4:  the key of its first `depth` bases; or of all of them, if it is a path
 *     bits 3..0:   its mismatches */
#define TRAIL_KEY_SHIFT 4
#define TRAIL_OWNER_SHIFT 32
/* In a path, which has no owner, this says that it is to be followed. */
#define PATH_KEPT (UINT64_C(1) << 63)

RL_INLINE uint64_t trail_key(uint64_t trail) {
    return (uint32_t)trail >> TRAIL_KEY_SHIFT;
}

RL_INLINE uint64_t trail_mismatches(uint64_t trail) {
    return trail & rl_mask(TRAIL_KEY_SHIFT);
}

/* After `length` letters of a tree: bit d is set if the base with the digit d is a mismatch, and
 * bit 4 if N is. */
static unsigned wrong_digits(const rl_extension_table *s, const rl_tree *tree, uint64_t length) {
    const unsigned refused = ~rl_accepted_at(&tree->strand, tree->bounds.from + length);
    unsigned wrong = (refused >> s->n & 1) << 4;
    for (unsigned digit = 0; digit < 4; digit++)
        wrong |= (refused >> s->bases[digit] & 1) << digit;
    return wrong;
}

/* The listing of one tree's variants. Its arrays go by the length of a string so far. */
typedef struct variant_list {
    const rl_extension_table *table;
    rl_tree *tree;
    uint64_t most;                       /* mismatches */
    unsigned wrong[RL_DEEPEST_EXTENDED]; /* from wrong_digits */
    /* From `plain` on, each letter is one base, and rest[length] has the digits of those. */
    unsigned plain;
    uint64_t rest[RL_DEEPEST_EXTENDED + 1];
    uint64_t *end; /* of the listed variants */
} variant_list;

/* What a wrong base costs after `length` letters: one mismatch, or more than are allowed. */
static uint64_t cost_at(const variant_list *l, unsigned length) {
    return rl_must_be_exact(&l->tree->strand, l->tree->bounds.from + length) ? l->most + 1 : 1;
}

/* Returns how many variants there will be. */
static uint64_t start_variant_list(variant_list *l) {
    const rl_extension_table *s = l->table;
    uint64_t ways[RUNLAP_MAX_MISMATCHES + 1] = {1}, total = 0; /* by mismatches */
    l->plain = s->depth;
    for (unsigned i = s->depth; i-- > 0;) {
        l->wrong[i] = wrong_digits(s, l->tree, i);
        const uint64_t right = (uint64_t)__builtin_popcount(~l->wrong[i] & 15);
        if (l->plain == i + 1 && right == 1 && l->wrong[i] & 16)
            l->rest[--l->plain] = l->rest[i + 1] | (uint64_t)__builtin_ctz(~l->wrong[i]) << 2 * i;
        for (uint64_t k = l->most + 1; k-- > 0;)
            ways[k] = ways[k] * right + (k && cost_at(l, i) == 1 ? ways[k - 1] * (4 - right) : 0);
    }
    for (uint64_t k = 0; k <= l->most; k++)
        total += ways[k];
    return total;
}

static bool push_child_with_n(rl_job *job, const variant_list *l, unsigned length, uint64_t key,
                              uint64_t mismatches) {
    const runlap_search *search = l->tree->search;
    const rl_mover m = rl_lf_mover(search);
    rl_node node = {.match = rl_match_fast_forward(&m, rl_match_of_key(l->table, length, key)),
                    .depth = l->tree->bounds.from + length + 1,
                    .mismatches = mismatches};
    return !rl_match_move(search, &node.match, l->table->n) || RL_PUSH(job, &l->tree->stack, node);
}

/* Lists the variants that end with this string, which is shorter than they are. */
static bool list_variants(rl_job *job, variant_list *l, unsigned length, uint64_t key,
                          uint64_t mismatches) {
    const unsigned wrong = l->wrong[length], longer = length + 1;
    const uint64_t cost = cost_at(l, length), with_n = mismatches + cost * (wrong >> 4);
    if (l->table->n && with_n <= l->most && l->table->after_n[rl_place_of_key(length, key)] &&
        !push_child_with_n(job, l, length, key, with_n))
        return false;
    for (uint64_t digit = 0; digit < 4; digit++) {
        const uint64_t child = digit << 2 * length | key,
                       spent = mismatches + cost * (wrong >> digit & 1);
        if (spent > l->most)
            continue;
        if (longer == l->table->depth || (spent == l->most && longer >= l->plain))
            *l->end++ = (child | l->rest[longer]) << TRAIL_KEY_SHIFT | spent;
        else if (!list_variants(job, l, longer, child, spent))
            return false;
    }
    return true;
}

/* What the pattern says about the extensions at one depth. */
typedef struct extension_rule {
    uint8_t mismatches[64];                      /* of each extension */
    uint64_t allowed[RUNLAP_MAX_MISMATCHES + 1]; /* the extensions, by the mismatches so far */
} extension_rule;

/* For the extensions of strings of this length, which must fit the pattern. */
static extension_rule rule_for_extensions(const rl_extension_table *s, const rl_tree *tree,
                                          uint64_t length) {
    const rl_bounds *b = &tree->bounds;
    const uint64_t end = b->from + length + RL_EXTENSION;
    const uint64_t least = end == b->head_end ? b->head_least : 0;
    const uint64_t most = end <= b->head_end ? b->head_most : b->most;
    const unsigned low = wrong_digits(s, tree, length), middle = wrong_digits(s, tree, length + 1);
    const unsigned high = wrong_digits(s, tree, length + 2);
    uint64_t with[RL_EXTENSION + 1] = {0}; /* the extensions, by their mismatches */
    extension_rule rule = {0};
    for (unsigned key = 0; key < 64; key++) {
        rule.mismatches[key] =
            (uint8_t)((low >> key % 4 & 1) + (middle >> key / 4 % 4 & 1) + (high >> key / 16 & 1));
        with[rule.mismatches[key]] |= UINT64_C(1) << key;
    }
    for (uint64_t had = 0; had <= most; had++)
        for (uint64_t more = 0; more <= RL_EXTENSION; more++)
            rule.allowed[had] |= had + more >= least && had + more <= most ? with[more] : 0;
    return rule;
}

/* Where the trails with some number of mismatches are looked up: they pass if words[key >> shift]
 * has a bit of `mask`, shifted left by the key's low `shift` bits. */
typedef struct sieve {
    const uint64_t *words;
    uint64_t shift, low_bits, mask;
} sieve;

/* Trails with no mismatch to spare all need one extension. That one's plane is a 64th of the table,
 * and a pattern's variants share its cache lines. */
static sieve sieve_for(const rl_extension_table *s, uint64_t allowed) {
    if (__builtin_popcountll(allowed) != 1)
        return (sieve){.words = s->extensions, .mask = allowed};
    const uint64_t *plane = s->planes + (uint64_t)__builtin_ctzll(allowed) * s->plane_words;
    return (sieve){.words = plane, .shift = 6, .low_bits = 63, .mask = 1};
}

/* Keeps the trails that have an extension that the rule allows. All are prefetched first, in
 * blocks. */
RL_INLINE void sift_trails_body(const rl_extension_table *s, const extension_rule *rule,
                                rl_words *trails) {
    sieve sieves[RUNLAP_MAX_MISMATCHES + 1];
    uint64_t *items = trails->items, kept = 0;
    for (unsigned had = 0; had <= RUNLAP_MAX_MISMATCHES; had++)
        sieves[had] = sieve_for(s, rule->allowed[had]);
    for (uint64_t from = 0, size; from < trails->count; from += size) {
        const uint64_t *words[SIFT_BLOCK];
        uint64_t masks[SIFT_BLOCK];
        size = rl_min(trails->count - from, SIFT_BLOCK);
        for (uint64_t i = 0; i < size; i++) {
            const uint64_t key = trail_key(items[from + i]);
            const sieve *by = &sieves[trail_mismatches(items[from + i])];
            words[i] = by->words + (key >> by->shift);
            masks[i] = by->mask << (key & by->low_bits);
            __builtin_prefetch(words[i]);
        }
        for (uint64_t i = 0; i < size; i++) {
            const uint64_t has = *words[i];
            items[kept] = items[from + i];
            kept += ((has & masks[i]) != 0) | (has == RL_ALL_EXTENSIONS);
        }
    }
    trails->count = kept;
}

RL_CLONED(static, sift_trails, sift_trails_body,
          (const rl_extension_table *s, const extension_rule *rule, rl_words *trails),
          (s, rule, trails))

RL_INLINE void prefetch_extensions(const rl_extension_table *s, const uint64_t *trails,
                                   uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        __builtin_prefetch(s->extensions + trail_key(trails[i]));
}

/* Appends the trail with each of its extensions, as a key of depth + 3 bases that is then shortened
 * by `shift` bits. False, with nothing appended, if it has too many. `out` must have room. */
RL_INLINE bool lengthen_trail(const rl_extension_table *s, const extension_rule *rule,
                              uint64_t trail, unsigned shift, rl_words *out) {
    const uint64_t has = s->extensions[trail_key(trail)], had = trail_mismatches(trail);
    const uint64_t owner = trail >> TRAIL_OWNER_SHIFT << TRAIL_OWNER_SHIFT;
    uint64_t left = has & rule->allowed[had], *to = out->items + out->count;
    for (const uint64_t *end = to + MOST_EXTENSIONS; left && to < end; left &= left - 1) {
        const uint64_t extension = (uint64_t)__builtin_ctzll(left);
        const uint64_t key = (extension << 2 * s->depth | trail_key(trail)) >> shift;
        *to++ = owner | key << TRAIL_KEY_SHIFT | (had + rule->mismatches[extension]);
    }
    if (left || has == RL_ALL_EXTENSIONS)
        return false;
    out->count = (uint64_t)(to - out->items);
    return true;
}

/* One tree's planting, after its variants have been listed. */
typedef struct planting {
    const rl_extension_table *table;
    rl_tree *tree;
    rl_variant_lists *lists;
    uint64_t most_variants;
    unsigned lookaheads; /* as many as the pattern has letters for */
    extension_rule rules[1 + LOOKAHEADS];
} planting;

/* Drops the paths that cannot go on for the lookaheads. */
static bool sift_paths(rl_job *job, const planting *p) {
    rl_words *paths = &p->lists->paths, *trails = &p->lists->trails[0], *longer = trails + 1;
    uint64_t kept = 0;
    trails->count = 0;
    if (!RL_RESERVE(job, trails, paths->count))
        return false;
    for (uint64_t i = 0; i < paths->count; i++)
        trails->items[trails->count++] = i << TRAIL_OWNER_SHIFT |
                                         trail_key(paths->items[i]) >> 2 * RL_EXTENSION
                                                                           << TRAIL_KEY_SHIFT |
                                         trail_mismatches(paths->items[i]);
    for (unsigned ahead = 1; ahead <= p->lookaheads; ahead++) {
        sift_trails(p->table, &p->rules[ahead], trails);
        if (ahead == p->lookaheads)
            break;
        longer->count = 0;
        if (!RL_RESERVE(job, longer, MOST_EXTENSIONS * trails->count))
            return false;
        prefetch_extensions(p->table, trails->items, trails->count);
        for (uint64_t i = 0; i < trails->count; i++)
            if (!lengthen_trail(p->table, &p->rules[ahead], trails->items[i], 2 * RL_EXTENSION,
                                longer))
                paths->items[trails->items[i] >> TRAIL_OWNER_SHIFT] |= PATH_KEPT;
        rl_words *shorter = trails;
        trails = longer;
        longer = shorter;
    }
    for (uint64_t i = 0; i < trails->count; i++)
        paths->items[trails->items[i] >> TRAIL_OWNER_SHIFT] |= PATH_KEPT;
    for (uint64_t i = 0; i < paths->count; i++) {
        const uint64_t path = paths->items[i];
        paths->items[kept] = path;
        kept += (path & PATH_KEPT) != 0;
    }
    paths->count = kept;
    return true;
}

/* The key of a variant, or of a path's. */
RL_INLINE uint64_t key_of_variant(const rl_extension_table *s, uint64_t trail) {
    return trail_key(trail) & rl_mask(2 * s->depth);
}

/* Pushes the paths as nodes. Each of the three steps is taken for all before the next. */
static bool follow_paths(rl_job *job, const planting *p) {
    const rl_extension_table *s = p->table;
    rl_tree *tree = p->tree;
    const rl_mover m = rl_lf_mover(tree->search);
    const uint64_t *paths = p->lists->paths.items, count = p->lists->paths.count;
    if (!RL_RESERVE(job, &tree->stack, count))
        return false;
    rl_node *nodes = tree->stack.items + tree->stack.count;
    for (uint64_t i = 0; i < count; i++)
        __builtin_prefetch(s->kmers->tables[s->depth] + key_of_variant(s, paths[i]));
    for (uint64_t i = 0; i < count; i++) {
        nodes[i] = (rl_node){.match = rl_match_of_key(s, s->depth, key_of_variant(s, paths[i])),
                             .depth = tree->bounds.from + s->depth + RL_EXTENSION,
                             .mismatches = trail_mismatches(paths[i])};
        rl_mover_prefetch(&m, nodes[i].match.first.row);
    }
    for (unsigned length = s->depth; length < s->depth + RL_EXTENSION; length++) {
        for (uint64_t i = 0; i < count; i++) {
            nodes[i].match = rl_match_fast_forward(&m, nodes[i].match);
            /* The table was made by these very steps, so none fails. */
            (void)rl_match_move(tree->search, &nodes[i].match,
                                s->bases[trail_key(paths[i]) >> 2 * length & 3]);
            rl_mover_prefetch(&m, nodes[i].match.first.row);
        }
    }
    tree->stack.count += count;
    tree->visits += RL_EXTENSION * count;
    return true;
}

/* Pushes nodes for some sifted variants: their paths, or they themselves. */
static bool plant_variant_block(rl_job *job, const planting *p, const uint64_t *variants,
                                uint64_t count) {
    const rl_extension_table *s = p->table;
    rl_tree *tree = p->tree;
    rl_words *paths = &p->lists->paths;
    const bool crowded = tree->stack.count > p->most_variants;
    paths->count = 0;
    if (!RL_RESERVE(job, paths, MOST_EXTENSIONS * count) || !RL_RESERVE(job, &tree->stack, count))
        return false;
    prefetch_extensions(s, variants, count);
    for (uint64_t i = 0; i < count; i++)
        if (crowded || !lengthen_trail(s, &p->rules[0], variants[i], 0, paths))
            tree->stack.items[tree->stack.count++] =
                (rl_node){.match = rl_match_of_key(s, s->depth, key_of_variant(s, variants[i])),
                          .depth = tree->bounds.from + s->depth,
                          .mismatches = trail_mismatches(variants[i])};
    return sift_paths(job, p) && follow_paths(job, p);
}

bool rl_plant_variants(rl_job *job, const rl_extension_table *s, rl_tree *tree,
                       uint64_t most_variants, rl_variant_lists *lists) {
    const rl_bounds bounds = tree->bounds;
    variant_list l = {.table = s, .tree = tree, .most = bounds.head_most};
    planting p = {.table = s, .tree = tree, .lists = lists, .most_variants = most_variants};
    rl_words *variants = &lists->variants;
    if (bounds.head_end - bounds.from < s->depth + RL_EXTENSION)
        return rl_tree_plant(job, tree);
    for (uint64_t i = 0; i < RL_EXTENSION; i++) /* a path may mismatch in its extension */
        if (rl_must_be_exact(&tree->strand, bounds.from + s->depth + i))
            return rl_tree_plant(job, tree);
    const uint64_t count = start_variant_list(&l);
    if (count > most_variants)
        return rl_tree_plant(job, tree);
    variants->count = 0;
    if (!RL_RESERVE(job, variants, count))
        return false;
    l.end = variants->items;
    if (!list_variants(job, &l, 0, 0, 0))
        return false;
    variants->count = count;
    p.lookaheads = (unsigned)rl_min(
        (tree->strand.length - bounds.from - s->depth) / RL_EXTENSION - 1, LOOKAHEADS);
    for (unsigned i = 0; i <= p.lookaheads; i++)
        p.rules[i] = rule_for_extensions(s, tree, s->depth + i * RL_EXTENSION);
    sift_trails(s, &p.rules[0], variants);
    for (uint64_t i = 0; i < variants->count; i += VARIANT_BLOCK)
        if (!plant_variant_block(job, &p, variants->items + i,
                                 rl_min(variants->count - i, VARIANT_BLOCK)))
            return false;
    tree->visits += count / 4; /* listing and sifting four variants takes as long as a visit */
    return true;
}
