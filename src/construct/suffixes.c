/* From the parse to the runs. The dictionary's suffixes go into buckets by their first symbols, a
 * few buckets for each pass over it, so that they are never all held at once. */
#include "base/parallel.h"
#include "construct/groups.h"

/* Five symbols of DNA, of which 1,024 occur: a bucket of a chromosome then fits the cache. */
#define BUCKET_BITS 15
#define BUCKETS (UINT64_C(1) << BUCKET_BITS)
/* Each pass reads the whole dictionary, and holds 16 / PASSES bytes for each of its symbols. */
#define PASSES 6

typedef struct bucketer {
    const rl_dictionary *dictionary;
    const rl_occurrences *occurrences; /* NULL while only whole phrases are sorted */
    unsigned shift;                    /* from a key to its bucket */
    uint64_t grain, tasks;             /* over the phrases */
    uint64_t *next;                    /* for each task and bucket: a count, then a place */
    uint64_t *bounds;                  /* of the buckets */
    uint64_t low, high;                /* the buckets of this pass */
    rl_pair *suffixes;
    rl_grouper *groupers; /* for each worker */
    rl_runs *runs;        /* for each bucket */
    rl_array order;
} bucketer;

RL_INLINE uint64_t listed_end(const bucketer *b, uint64_t phrase) {
    return b->occurrences ? rl_phrase_owned_end(b->dictionary, phrase)
                          : rl_phrase_start(b->dictionary, phrase) + 1;
}

static bool count_suffixes(void *context, rl_task task) {
    const bucketer b = *(bucketer *)context;
    const rl_dictionary d = *b.dictionary;
    uint64_t *counts = b.next + task.number * BUCKETS;
    for (uint64_t phrase = task.from; phrase < task.to; phrase++)
        for (uint64_t at = rl_phrase_start(&d, phrase), end = listed_end(&b, phrase); at < end;
             at++)
            counts[rl_dictionary_key(&d, at) >> b.shift]++;
    return true;
}

static bool scatter_suffixes(void *context, rl_task task) {
    const bucketer b = *(bucketer *)context;
    const rl_dictionary d = *b.dictionary;
    const uint64_t base = b.bounds[b.low];
    uint64_t *next = b.next + task.number * BUCKETS;
    for (uint64_t phrase = task.from; phrase < task.to; phrase++) {
        const rl_array *first = b.occurrences ? &b.occurrences->first : NULL;
        uint64_t frequency = first ? rl_get(*first, phrase + 1) - rl_get(*first, phrase) : 0;
        for (uint64_t at = rl_phrase_start(&d, phrase), end = listed_end(&b, phrase); at < end;) {
            /* Which suffixes belong to this pass is random, so they are picked without a branch. */
            rl_pair picked[256];
            uint64_t count = 0;
            for (uint64_t stop = rl_min(at + 256, end); at < stop; at++) {
                uint64_t key = rl_dictionary_key(&d, at);
                picked[count] = (rl_pair){key, at};
                count += (key >> b.shift) - b.low < b.high - b.low;
            }
            for (const rl_pair *p = picked; p < picked + count; p++) {
                rl_pair *to = &b.suffixes[next[p->key >> b.shift]++ - base];
                to->key = p->key << RL_BEFORE_BITS | rl_dictionary_symbol(&d, p->value - 1);
                to->value = p->value << RL_FREQUENCY_BITS | rl_min(frequency, RL_MANY);
                __builtin_prefetch(to + 4);
            }
        }
    }
    return true;
}

static bool sort_bucket(void *context, rl_task task) {
    const bucketer *b = context;
    const uint64_t bucket = b->low + task.from, first = b->bounds[bucket];
    rl_grouper *g = &b->groupers[task.worker];
    g->job = task.job;
    g->dictionary = b->dictionary;
    g->occurrences = b->occurrences;
    if (!b->occurrences)
        g->order = rl_array_from(b->order, first);
    bool ok = rl_group_suffixes(g, b->suffixes + first - b->bounds[b->low],
                                b->bounds[bucket + 1] - first);
    b->runs[bucket] = g->runs;
    g->runs = (rl_runs){0};
    return ok;
}

