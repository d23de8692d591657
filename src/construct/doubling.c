/* Suffix sorting by prefix doubling (Manber and Myers 1993; Larsson and Sadakane 2007), on threads.
 *
 * Before the round of depth h, the suffixes are in *groups* that agree on their first h symbols.
 * The groups are in order, and each suffix's rank is its group's *name*: some place within the
 * group. The round sorts each group by the rank of the suffix h symbols on, which doubles h.
 *
 * In a collection of genomes, a round parts only a few suffixes from each group. The part that
 * contains the place of the old name keeps it, and a name is taken from the middle, so most ranks
 * are seldom written. If the group at places 10 to 14, named 12, reads the ranks 7 7 3 7 7, it
 * becomes the group at 10, named 10, and the group at 11 to 14, still named 12.
 *
 * A task has all the suffixes of some first symbols, so no two tasks share a group. All tasks read
 * ranks before any writes them. */
#include "base/parallel.h"
#include "base/sort.h"
#include "construct/integers.h"

/* What is known about a place of the suffix array. */
enum {
    FIRST = 1,  /* a group starts here */
    ALONE = 2,  /* and ends here, so the suffix has its final place */
    NAME = 4,   /* this place is its group's name */
    RENAMED = 8 /* the group that starts here needs a new name */
};

typedef struct scratch {
    RL_VECTOR(rl_pair) pairs;
    rl_words places;
} scratch;

typedef struct doubling {
    rl_integer_text text;
    _Atomic uint64_t *next; /* for each symbol: a count, then a place */
    _Atomic uint64_t most_frequent;
    uint8_t *flags;
    uint64_t depth;
    bool *sorted; /* for each task */
    _Atomic bool unsorted;
    scratch *scratch; /* for each worker */
} doubling;

static bool count_symbols(void *context, rl_task task) {
    const doubling *d = context;
    const rl_array text = d->text.ranks;
    for (uint64_t i = task.from; i < task.to; i++) {
        __builtin_prefetch((void *)&d->next[rl_get(text, rl_min(i + RL_AHEAD, task.to - 1))]);
        atomic_fetch_add_explicit(&d->next[rl_get(text, i)], 1, memory_order_relaxed);
    }
    return true;
}

static bool copy_counts(void *context, rl_task task) {
    doubling *d = context;
    uint64_t most = 0;
    for (uint64_t symbol = task.from; symbol < task.to; symbol++) {
        rl_set(d->text.bounds, symbol, d->next[symbol]);
        most = rl_max(most, d->next[symbol]);
    }
    rl_atomic_max(&d->most_frequent, most);
    return true;
}

static bool start_groups(void *context, rl_task task) {
    const doubling *d = context;
    for (uint64_t symbol = task.from; symbol < task.to; symbol++) {
        const uint64_t from = rl_get(d->text.bounds, symbol);
        const uint64_t to = rl_get(d->text.bounds, symbol + 1);
        atomic_store_explicit(&d->next[symbol], from, memory_order_relaxed);
        memset(d->flags + from, 0, to - from);
        d->flags[from] = to - from == 1 ? FIRST | ALONE : FIRST;
        d->flags[(from + to) / 2] |= NAME;
    }
    return true;
}

/* The order within a group depends on the threads' timing, but the sorted order is unique. */
static bool fill_groups(void *context, rl_task task) {
    const doubling *d = context;
    const rl_integer_text t = d->text;
    /* An atomic addition waits for the stores before it, so the scattered ones come in batches. */
    uint64_t places[256];
    for (uint64_t from = task.from; from < task.to; from += 256) {
        const uint64_t count = rl_min(256, task.to - from);
        for (uint64_t i = 0; i < count; i++) {
            __builtin_prefetch((void *)&d->next[rl_get(t.ranks, from + i)]);
            rl_prefetch(t.bounds, rl_get(t.ranks, from + i));
        }
        for (uint64_t i = 0; i < count; i++) {
            const uint64_t symbol = rl_get(t.ranks, from + i);
            places[i] = atomic_fetch_add_explicit(&d->next[symbol], 1, memory_order_relaxed);
            rl_prefetch(t.suffixes, places[i]);
        }
        for (uint64_t i = 0; i < count; i++) {
            const uint64_t symbol = rl_get(t.ranks, from + i);
            rl_set(t.suffixes, places[i], from + i);
            rl_set(t.ranks, from + i,
                   (rl_get(t.bounds, symbol) + rl_get(t.bounds, symbol + 1)) / 2);
        }
    }
    return true;
}

