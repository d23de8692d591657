/* Sorts one bucket of the dictionary's suffixes, only as far as its runs need.
 *
 * Problem. Suffixes that are copies of one place in a genome agree for long, and each look at their
 * symbols is a cache miss. A full sort would look at each many times.
 *
 * Idea. Suffixes that have the same symbol before them make one run in any order. So the bucket
 * is sorted by the keys that its suffixes carry, and only the *mixed* groups of equal keys,
 * which have different symbols before them, are sorted further. Each member of such a group is
 * compared with one member, the *pivot*, for as long as the two agree. It then gets a new key
 * that tells where it left the pivot, on which side, and how it goes on:
 *
 *     | 10 bits: branch | 45 bits: the symbols of the step at which it left | 9: symbol before |
 *
 * A comparison goes in *steps*, which have nothing to do with a move table's. One is as many
 * symbols as fit 45 bits. A suffix that is less than the pivot at step s has the branch s, one that
 * is greater has 1023 - s, and one that never leaves has 511. Members with equal new keys form a
 * smaller group, which is treated in the same way if it is still mixed. Those that agree to the end
 * of their phrases are a tie (ties.c).
 *
 * Invariant. The members of a group agree on their first `depth` symbols. Where their keys
 * differ, leaving out the symbol before, the keys are in the order of the suffixes.
 *
 * Example. With steps of two symbols, these four suffixes are sorted by their branches alone:
 *
 *     AC AA ..   branch 1
 *     AC GT CA   branch 2
 *     AC GT TA   branch 511, the pivot
 *     CA .. ..   branch 1023 */
#include "base/parallel.h"
#include "build/sort/dictionary/suffix.h"

#define STEP_BITS 45
#define PIVOT_BRANCH UINT64_C(511)
#define LAST_BRANCH UINT64_C(1023)
/* Up to this many suffixes are sorted by insertion. */
#define FEW 20
/* A bucket of more suffixes, with its second buffer, is several times the second-level cache. */
#define MOST_UNSPLIT (2 * RL_GRAIN)
/* In place of a depth: the keys are ranks of whole suffixes, so equal keys are ties. */
#define RANKED UINT64_MAX

RL_INLINE uint64_t step_symbols(const rl_dictionary *d) {
    return STEP_BITS / d->symbol_bits;
}

/* The last step that a comparison from `depth` takes. It pauses once it is past a long trigger,
 * where tandem repeats tie. Past `deepest` symbols, suffixes are told apart by ranks that the
 * dictionary has worked out. */
RL_INLINE uint64_t last_step(const rl_dictionary *d, uint64_t depth) {
    const uint64_t limit = depth <= d->long_trigger ? d->long_trigger : d->deepest;
    return rl_min((uint32_t)(limit - depth) / (uint32_t)step_symbols(d), PIVOT_BRANCH - 1);
}

RL_INLINE uint64_t branch_of(const rl_pair *suffix) {
    return suffix->key >> (RL_BEFORE_BITS + STEP_BITS);
}

/* Whether the suffix's phrase ends within its key, whose symbols are 0 from there on. */
RL_INLINE bool ends_phrase(const rl_dictionary *d, const rl_pair *suffix) {
    return !(suffix->key >> RL_BEFORE_BITS & rl_mask(d->symbol_bits));
}

RL_INLINE void set_key(rl_pair *suffix, uint64_t key) {
    suffix->key = key << RL_BEFORE_BITS | rl_before(suffix);
}

/* The length of the run that the suffixes make, or 0 if they are mixed. Each stands for every
 * occurrence of its phrase. A whole phrase may have several symbols before it, and then has
 * RL_VARIED, all nine bits, in their place. */
RL_INLINE uint64_t one_run(const rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    uint64_t differ = 0, length = 0;
    for (uint64_t i = 1; i < count; i++)
        differ |= suffixes[i].key ^ suffixes[0].key;
    if (differ & rl_mask(RL_BEFORE_BITS) || rl_before(suffixes) == RL_VARIED)
        return 0;
    for (uint64_t i = 0; i < count; i++)
        length += rl_frequency(g, &suffixes[i]);
    return length;
}

