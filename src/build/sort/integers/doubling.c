/* Suffix sorting by prefix doubling (Manber and Myers 1993; Larsson and Sadakane 2007), on threads.
 *
 * Before the round of depth h, the suffixes are in *groups* that agree on their first h symbols.
 * The groups are in order, and each suffix's rank is its group's *name*: some place within the
 * group. The round sorts each group by the rank of the suffix h symbols on, which doubles h.
 *
 * In a collection of genomes, a round splits only a few suffixes off each group. The piece that
 * contains the place of the old name keeps it, and a name is taken from the middle, so most ranks
 * are seldom written. If the group at places 10 to 14, named 12, reads the ranks 7 7 3 7 7, it
 * becomes the group at 10, named 10, and the group at 11 to 14, still named 12.
 *
 * A task has all the suffixes of some first symbols, so no two tasks share a group. All tasks read
 * ranks before any writes them.
 *
 * The symbols' lists lie in the order of their numbers, not of their ordinals, so a rank is a place
 * plus an offset for the symbol. Consecutive lists then read neighbouring ranks in each genome,
 * and one cache line serves many of them. */
#include "base/parallel.h"
#include "base/sort.h"
#include "build/sort/integers/integers.h"

/* Suffixes that take their places before any of them is stored; see fill_groups. */
#define FILL_BATCH 256

/* What is known about a place of the suffix array. */
enum {
    FIRST = RL_FIRST_EQUAL, /* a group starts here */
    ALONE = 2,  /* the suffix has its final place: its group has no others, or only equal ones */
    NAME = 4,   /* this place is its group's name */
    RENAMED = 8 /* the group that starts here needs a new name */
};

typedef struct doubling {
    rl_integer_text text;
    _Atomic uint64_t *next; /* for each symbol: first its count, later the next place in its list */
    _Atomic uint64_t most_frequent;
    bool threaded;
    rl_array bases; /* for each symbol: the least rank of its suffixes */
    uint8_t *flags;
    uint64_t depth;
    bool *sorted;             /* for each task: whether all its suffixes are alone */
    _Atomic bool unsorted;    /* some task has found a group in this round */
    RL_VECTOR(rl_pair) * odd; /* for each worker */
} doubling;

/* Returns a symbol's counter and adds one. A lone thread is spared the atomic addition. */
RL_INLINE uint64_t take_next(const doubling *d, uint64_t symbol) {
    if (d->threaded)
        return atomic_fetch_add_explicit(&d->next[symbol], 1, memory_order_relaxed);
    const uint64_t next = atomic_load_explicit(&d->next[symbol], memory_order_relaxed);
    atomic_store_explicit(&d->next[symbol], next + 1, memory_order_relaxed);
    return next;
}

static bool count_symbols(void *context, rl_task task) {
    const doubling *d = context;
    const rl_array text = d->text.ranks;
    for (uint64_t i = task.from; i < task.to; i++) {
        __builtin_prefetch((void *)&d->next[rl_get(text, rl_min(i + RL_AHEAD, task.to - 1))]);
        (void)take_next(d, rl_get(text, i));
    }
    return true;
}

static bool copy_counts(void *context, rl_task task) {
    doubling *d = context;
    uint64_t most = 0;
    for (uint64_t symbol = task.from; symbol < task.to; symbol++) {
        rl_set(d->text.firsts, symbol, d->next[symbol]);
        rl_set(d->text.starts, rl_get(d->text.ordinals, symbol), d->next[symbol]);
        most = rl_max(most, d->next[symbol]);
    }
    rl_atomic_max(&d->most_frequent, most);
    return true;
}

static bool find_bases(void *context, rl_task task) {
    const doubling *d = context;
    for (uint64_t symbol = task.from; symbol < task.to; symbol++)
        rl_set(d->bases, symbol, rl_get(d->text.starts, rl_get(d->text.ordinals, symbol)));
    return true;
}

