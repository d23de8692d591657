/* Lists each phrase's occurrences in the order of what follows them.
 *
 * Idea. The suffixes of the parse are sorted. Those that begin with one phrase are then its
 * occurrences, in the wanted order, so the suffix array turns into the lists where it stands.
 *
 * The parse's symbols are the strings' sentinels, in the order of the strings, and then the
 * phrases. Each has a *number*, by which its list is stored, and an *ordinal*, by which it
 * sorts.
 *
 * Example. The strings TGAC and CGAC (see buckets.c) have this parse:
 *
 *     parse            TGA   GAC   $0   CGA   GAC   $1
 *     suffix's rank    5     3     0    2     4     1
 *
 * An occurrence is listed as the rank of the suffix after it, with the last symbol that the
 * phrase before it owns. So the list of GAC has rank 0 with T, and rank 1 with C. */
#include "build/sort/occurrences/occurrences.h"

#include "base/parallel.h"
#include "base/sort.h"
#include "build/sort/integers/integers.h"

typedef struct listing {
    rl_occurrences *occurrences;
    rl_sorted_phrases phrases;
    const uint32_t *sequence;
    rl_array strings_before; /* for each task: the strings that end before its share of the parse */
    uint64_t strings;
    rl_array string_ranks; /* of the suffixes that are whole strings */
    uint32_t *lasts;       /* those of `phrases`, in sorted order */
    rl_integer_text text;
    rl_partition lists; /* the ranks, by the ordinal of the first symbol */
} listing;

static bool count_strings(void *context, rl_task task) {
    const listing *l = context;
    uint64_t strings = 0;
    for (uint64_t i = task.from; i < task.to; i++)
        strings += !l->sequence[i];
    rl_set(l->strings_before, task.number, strings);
    return true;
}

static bool order_symbols(void *context, rl_task task) {
    const listing l = *(listing *)context;
    for (uint64_t i = task.from; i < task.to; i++)
        rl_set(l.text.ordinals,
               i < l.strings ? i : l.strings + rl_get(l.phrases.order, i - l.strings), i);
    return true;
}

static bool spell_parse(void *context, rl_task task) {
    const listing l = *(listing *)context;
    uint64_t string = rl_get(l.strings_before, task.number);
    for (uint64_t i = task.from; i < task.to; i++)
        rl_set(l.text.ranks, i, l.sequence[i] ? l.strings + l.sequence[i] - 1 : string++);
    return true;
}

static bool make_text(rl_job *job, listing *l, uint64_t grain) {
    const uint64_t count = l->text.count, tasks = rl_ceil_div(count, grain);
    if (!rl_array_new(job, &l->strings_before, tasks + 1, count) ||
        !rl_array_new(job, &l->text.ranks, count, 2 * count + 1))
        return false;
    if (!rl_parallel(job, count, grain, count_strings, l) ||
        !rl_prefix_sums(job, l->strings_before, tasks))
        return false;
    l->strings = rl_get(l->strings_before, tasks);
    l->text.alphabet = l->strings + l->phrases.count;
    return rl_array_new(job, &l->text.ordinals, l->text.alphabet, count) &&
           rl_parallel(job, l->text.alphabet, grain, order_symbols, l) &&
           rl_parallel(job, count, grain, spell_parse, l);
}

static bool describe_phrases(void *context, rl_task task) {
    const listing l = *(listing *)context;
    for (uint64_t phrase = task.from; phrase < task.to; phrase++) {
        const uint64_t ordinal = rl_get(l.text.ordinals, l.strings + phrase);
        rl_set(l.occurrences->firsts, phrase, rl_get(l.text.firsts, l.strings + phrase));
        rl_set(l.occurrences->sizes, phrase,
               rl_get(l.text.starts, ordinal + 1) - rl_get(l.text.starts, ordinal));
        l.lasts[ordinal - l.strings] = l.phrases.lasts[phrase];
    }
    return true;
}

/* Replaces each suffix in the suffix array by the rank of the next one, and notes the symbol
 * before it. The parse has been overwritten by ranks, but a rank tells its phrase, as each
 * phrase has a range of them. Neighbours mostly follow the same phrase, so the last range is
 * kept. The sentinels' own lists are never read, and are skipped. */
