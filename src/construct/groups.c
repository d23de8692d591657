#include "construct/groups.h"

#define BEFORE_MASK ((UINT64_C(1) << RL_BEFORE_BITS) - 1)
#define FEW 20
/* The depth of suffixes whose keys are their ranks among those of the long phrases. */
#define RANKED UINT64_MAX

RL_INLINE uint64_t position_of(const rl_pair *suffix) {
    return suffix->value >> RL_FREQUENCY_BITS;
}

static uint64_t phrase_of(const rl_grouper *g, const rl_pair *suffix) {
    return rl_part_of(&g->dictionary->phrases, position_of(suffix));
}

RL_INLINE uint64_t frequency_of(const rl_grouper *g, const rl_pair *suffix) {
    if ((suffix->value & RL_MANY) < RL_MANY)
        return suffix->value & RL_MANY;
    uint64_t phrase = phrase_of(g, suffix);
    return rl_get(g->occurrences->first, phrase + 1) - rl_get(g->occurrences->first, phrase);
}

RL_INLINE bool add_run(rl_grouper *g, uint64_t symbol, uint64_t length) {
    return rl_runs_add(g->job, &g->runs, g->dictionary->codes[symbol], length);
}

/* Suffixes with one symbol before them all make one run, whatever their order. Returns its length,
 * or 0 if they do not. */
RL_INLINE uint64_t one_run(const rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    uint64_t before = suffixes->key & BEFORE_MASK, length = 0;
    for (uint64_t i = 0; before && i < count; i++) {
        if ((suffixes[i].key & BEFORE_MASK) != before)
            return 0;
        length += frequency_of(g, &suffixes[i]);
    }
    return length;
}

/* Equal suffixes are ordered by what follows each place of their phrases. */
static bool merge_places(rl_grouper *g, const rl_pair *suffixes, uint64_t count) {
    const rl_occurrences *o = g->occurrences;
    if (!o) {
        rl_set(g->order, 0, phrase_of(g, suffixes));
        g->order = rl_array_from(g->order, 1);
        return true;
    }
    uint64_t largest = 0;
    g->places.count = 0;
    for (const rl_pair *suffix = suffixes; suffix < suffixes + count; suffix++) {
        uint64_t phrase = phrase_of(g, suffix), before = suffix->key & BEFORE_MASK;
        uint64_t from = rl_get(o->first, phrase), to = rl_get(o->first, phrase + 1);
        if (!RL_RESERVE(g->job, &g->places, g->places.count + 2 * (to - from)))
            return false;
        for (; from < to; from++) {
            uint64_t item = rl_get(o->items, from);
            g->places.items[g->places.count++] =
                (rl_pair){item >> RL_BEFORE_BITS, before ? before : item & BEFORE_MASK};
            largest |= item >> RL_BEFORE_BITS;
        }
    }
    rl_pair *places = g->places.items;
    if (count > 1)
        places =
            rl_sort_pairs(places, places + g->places.count, g->places.count, rl_width(largest));
    for (uint64_t i = 0; i < g->places.count; i++)
        if (!add_run(g, places[i].value, 1))
            return false;
    return true;
}

/* Gives suffixes that agree on `depth` symbols their next keys, and returns the depth of those. */
static uint64_t deepen(const rl_dictionary *d, rl_pair *suffixes, uint64_t count, uint64_t depth) {
    for (uint64_t i = 0; i < count; i++) {
        uint64_t position = position_of(&suffixes[i]), key;
        if (depth < d->deepest) {
            uint64_t soon = position_of(&suffixes[rl_min(i + 8, count - 1)]) + depth;
            __builtin_prefetch(d->bits + rl_dictionary_bit(d, soon) / 8);
            key = rl_dictionary_key(d, position + depth);
        } else {
            uint64_t phrase = rl_part_of(&d->phrases, position);
            key = rl_get(d->deep_ranks,
                         rl_get(d->deep_first, phrase) + position - rl_phrase_start(d, phrase));
        }
        suffixes[i].key = key << RL_BEFORE_BITS | (suffixes[i].key & BEFORE_MASK);
    }
    return depth < d->deepest ? depth : RANKED;
}

/* The sign of a suffix against `pivot`, over the symbols from `depth` to the deepest. The pivot's
 * phrase goes on past those, so no key needs its end cleared. */
static int compare_deeply(const rl_dictionary *d, uint64_t position, uint64_t pivot,
                          uint64_t depth) {
    for (; depth < d->deepest; depth += d->key_symbols) {
        uint64_t key = rl_dictionary_symbols(d, position + depth),
                 other = rl_dictionary_symbols(d, pivot + depth);
        if (key != other)
            return key < other ? -1 : 1;
    }
    return 0;
}

/* In a run of N, each key parts only a few suffixes from millions. So where most agree with the
 * middle one to the deepest, all are copied to `spare`: those before it, like it, and after it.
 * Returns how many are like it, or 0 where that is not most. */