/* The recursion: emit_agreeing gives a group new keys, emit_keyed emits what is one run, and
 * emit_mixed splits the rest by those keys. Each may overwrite `count` pairs of `spare`. */
static bool emit_agreeing(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                          uint64_t depth);
static bool emit_mixed(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                       uint64_t depth);

/* Emits suffixes whose keys come from one comparison, which began at `depth`. */
RL_INLINE bool emit_keyed(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                          uint64_t depth) {
    if (!count)
        return true;
    const uint64_t length = one_run(g, suffixes, count);
    return length ? rl_emit(g, rl_before(suffixes), length)
                  : emit_mixed(g, suffixes, spare, count, depth);
}

static bool emit_mixed(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                       uint64_t depth) {
    const rl_dictionary *d = g->dictionary;
    uint64_t differ = 0;
    for (uint64_t i = 1; i < count; i++)
        differ |= (suffixes[i].key ^ suffixes[0].key) >> RL_BEFORE_BITS;
    if (!differ && (count == 1 || depth == RANKED || ends_phrase(d, suffixes)))
        return rl_emit_ties(g, suffixes, spare, count);
    if (!differ) {
        /* All have one key, so they agree up to the end of the step that its branch tells. */
        const uint64_t branch = branch_of(suffixes);
        const uint64_t step =
            branch == PIVOT_BRANCH ? last_step(d, depth) : rl_min(branch, LAST_BRANCH - branch);
        return emit_agreeing(g, suffixes, spare, count, depth + (step + 1) * step_symbols(d));
    }
    /* A few are sorted whole, and more by the highest bits in which their keys differ. DNA fills
     * only two of a symbol's three bits, so many digits never occur, and the digit gets one bit
     * more than the count suggests. */
    const uint64_t most_bits = count <= FEW ? 64 : rl_min(RL_PAIR_DIGIT_BITS, rl_width(count) + 1);
    const unsigned bits = (unsigned)rl_min(most_bits, rl_width(differ));
    const unsigned shift = RL_BEFORE_BITS + rl_width(differ) - bits;
    rl_pair *sorted = rl_sort_pairs_by(suffixes, spare, count, shift, bits);
    spare = sorted == spare ? suffixes : spare;
    suffixes = sorted;
    for (uint64_t from = 0, to; from < count; from = to) {
        for (to = from + 1; to < count && !((suffixes[to].key ^ suffixes[from].key) >> shift);)
            to++;
        if (!emit_keyed(g, suffixes + from, spare + from, to - from, depth))
            return false;
    }
    return true;
}

/* The pivot of a small group is a member whose symbol before seems to be the rare one. Each side
 * of it is then usually one run, and needs no sorting at all. */
RL_INLINE uint64_t choose_pivot(const rl_pair *suffixes, uint64_t count) {
    if (count > 4 * FEW)
        return count / 2;
    for (uint64_t i = 1; i < count; i++)
        if (rl_before(&suffixes[i]) != rl_before(suffixes))
            return i == 1 && rl_before(&suffixes[count - 1]) != rl_before(suffixes) ? 0 : i;
    return 0;
}

RL_INLINE void prefetch_symbols(const rl_grouper *g, const rl_pair *suffix, uint64_t depth) {
    const uint64_t byte = rl_key_bit(g->dictionary, rl_position(g, suffix) + depth) / 8;
    /* The dictionary is stored backwards. So a comparison loads the 8 bytes from here first, and
     * then about 40 before them. */
    __builtin_prefetch(g->dictionary->bits + byte + 7);
    __builtin_prefetch(g->dictionary->bits + byte - rl_min(byte, 40));
}