static bool start_groups(void *context, rl_task task) {
    const doubling *d = context;
    for (uint64_t symbol = task.from; symbol < task.to; symbol++) {
        const uint64_t from = rl_get(d->text.firsts, symbol);
        const uint64_t to = rl_get(d->text.firsts, symbol + 1);
        atomic_store_explicit(&d->next[symbol], from, memory_order_relaxed);
        memset(d->flags + from, 0, to - from);
        d->flags[from] = to - from == 1 ? FIRST | ALONE : FIRST;
        d->flags[(from + to) / 2] |= NAME;
    }
    return true;
}

/* Puts each suffix into the group of its first symbol, and replaces that symbol in the text by
 * the group's name. The order within a group depends on the threads' timing, but the sorted
 * order is unique. */
static bool fill_groups(void *context, rl_task task) {
    const doubling *d = context;
    const rl_integer_text t = d->text;
    /* An atomic addition waits for the stores before it, so the scattered ones come in batches. */
    uint64_t places[FILL_BATCH];
    for (uint64_t from = task.from; from < task.to; from += FILL_BATCH) {
        const uint64_t count = rl_min(FILL_BATCH, task.to - from);
        for (uint64_t i = 0; i < count; i++) {
            const uint64_t symbol = rl_get(t.ranks, from + i);
            places[i] = take_next(d, symbol);
            rl_prefetch(t.suffixes, places[i]);
        }
        for (uint64_t i = 0; i < count; i++) {
            const uint64_t symbol = rl_get(t.ranks, from + i);
            rl_set(t.suffixes, places[i], from + i);
            rl_set(t.ranks, from + i,
                   rl_get(d->bases, symbol) +
                       (rl_get(t.firsts, symbol + 1) - rl_get(t.firsts, symbol)) / 2);
        }
    }
    return true;
}

/* A task's bounds are rounded down to where the suffixes of one symbol start. */
static uint64_t task_bound(const rl_integer_text *t, uint64_t place) {
    return rl_get(t->firsts, rl_array_floor(t->firsts, 0, t->alphabet + 1, place));
}

/* Makes a group of the places [from, to), within one that was named `name`. It keeps that name
 * if it contains the place. */
RL_INLINE void mark_group(uint8_t *flags, uint64_t from, uint64_t to, uint64_t name) {
    flags[from] |=
        (uint8_t)(FIRST | (to - from == 1 ? ALONE : 0) | (name - from < to - from ? 0 : RENAMED));
}

/* The first place in [from, to) where `flag` is set, or is clear if `set` is false; else `to`. */
RL_INLINE uint64_t find_flag(const uint8_t *flags, uint64_t from, uint64_t to, uint8_t flag,
                             bool set) {
    const uint64_t eight = flag * UINT64_C(0x0101010101010101);
    for (; from + 8 <= to; from += 8) {
        const uint64_t found = (rl_load64(flags + from) & eight) ^ (set ? 0 : eight);
        if (found)
            return from + (unsigned)__builtin_ctzll(found) / 8;
    }
    while (from < to && !(flags[from] & flag) == set)
        from++;
    return from;
}

/* The group at the places [from, to) has its `usual` suffixes at the front. Puts the odd ones,
 * given as pairs of a rank and a suffix, before and after those, and makes the new groups. */
static void split_group(const doubling *d, uint64_t from, uint64_t to, uint64_t usual, rl_pair *odd,
                        uint64_t count) {
    const rl_array suffixes = d->text.suffixes;
    const uint64_t name = find_flag(d->flags, from, to, NAME, true), kept = to - from - count;
    uint64_t differ = 0, below = 0;
    for (uint64_t i = 0; i < count; i++) {
        differ |= odd[i].key ^ odd[0].key;
        below += odd[i].key < usual;
    }
    if (differ)
        odd = rl_sort_pairs(odd, odd + count, count, rl_width(differ));
    /* The order within a group is free, so only the suffixes that are in the way move. */
    const uint64_t moved = rl_min(below, kept);
    for (uint64_t i = 0; i < moved; i++)
        rl_set(suffixes, from + below + kept - moved + i, rl_get(suffixes, from + i));
    mark_group(d->flags, from + below, from + below + kept, name);
    for (uint64_t start = 0, end = 0; start < count; start = end) {
        const uint64_t first = start < below ? from : from + kept;
        for (; end < count && odd[end].key == odd[start].key; end++)
            rl_set(suffixes, first + end, odd[end].value);
        mark_group(d->flags, first + start, first + end, name);
    }
}