/* A task's bounds are rounded down to where the suffixes of one symbol start. */
static uint64_t task_bound(const rl_integer_text *t, uint64_t place) {
    return rl_get(t->bounds, rl_array_floor(t->bounds, 0, t->alphabet + 1, place));
}

/* Makes a group of the places [from, to), within one that was named `name`. */
RL_INLINE void mark_group(uint8_t *flags, uint64_t from, uint64_t to, uint64_t name) {
    flags[from] |=
        (uint8_t)(FIRST | (to - from == 1 ? ALONE : 0) | (name - from < to - from ? 0 : RENAMED));
}

/* Sorts pairs of a rank and a suffix into the places from `first` on, and makes their groups. */
static void place_sorted(const doubling *d, rl_pair *pairs, rl_pair *spare, uint64_t count,
                         uint64_t first, uint64_t name) {
    const rl_array suffixes = d->text.suffixes;
    uint64_t differ = 0;
    for (uint64_t i = 1; i < count; i++)
        differ |= pairs[i].key ^ pairs[0].key;
    if (differ)
        pairs = rl_sort_pairs(pairs, spare, count, rl_width(differ));
    for (uint64_t from = 0, to = 0; from < count; from = to) {
        for (; to < count && pairs[to].key == pairs[from].key; to++)
            rl_set(suffixes, first + to, pairs[to].value);
        mark_group(d->flags, first + from, first + to, name);
    }
}

/* Most of a group usually reads one rank, so only those below and above it are sorted. */
static void split_group(const doubling *d, rl_pair *pairs, rl_pair *spare, uint64_t count,
                        uint64_t first, uint64_t name) {
    if (count <= 4) {
        place_sorted(d, pairs, spare, count, first, name);
        return;
    }
    const uint64_t a = pairs[0].key, b = pairs[count / 2].key, c = pairs[count - 1].key;
    const uint64_t usual = rl_max(rl_min(a, b), rl_min(rl_max(a, b), c));
    uint64_t below = 0, equal = 0, above = 0;
    for (uint64_t i = 0; i < count; i++) {
        const rl_pair pair = pairs[i];
        spare[below] = spare[count - 1 - above] = pairs[equal] = pair;
        below += pair.key < usual;
        equal += pair.key == usual;
        above += pair.key > usual;
    }
    const rl_array middle = rl_array_from(d->text.suffixes, first + below);
    for (uint64_t i = 0; i < equal; i++)
        rl_set(middle, i, pairs[i].value);
    mark_group(d->flags, first + below, first + below + equal, name);
    place_sorted(d, spare, pairs, below, first, name);
    place_sorted(d, spare + count - above, pairs, above, first + count - above, name);
}

static bool split_groups(void *context, rl_task task) {
    doubling *d = context;
    if (d->sorted[task.number])
        return true;
    const rl_integer_text t = d->text;
    const uint64_t from = task_bound(&t, task.from), to = task_bound(&t, task.to);
    const uint8_t *flags = d->flags;
    scratch *s = &d->scratch[task.worker];
    if (!RL_RESERVE(task.job, &s->pairs, 2 * (to - from)) ||
        !RL_RESERVE(task.job, &s->places, to - from))
        return false;
    uint64_t *places = s->places.items, count = 0;
    for (uint64_t place = from; place < to; place++) {
        places[count] = place;
        count += !(flags[place] & ALONE);
    }
    /* A suffix that is not alone has not reached the text's last symbol, so one follows at depth.
     */
    const rl_array later = rl_array_from(t.ranks, count ? d->depth : 0);
    rl_pair *pairs = s->pairs.items;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t suffix = rl_get(t.suffixes, places[i]);
        rl_prefetch(later, rl_get(t.suffixes, places[rl_min(i + 2 * RL_AHEAD, count - 1)]));
        pairs[i] = (rl_pair){.key = rl_get(later, suffix), .value = suffix};
    }
    for (uint64_t i = 0, size; i < count; i += size) {
        const uint64_t first = places[i];
        uint64_t differ = 0, name = first;
        for (size = 1; first + size < to && !(flags[first + size] & FIRST); size++) {
            differ |= pairs[i + size].key ^ pairs[i].key;
            name = flags[first + size] & NAME ? first + size : name;
        }
        if (differ)
            split_group(d, pairs + i, pairs + count, size, first, name);
    }
    d->sorted[task.number] = !count;
    if (count)
        d->unsorted = true;
    return true;
}