/* Gives the suffixes their keys against a pivot. */
static void compare_with_pivot(const rl_grouper *g, rl_pair *suffixes, uint64_t count,
                               uint64_t depth) {
    const rl_dictionary *d = g->dictionary;
    const uint64_t step_bits = step_symbols(d) * d->symbol_bits, unused = d->key_bits - step_bits;
    const uint64_t pivot = choose_pivot(suffixes, count), last = last_step(d, depth);
    const uint64_t pivot_bit = rl_key_bit(d, rl_position(g, &suffixes[pivot]) + depth);
    uint64_t pivot_key = PIVOT_BRANCH << STEP_BITS;
    for (uint64_t i = 0; i < count; i++) {
        if (i + RL_AHEAD / 2 < count)
            prefetch_symbols(g, &suffixes[i + RL_AHEAD / 2], depth);
        if (i == pivot)
            continue;
        const uint64_t bit = rl_key_bit(d, rl_position(g, &suffixes[i]) + depth);
        uint64_t step = 0, ours, theirs;
        for (;; step++) {
            ours = rl_symbols_at(d, bit - step * step_bits);
            theirs = rl_symbols_at(d, pivot_bit - step * step_bits);
            /* Stop where the two differ or the pivot's phrase ends, within this step. */
            if (((ours ^ theirs) | rl_zero_symbols(d, theirs)) >> unused || step == last)
                break;
        }
        ours = rl_key_of(d, ours) >> unused;
        theirs = rl_key_of(d, theirs) >> unused;
        /* Which side a suffix falls on is unpredictable, so masks choose its branch. For a
         * greater one, step ^ LAST_BRANCH is LAST_BRANCH - step. */
        const uint64_t equal = -(uint64_t)(ours == theirs), greater = -(uint64_t)(ours > theirs);
        const uint64_t branch = (step ^ (greater & LAST_BRANCH)) | (equal & PIVOT_BRANCH);
        set_key(&suffixes[i], branch << STEP_BITS | ours);
        pivot_key |= ours & equal; /* all that are equal have the same symbols, and so must it */
    }
    set_key(&suffixes[pivot], pivot_key);
}

/* Emits mixed suffixes that agree on `depth` symbols. */
static bool emit_agreeing(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                          uint64_t depth) {
    /* Only tandem repeats keep their period beyond a long trigger. */
    if (depth > g->dictionary->long_trigger && rl_is_tandem(g, suffixes))
        return rl_emit_ties(g, suffixes, spare, count);
    /* Suffixes that agree this far are in long phrases, which the dictionary has ranked. */
    if (depth >= g->dictionary->deepest) {
        for (uint64_t i = 0; i < count; i++)
            set_key(&suffixes[i], rl_deep_rank(g->dictionary, rl_position(g, &suffixes[i])));
        return emit_mixed(g, suffixes, spare, count, RANKED);
    }
    compare_with_pivot(g, suffixes, count, depth);
    /* The lesser go to the front of `spare` and the greater to its back; the equal stay. Each is
     * stored in all three places, of which two are free and are overwritten later. */
    uint64_t less = 0, equal = 0, greater = 0;
    for (uint64_t i = 0; i < count; i++) {
        const rl_pair suffix = suffixes[i];
        const uint64_t branch = branch_of(&suffix);
        spare[less] = spare[count - 1 - greater] = suffixes[equal] = suffix;
        less += branch < PIVOT_BRANCH;
        equal += branch == PIVOT_BRANCH;
        greater += branch > PIVOT_BRANCH;
    }
    if (!emit_keyed(g, spare, suffixes + equal, less, depth))
        return false;
    if (!emit_keyed(g, suffixes, spare + less, equal, depth))
        return false;
    return emit_keyed(g, spare + less + equal, suffixes, greater, depth);
}