/* Turns the counts into places. Returns the size of the largest bucket. */
static uint64_t place_buckets(bucketer *b) {
    uint64_t sum = 0, largest = 0;
    for (uint64_t bucket = 0; bucket < BUCKETS; bucket++) {
        for (uint64_t *next = b->next + bucket; next < b->bounds; next += BUCKETS) {
            sum += *next;
            *next = sum - *next;
        }
        b->bounds[bucket + 1] = sum;
        largest = rl_max(largest, sum - b->bounds[bucket]);
    }
    return largest;
}

static bool sort_in_passes(rl_job *job, bucketer *b, uint64_t least_pass, rl_runs *runs) {
    const uint64_t phrases = b->dictionary->phrases.count;
    memset(b->next, 0, (b->tasks + 1) * BUCKETS * sizeof *b->next);
    if (!rl_parallel(job, phrases, b->grain, count_suffixes, b))
        return false;
    uint64_t largest = place_buckets(b), total = b->bounds[BUCKETS];
    uint64_t room = rl_min(total, rl_max(total / PASSES, least_pass) + largest);
    bool ok = RL_NEW(job, b->suffixes, room + 4);
    for (b->low = 0; ok && b->low < BUCKETS; b->low = b->high) {
        for (b->high = b->low + 1;
             b->high < BUCKETS && b->bounds[b->high + 1] - b->bounds[b->low] <= room;)
            b->high++;
        ok = rl_parallel(job, phrases, b->grain, scatter_suffixes, b) &&
             rl_parallel(job, b->high - b->low, 1, sort_bucket, b);
        for (uint64_t bucket = b->low; bucket < b->high; bucket++) {
            ok = ok && rl_runs_append(job, runs, &b->runs[bucket]);
            rl_runs_free(&b->runs[bucket]);
        }
    }
    free(b->suffixes);
    return ok;
}

bool rl_parse_to_runs(rl_job *job, rl_parse *parse, const uint16_t codes[256], rl_pfp_tuning tuning,
                      rl_runs *runs) {
    const uint64_t phrases = parse->phrases.ends.count, threads = job->options.threads;
    rl_dictionary dictionary = {0};
    rl_occurrences occurrences = {0};
    bucketer b = {.dictionary = &dictionary, .grain = rl_ceil_div(phrases, 4 * threads - 3)};
    b.tasks = rl_ceil_div(phrases, b.grain);
    bool ok = rl_dictionary_build(job, &dictionary, parse, codes, tuning.deepest) &&
              RL_NEW(job, b.next, (b.tasks + 1) * BUCKETS + 1) &&
              RL_NEW_ZERO(job, b.groupers, threads) && RL_NEW_ZERO(job, b.runs, BUCKETS) &&
              rl_array_new(job, &b.order, phrases, phrases);
    if (ok) {
        b.shift = dictionary.key_symbols * dictionary.symbol_bits - BUCKET_BITS;
        b.bounds = b.next + b.tasks * BUCKETS;
        rl_stage(job, "sorting phrases");
        ok = sort_in_passes(job, &b, tuning.least_pass, runs) &&
             rl_occurrences_build(job, &occurrences, parse, &dictionary, b.order);
    }
    rl_array_free(&b.order);
    b.occurrences = &occurrences;
    rl_stage(job, "sorting suffixes");
    ok = ok && sort_in_passes(job, &b, tuning.least_pass, runs);
    for (uint64_t worker = 0; b.groupers && worker < threads; worker++) {
        free(b.groupers[worker].spare.items);
        free(b.groupers[worker].places.items);
    }
    free(b.groupers);
    free(b.runs);
    free(b.next);
    rl_array_free(&occurrences.first);
    rl_array_free(&occurrences.items);
    rl_dictionary_free(&dictionary);
    return ok;
}