static bool rename_groups(void *context, rl_task task) {
    const doubling *d = context;
    if (d->sorted[task.number])
        return true;
    const rl_integer_text t = d->text;
    const uint64_t to = task_bound(&t, task.to);
    uint8_t *flags = d->flags;
    for (uint64_t place = task_bound(&t, task.from), end; place < to; place = end) {
        end = place + 8;
        if (end <= to && !(rl_load64(flags + place) & RENAMED * UINT64_C(0x0101010101010101)))
            continue;
        end = place + 1;
        if (!(flags[place] & RENAMED))
            continue;
        while (end < to && !(flags[end] & FIRST))
            end++;
        const uint64_t name = (place + end) / 2;
        flags[place] ^= RENAMED;
        flags[name] |= NAME;
        for (; place < end; place++) {
            rl_prefetch(t.ranks, rl_get(t.suffixes, place));
            rl_set(t.ranks, rl_get(t.suffixes, place), name);
        }
    }
    return true;
}

static bool sort_by_doubling(rl_job *job, doubling *d, uint64_t grain) {
    const uint64_t count = d->text.count, threads = job->options.threads;
    bool ok = RL_NEW(job, d->flags, count) && RL_NEW_ZERO(job, d->scratch, threads) &&
              RL_NEW_ZERO(job, d->sorted, rl_ceil_div(count, grain));
    ok = ok && rl_parallel(job, d->text.alphabet, grain, start_groups, d);
    ok = ok && rl_parallel(job, count, grain, fill_groups, d);
    for (d->depth = 1; ok; d->depth *= 2) {
        d->unsorted = false;
        ok = rl_parallel(job, count, grain, split_groups, d);
        if (!d->unsorted)
            break;
        ok = ok && rl_parallel(job, count, grain, rename_groups, d);
    }
    for (uint64_t worker = 0; d->scratch && worker < threads; worker++) {
        free(d->scratch[worker].pairs.items);
        free(d->scratch[worker].places.items);
    }
    free(d->scratch);
    free(d->sorted);
    free(d->flags);
    return ok;
}

static bool invert_suffixes(void *context, rl_task task) {
    const rl_integer_text t = ((const doubling *)context)->text;
    for (uint64_t place = task.from; place < task.to; place++) {
        rl_prefetch(t.ranks, rl_get(t.suffixes, rl_min(place + RL_AHEAD, task.to - 1)));
        rl_set(t.ranks, rl_get(t.suffixes, place), place);
    }
    return true;
}

bool rl_sort_integer_text(rl_job *job, const rl_integer_text *t, uint64_t grain) {
    doubling d = {.text = *t};
    bool ok = RL_NEW_ZERO(job, d.next, t->alphabet);
    ok = ok && rl_parallel(job, t->count, grain, count_symbols, &d);
    ok = ok && rl_parallel(job, t->alphabet, grain, copy_counts, &d);
    ok = ok && rl_prefix_sums(job, t->bounds, t->alphabet);
    /* Where one symbol is an eighth of the text, it is periodic or nearly so. Doubling would take
     * all log n rounds, mostly in one task. */
    if (ok && d.most_frequent > t->count / 8)
        ok = rl_sais(job, t->ranks, t->suffixes, t->count, t->alphabet) &&
             rl_parallel(job, t->count, grain, invert_suffixes, &d);
    else if (ok)
        ok = sort_by_doubling(job, &d, grain);
    free((void *)d.next);
    return ok;
}