static uint64_t part_by_middle(const rl_grouper *g, const rl_pair *suffixes, rl_pair *spare,
                               uint64_t count, uint64_t depth, uint64_t *before) {
    const rl_dictionary *d = g->dictionary;
    const uint64_t pivot = position_of(&suffixes[count / 2]);
    if (pivot + d->deepest + d->key_symbols >=
            rl_phrase_start(d, phrase_of(g, &suffixes[count / 2]) + 1) ||
        (compare_deeply(d, position_of(&suffixes[count / 4]), pivot, depth) &&
         compare_deeply(d, position_of(&suffixes[count - 1 - count / 4]), pivot, depth)))
        return 0;
    uint64_t low = 0, like = 0, high = count;
    for (const rl_pair *suffix = suffixes; suffix < suffixes + count; suffix++) {
        const int sign = compare_deeply(d, position_of(suffix), pivot, depth);
        spare[sign > 0 ? --high : low + like] = *suffix;
        if (sign < 0) {
            spare[low + like] = spare[low];
            spare[low++] = *suffix;
        }
        like += !sign;
    }
    *before = low;
    return like > count / 2 ? like : 0;
}

/* Not inlined, to keep its counters off the stack of the recursion. */
__attribute__((noinline)) static void distribute_suffixes(const rl_pair *from, rl_pair *to,
                                                          uint64_t count, unsigned shift,
                                                          uint64_t mask) {
    uint64_t next[4096];
    memset(next, 0, (mask + 1) * sizeof *next);
    for (uint64_t i = 0; i < count; i++)
        next[from[i].key >> shift & mask]++;
    for (uint64_t digit = 0, sum = 0; digit <= mask; digit++) {
        sum += next[digit];
        next[digit] = sum - next[digit];
    }
    for (uint64_t i = 0; i < count; i++)
        to[next[from[i].key >> shift & mask]++] = from[i];
}

static bool sort_group(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                       uint64_t depth);

RL_INLINE bool emit_group(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                          uint64_t depth) {
    uint64_t length = one_run(g, suffixes, count);
    return length ? add_run(g, suffixes->key & BEFORE_MASK, length)
                  : sort_group(g, suffixes, spare, count, depth);
}

/* Takes the three parts that part_by_middle made. The middle one goes straight to its ranks. */
static bool emit_parts(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                       uint64_t depth, uint64_t before, uint64_t like) {
    const uint64_t after = before + like;
    return (!before || emit_group(g, suffixes, spare, before, depth)) &&
           emit_group(g, suffixes + before, spare + before, like,
                      deepen(g->dictionary, suffixes + before, like, g->dictionary->deepest)) &&
           (after == count || emit_group(g, suffixes + after, spare + after, count - after, depth));
}

/* The suffixes agree up to `depth`, where their keys begin, and do not make one run. */
static bool sort_group(rl_grouper *g, rl_pair *suffixes, rl_pair *spare, uint64_t count,
                       uint64_t depth) {
    const rl_dictionary *d = g->dictionary;
    uint64_t differ = 0, before = 0;
    if (count > 4 * d->deepest && depth != RANKED) {
        const uint64_t like = part_by_middle(g, suffixes, spare, count, depth, &before);
        if (like)
            return emit_parts(g, spare, suffixes, count, depth, before, like);
    }
    for (;; depth = deepen(d, suffixes, count, depth + d->key_symbols)) {
        for (uint64_t i = 1; i < count; i++)
            differ |= (suffixes[i].key ^ suffixes[0].key) >> RL_BEFORE_BITS;
        if (differ)
            break;
        bool ended = !(suffixes->key >> RL_BEFORE_BITS & rl_mask(d->symbol_bits));
        if (count == 1 || ended || depth == RANKED)
            return merge_places(g, suffixes, count);
    }
    unsigned shift = RL_BEFORE_BITS;
    if (count <= FEW) {
        (void)rl_sort_pairs(suffixes, spare, count, 64);
    } else {
        /* DNA fills only two of a symbol's three bits, hence more digits than suffixes. */
        unsigned bits = (unsigned)rl_min(rl_min(12, rl_width(count) + 1), rl_width(differ));
        shift += rl_width(differ) - bits;
        distribute_suffixes(suffixes, spare, count, shift, rl_mask(bits));
        rl_pair *sorted = spare;
        spare = suffixes;
        suffixes = sorted;
    }
    for (uint64_t from = 0, to; from < count; from = to) {
        for (to = from + 1; to < count && !((suffixes[to].key ^ suffixes[from].key) >> shift);)
            to++;
        if (!emit_group(g, suffixes + from, spare + from, to - from, depth))
            return false;
    }
    return true;
}

bool rl_group_suffixes(rl_grouper *g, rl_pair *suffixes, uint64_t count) {
    return !count || (RL_RESERVE(g->job, &g->spare, count) &&
                      sort_group(g, suffixes, g->spare.items, count, 0));
}