static bool list_occurrences(void *context, rl_task task) {
    const listing l = *(listing *)context;
    const rl_integer_text t = l.text;
    const rl_occurrences o = *l.occurrences;
    uint32_t before = 0;
    uint64_t list_start = 0, list_size = 0;
    for (uint64_t place = rl_max(task.from, l.strings); place < task.to; place++) {
        rl_prefetch(t.ranks, rl_get(t.suffixes, rl_min(place + 2 * RL_AHEAD, task.to - 1)));
        const uint64_t suffix = rl_get(t.suffixes, place);
        const uint64_t previous = suffix ? rl_get(t.ranks, suffix - 1) : 0;
        if (previous < l.strings) {
            list_size = before = 0;
        } else if (previous - list_start >= list_size) {
            const uint64_t ordinal = rl_segment_of(&l.lists, previous);
            list_start = rl_get(t.starts, ordinal);
            list_size = rl_get(t.starts, ordinal + 1) - list_start;
            before = l.lasts[ordinal - l.strings];
        }
        rl_set_before(&o, place, before);
        rl_set(t.suffixes, place, rl_get(t.ranks, suffix + 1));
    }
    return true;
}

/* The suffix at place k is sentinel k, and the next string begins after it. */
static bool rank_strings(void *context, rl_task task) {
    const listing l = *(listing *)context;
    for (uint64_t k = task.from; k < task.to; k++)
        rl_set(l.string_ranks, k, rl_get(l.text.ranks, k ? rl_get(l.text.suffixes, k - 1) + 1 : 0));
    return true;
}

static bool sort_strings(rl_job *job, listing *l, rl_array *sorted) {
    const bool ok = rl_array_new(job, &l->string_ranks, l->strings, l->text.count) &&
                    rl_parallel(job, l->strings, RL_GRAIN, rank_strings, l) &&
                    rl_sort_order(job, l->string_ranks, l->strings, l->text.count, sorted);
    rl_array_free(&l->string_ranks);
    return ok;
}

static bool make_lists(rl_job *job, listing *l, uint64_t grain) {
    rl_occurrences *o = l->occurrences;
    const uint64_t phrases = l->phrases.count;
    o->before_shift = l->phrases.before_shift;
    l->lists = (rl_partition){.count = l->text.alphabet, .starts = l->text.starts};
    if (!rl_array_new(job, &o->firsts, phrases, o->count) ||
        !rl_array_new(job, &o->sizes, phrases, o->count))
        return false;
    if (!RL_NEW(job, l->lasts, phrases) || !RL_NEW(job, o->befores, o->count << o->before_shift))
        return false;
    return rl_partition_index(job, &l->lists) &&
           rl_parallel(job, phrases, grain, describe_phrases, l) &&
           rl_parallel(job, o->count, grain, list_occurrences, l);
}

bool rl_occurrences_build(rl_job *job, rl_occurrences *o, rl_parse *parse,
                          const rl_sorted_phrases *phrases, uint64_t grain,
                          rl_array *sorted_strings) {
    const uint64_t count = o->count = parse->sequence.count;
    listing l = {.occurrences = o,
                 .phrases = *phrases,
                 .sequence = parse->sequence.items,
                 .text.count = count};
    bool ok = make_text(job, &l, grain);
    free(parse->sequence.items);
    parse->sequence.items = NULL;
    ok = ok && rl_array_new(job, &l.text.suffixes, count, 2 * count + 1);
    ok = ok && rl_array_new(job, &l.text.starts, l.text.alphabet + 1, count);
    ok = ok && rl_array_new(job, &l.text.firsts, l.text.alphabet + 1, count);
    ok = ok && rl_sort_integer_text(job, &l.text, grain);
    ok = ok && sort_strings(job, &l, sorted_strings);
    ok = ok && make_lists(job, &l, grain);
    o->ranks = l.text.suffixes;
    rl_array_free(&l.text.ranks);
    rl_array_free(&l.text.starts);
    rl_array_free(&l.lists.directory);
    rl_array_free(&l.strings_before);
    rl_array_free(&l.text.ordinals);
    rl_array_free(&l.text.firsts);
    free(l.lasts);
    return ok;
}

void rl_occurrences_free(rl_occurrences *o) {
    rl_array_free(&o->firsts);
    rl_array_free(&o->sizes);
    rl_array_free(&o->ranks);
    rl_array_free(&o->totals);
    free(o->befores);
    *o = (rl_occurrences){0};
}

void rl_sorted_phrases_free(rl_sorted_phrases *phrases) {
    rl_array_free(&phrases->order);
    free(phrases->lasts);
    phrases->lasts = NULL;
}
