/* Sorts the suffixes of the parse, and lists each phrase's places in that order. */
#include "base/parallel.h"
#include "construct/pfp.h"

typedef struct listing {
    const uint32_t *sequence;
    rl_array suffixes; /* these become 1 + the phrase before each, or 0 */
    uint16_t *last;    /* for 0 and then each phrase: the last symbol that it owns */
    uint16_t *before;  /* for each suffix: the symbol before the phrase before it */
} listing;

static bool look_back(void *context, rl_task task) {
    const listing l = *(listing *)context;
    for (uint64_t k = task.from; k < task.to; k++) {
        uint64_t i = rl_get(l.suffixes, k);
        __builtin_prefetch(l.sequence + rl_get(l.suffixes, rl_min(k + RL_AHEAD, task.to - 1)));
        rl_set(l.suffixes, k, i > 0 ? l.sequence[i - 1] : 0);
        l.before[k] = l.last[i > 1 ? l.sequence[i - 2] : 0];
    }
    return true;
}

/* Sentinels sort first, in the order of their strings; then the phrases. */
static bool sort_parse(rl_job *job, const rl_parse *parse, uint64_t phrases, rl_array order,
                       rl_array *suffixes) {
    const uint64_t count = parse->sequence.count, largest = 2 * count + 1;
    rl_array ranks = {0}, text = {0};
    uint64_t strings = 0;
    for (uint64_t i = 0; i < count; i++)
        strings += !parse->sequence.items[i];
    bool ok = rl_array_new(job, &ranks, phrases, count) &&
              rl_array_new(job, &text, count, largest) &&
              rl_array_new(job, suffixes, count, largest);
    for (uint64_t rank = 0; ok && rank < phrases; rank++)
        rl_set(ranks, rl_get(order, rank), strings + rank);
    for (uint64_t i = 0, string = 0; ok && i < count; i++) {
        uint32_t phrase = parse->sequence.items[i];
        rl_set(text, i, phrase ? rl_get(ranks, phrase - 1) : string++);
    }
    rl_array_free(&ranks);
    ok = ok && rl_sais(job, text, *suffixes, count, strings + phrases);
    rl_array_free(&text);
    return ok;
}

static void distribute_places(const listing *l, rl_occurrences *o, uint64_t count,
                              uint64_t phrases) {
    /* Filling each list from its end leaves `first` at its start. */
    memset(o->first.bytes, 0, (phrases + 1) * o->first.width);
    for (uint64_t k = 0; k < count; k++) {
        uint64_t phrase = rl_get(l->suffixes, k);
        if (phrase--)
            rl_set(o->first, phrase, rl_get(o->first, phrase) + 1);
    }
    for (uint64_t phrase = 0; phrase < phrases; phrase++)
        rl_set(o->first, phrase + 1, rl_get(o->first, phrase + 1) + rl_get(o->first, phrase));
    for (uint64_t k = count; k-- > 0;) {
        uint64_t phrase = rl_get(l->suffixes, k);
        if (!phrase--)
            continue;
        uint64_t at = rl_get(o->first, phrase) - 1;
        rl_set(o->first, phrase, at);
        rl_set(o->items, at, k << 9 | l->before[k]);
    }
}

bool rl_occurrences_build(rl_job *job, rl_occurrences *o, rl_parse *parse, const rl_dictionary *d,
                          rl_array order) {
    const uint64_t count = parse->sequence.count, phrases = d->phrases.count;
    listing l = {.sequence = parse->sequence.items};
    rl_stage(job, "sorting the parse");
    bool ok = sort_parse(job, parse, phrases, order, &l.suffixes) &&
              RL_NEW_ZERO(job, l.last, phrases + 1) && RL_NEW(job, l.before, count);
    for (uint64_t phrase = 0; ok && phrase < phrases; phrase++)
        l.last[phrase + 1] = (uint16_t)rl_dictionary_symbol(d, rl_phrase_owned_end(d, phrase) - 1);
    ok = ok && rl_parallel(job, count, RL_GRAIN, look_back, &l);
    free(parse->sequence.items);
    parse->sequence.items = NULL;
    ok = ok && rl_array_new(job, &o->first, phrases + 1, count) &&
         rl_array_new(job, &o->items, count, count << 9);
    if (ok)
        distribute_places(&l, o, count, phrases);
    rl_array_free(&l.suffixes);
    free(l.last);
    free(l.before);
    return ok;
}