/* Lists the mixed groups of sorted suffixes in `mixed`, each as its start and its end. */
static bool find_mixed(rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    g->mixed.count = 0;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t key = suffixes[i].key, differ = key ^ suffixes[i + (i + 1 < count)].key;
        /* A group is mixed if two neighbours differ only in the symbol before them, which makes
         * `differ` 1 to RL_VARIED, or if a member is RL_VARIED. */
        if (!RL_UNLIKELY(differ - 1 < RL_VARIED || rl_before(&suffixes[i]) == RL_VARIED))
            continue;
        uint64_t from = i;
        while (from && (suffixes[from - 1].key ^ key) <= RL_VARIED)
            from--;
        while (i + 1 < count && (suffixes[i + 1].key ^ key) <= RL_VARIED)
            i++;
        if (!RL_PUSH(g->job, &g->mixed, (rl_pair){.key = from, .value = i + 1}))
            return false;
    }
    return true;
}

/* Emits suffixes that are in order, and of which none is RL_VARIED. */
static bool emit_in_order(rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    const uint16_t *codes = g->dictionary->codes;
    rl_run_writer writer;
    if (!count)
        return true;
    if (!rl_run_writer_start(g->job, &writer, &g->runs, codes[rl_before(suffixes)], count))
        return false;
    for (uint64_t i = 0; i < count; i++)
        rl_run_writer_add(&writer, codes[rl_before(&suffixes[i])], rl_frequency(g, &suffixes[i]));
    rl_run_writer_finish(&writer, &g->runs);
    return true;
}

/* Emits suffixes whose keys differ only in their last `bits`. `other` has room for as many. */
static bool emit_part(rl_grouper *g, rl_pair *part, rl_pair *other, uint64_t count, unsigned bits) {
    const rl_dictionary *d = g->dictionary;
    rl_pair *suffixes = rl_sort_pairs_by(part, other, count, RL_BEFORE_BITS, bits);
    if (!find_mixed(g, suffixes, count))
        return false;
    rl_pair *spare = suffixes == part ? other : part;
    const rl_pair *groups = g->mixed.items;
    uint64_t done = 0;
    for (uint64_t i = 0, fetched = 0; i < g->mixed.count; i++) {
        /* Each member costs a cache miss, so those of the next few groups are fetched now. */
        for (; fetched < rl_min(i + 4, g->mixed.count); fetched++) {
            const uint64_t from = groups[fetched].key;
            if (ends_phrase(d, &suffixes[from]))
                continue;
            for (uint64_t k = from; k < rl_min(groups[fetched].value, from + RL_AHEAD / 2); k++)
                prefetch_symbols(g, &suffixes[k], d->key_symbols);
        }
        rl_pair *group = suffixes + groups[i].key;
        const uint64_t size = groups[i].value - groups[i].key;
        if (!emit_in_order(g, suffixes + done, groups[i].key - done))
            return false;
        const bool tied = size == 1 || ends_phrase(d, group);
        const bool ok = tied ? rl_emit_ties(g, group, spare, size)
                             : emit_agreeing(g, group, spare, size, d->key_symbols);
        if (!ok)
            return false;
        done = groups[i].value;
    }
    return emit_in_order(g, suffixes + done, count - done);
}

/* A large bucket is first split by one digit, so that all else happens in the cache. */
bool rl_emit_bucket(rl_grouper *g, rl_pair *bucket, uint64_t count) {
    const unsigned bits = g->dictionary->key_bits - RL_BUCKET_BITS;
    if (!RL_RESERVE(g->job, &g->spare, count))
        return false;
    if (count <= MOST_UNSPLIT)
        return emit_part(g, bucket, g->spare.items, count, bits);
    const unsigned shift = RL_BEFORE_BITS + bits - RL_PAIR_DIGIT_BITS;
    rl_pair *split = rl_sort_pairs_by(bucket, g->spare.items, count, shift, RL_PAIR_DIGIT_BITS);
    rl_pair *other = split == bucket ? g->spare.items : bucket;
    for (uint64_t from = 0, to; from < count; from = to) {
        for (to = from + 1; to < count && !((split[to].key ^ split[from].key) >> shift);)
            to++;
        /* The start of `other` is free, and stays in the cache. */
        if (!emit_part(g, split + from, other, to - from, bits - RL_PAIR_DIGIT_BITS))
            return false;
    }
    return true;
}