/* Most of a group reads one rank, the *usual* one. Keeps those suffixes at the group's front,
 * lists the others in `odd`, and returns their number. later[suffix] is the rank of the suffix
 * `depth` symbols on. The task's places end at `limit`. */
RL_INLINE uint64_t find_odd(rl_array suffixes, rl_array later, uint64_t from, uint64_t to,
                            uint64_t limit, uint64_t usual, rl_pair *odd) {
    uint64_t count = 0;
    for (uint64_t place = from; place < to; place++) {
        rl_prefetch(later, rl_get(suffixes, rl_min(place + RL_AHEAD, limit - 1)));
        const uint64_t suffix = rl_get(suffixes, place), rank = rl_get(later, suffix);
        rl_set(suffixes, place - count, suffix);
        odd[count] = (rl_pair){.key = rank, .value = suffix};
        count += rank != usual;
    }
    return count;
}

/* A group that agrees up to the end of its words is all equal, and is done with. */
static bool close_equal_group(const doubling *d, uint64_t from, uint64_t to) {
    const rl_partition *words = d->text.words;
    const uint64_t suffix = rl_get(d->text.suffixes, from);
    if (rl_get(words->starts, rl_segment_of(words, suffix) + 1) - suffix > d->depth)
        return false;
    for (uint64_t place = from; place < to; place++)
        d->flags[place] |= ALONE;
    return true;
}

RL_INLINE bool split_groups_of_width(doubling *d, rl_task task, uint64_t width) {
    const rl_array suffixes = {.bytes = d->text.suffixes.bytes, .width = width};
    /* A suffix that is not alone has not reached the text's last symbol, so one follows it. */
    const rl_array later = {.bytes = d->text.ranks.bytes + rl_min(d->depth, d->text.count) * width,
                            .width = width};
    const uint64_t limit = task_bound(&d->text, task.to);
    uint64_t from = find_flag(d->flags, task_bound(&d->text, task.from), limit, ALONE, false);
    d->sorted[task.number] = from == limit;
    if (from < limit)
        d->unsorted = true;
    for (uint64_t to; from < limit; from = find_flag(d->flags, to, limit, ALONE, false)) {
        to = find_flag(d->flags, from + 1, limit, FIRST, true);
        if (d->text.words && close_equal_group(d, from, to))
            continue;
        if (!RL_RESERVE(task.job, &d->odd[task.worker], 2 * (to - from)))
            return false;
        /* The usual rank is guessed by a vote of three members. A wrong guess only costs time. */
        const uint64_t a = rl_get(later, rl_get(suffixes, from));
        const uint64_t b = rl_get(later, rl_get(suffixes, (from + to) / 2));
        const uint64_t usual = a == b ? a : rl_get(later, rl_get(suffixes, to - 1));
        rl_pair *odd = d->odd[task.worker].items;
        const uint64_t count = find_odd(suffixes, later, from, to, limit, usual, odd);
        if (count)
            split_group(d, from, to, usual, odd, count);
    }
    return true;
}

/* The first half of a round, which reads ranks and writes none. The common width of 4 bytes gets
 * a loop of its own. */
static bool split_groups(void *context, rl_task task) {
    doubling *d = context;
    const uint64_t width = d->text.ranks.width;
    if (d->sorted[task.number])
        return true;
    return width == 4 ? split_groups_of_width(d, task, 4) : split_groups_of_width(d, task, width);
}

/* The second half of a round: writes the ranks of the groups that have lost their names. */
static bool rename_groups(void *context, rl_task task) {
    const doubling *d = context;
    if (d->sorted[task.number])
        return true;
    const rl_integer_text t = d->text;
    const uint64_t limit = task_bound(&t, task.to);
    uint64_t symbol = rl_array_floor(t.firsts, 0, t.alphabet + 1, task.from);
    uint64_t from = find_flag(d->flags, rl_get(t.firsts, symbol), limit, RENAMED, true);
    for (uint64_t to; from < limit; from = find_flag(d->flags, to, limit, RENAMED, true)) {
        to = find_flag(d->flags, from + 1, limit, FIRST, true);
        const uint64_t name = (from + to) / 2;
        d->flags[from] ^= RENAMED;
        d->flags[name] |= NAME;
        while (rl_get(t.firsts, symbol + 1) <= from)
            symbol++;
        const uint64_t rank = rl_get(d->bases, symbol) + name - rl_get(t.firsts, symbol);
        for (uint64_t place = from; place < to; place++) {
            rl_prefetch(t.ranks, rl_get(t.suffixes, rl_min(place + RL_AHEAD, to - 1)));
            rl_set(t.ranks, rl_get(t.suffixes, place), rank);
        }
    }
    return true;
}

static bool sort_by_doubling(rl_job *job, doubling *d, uint64_t grain) {
    const uint64_t count = d->text.count, threads = job->options.threads;
    d->flags = d->text.flags;
    bool ok = (d->flags || RL_NEW(job, d->flags, count)) && RL_NEW_ZERO(job, d->odd, threads) &&
              RL_NEW_ZERO(job, d->sorted, rl_ceil_div(count, grain));
    ok = ok && rl_prefix_sums(job, d->text.firsts, d->text.alphabet);
    ok = ok && rl_parallel(job, d->text.alphabet, grain, start_groups, d);
    ok = ok && rl_parallel(job, count, grain, fill_groups, d);
    for (d->depth = 1; ok; d->depth *= 2) {
        d->unsorted = false;
        ok = rl_parallel(job, count, grain, split_groups, d);
        if (!d->unsorted)
            break;
        ok = ok && rl_parallel(job, count, grain, rename_groups, d);
    }
    for (uint64_t worker = 0; d->odd && worker < threads; worker++)
        free(d->odd[worker].items);
    free(d->odd);
    free(d->sorted);
    if (!d->text.flags)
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

static bool spell_ordinals(void *context, rl_task task) {
    const rl_integer_text t = ((const doubling *)context)->text;
    for (uint64_t i = task.from; i < task.to; i++)
        rl_set(t.ranks, i, rl_get(t.ordinals, rl_get(t.ranks, i)));
    return true;
}

/* Sorts by SA-IS (sais.c) instead, which leaves the lists in the order of the ordinals. */
static bool sort_by_sais(rl_job *job, doubling *d, uint64_t grain) {
    const rl_integer_text *t = &d->text;
    for (uint64_t symbol = 0; symbol < t->alphabet; symbol++)
        rl_set(t->firsts, symbol, rl_get(d->bases, symbol));
    return rl_parallel(job, t->count, grain, spell_ordinals, d) &&
           rl_sais(job, t->ranks, t->suffixes, t->count, t->alphabet) &&
           rl_parallel(job, t->count, grain, invert_suffixes, d);
}

bool rl_sort_integer_text(rl_job *job, const rl_integer_text *t, uint64_t grain) {
    doubling d = {.text = *t, .threaded = job->options.threads > 1};
    bool ok =
        RL_NEW_ZERO(job, d.next, t->alphabet) && rl_array_new(job, &d.bases, t->alphabet, t->count);
    ok = ok && rl_parallel(job, t->count, grain, count_symbols, &d);
    ok = ok && rl_parallel(job, t->alphabet, grain, copy_counts, &d);
    ok = ok && rl_prefix_sums(job, t->starts, t->alphabet);
    ok = ok && rl_parallel(job, t->alphabet, grain, find_bases, &d);
    /* Where one symbol is an eighth of the text, it is periodic or nearly so. Doubling would take
     * all log n rounds, mostly in one task. But only doubling finds equal suffixes. */
    if (ok && !t->words && d.most_frequent > t->count / 8)
        ok = sort_by_sais(job, &d, grain);
    else if (ok)
        ok = sort_by_doubling(job, &d, grain);
    free((void *)d.next);
    rl_array_free(&d.bases);
    return ok;
}
