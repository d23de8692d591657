/* The dictionary's suffixes go into buckets by their first symbols, a few buckets for each pass
 * over it, so that they are never all held at once. Each bucket is then a task (groups.c).
 *
 * This is done twice. The first time only whole phrases are sorted, which gives the parse its
 * alphabet. The second time all owned suffixes are, which gives the runs. */
#include "construct/buckets.h"

#include "base/parallel.h"
#include "construct/suffix.h"

#define BUCKETS (UINT64_C(1) << RL_BUCKET_BITS)
/* Each pass reads the whole dictionary, and holds 16 / PASSES bytes for each of its symbols. */
#define PASSES 6
/* Positions that are tested before the suffixes among them are stored. */
#define STRETCH 256

typedef struct bucketer {
    const rl_dictionary *dictionary;
    const rl_occurrences *occurrences; /* NULL while only whole phrases are sorted */
    rl_value_layout layout;
    uint64_t grain, tasks; /* over the phrases */
    uint64_t *next;        /* for each task and bucket: a count, then a place */
    uint64_t *bounds;      /* of the buckets */
    uint64_t low, high;    /* the buckets of this pass */
    rl_pair *suffixes;
    rl_grouper *groupers; /* for each worker */
    rl_runs *runs;        /* for each bucket */
    rl_array order;
} bucketer;

/* The list is left out where the frequency would have under a quarter of the bits: looking up
 * frequencies, which all suffixes need, would cost more than looking up the lists of ties. */
static rl_value_layout lay_out_values(uint64_t positions, uint64_t occurrences,
                                      unsigned most_bits) {
    const unsigned bits = (unsigned)rl_min(64 - rl_width(positions), most_bits);
    const unsigned wanted = rl_width(occurrences);
    const unsigned list_bits = wanted + rl_max(2, bits / 4) <= bits ? wanted : 0;
    return (rl_value_layout){.position_shift = bits,
                             .list_shift = bits - list_bits,
                             .list_mask = rl_mask(list_bits),
                             .frequency_mask = rl_mask(bits - list_bits)};
}

/* The fields of a value that all suffixes of a phrase share. */
RL_INLINE uint64_t phrase_fields(const bucketer *b, uint64_t phrase) {
    if (!b->occurrences)
        return 0;
    const rl_list list = rl_list_of(b->occurrences, phrase);
    const uint64_t field = list.count == 1 ? rl_get(b->occurrences->ranks, list.first) : list.first;
    return (field & b->layout.list_mask) << b->layout.list_shift |
           rl_min(list.count, b->layout.frequency_mask);
}

static uint64_t before_phrase(const bucketer *b, uint64_t phrase) {
    if (!b->occurrences || rl_tag_copies(b->dictionary->tags[phrase]))
        return RL_VARIED;
    const rl_list list = rl_list_of(b->occurrences, phrase);
    const uint16_t *befores = b->occurrences->befores + list.first;
    for (uint64_t i = 1; i < list.count; i++)
        if (befores[i] != befores[0])
            return RL_VARIED;
    return befores[0];
}

RL_INLINE uint64_t listed_end(const bucketer *b, uint64_t phrase) {
    return b->occurrences ? rl_phrase_owned_end(b->dictionary, phrase)
                          : rl_phrase_start(b->dictionary, phrase) + 1;
}

/* Where the bucket of a position is in the dictionary's bits. */
RL_INLINE uint64_t bucket_bit(const rl_dictionary *d, uint64_t position) {
    return rl_key_bit(d, position) + d->key_bits - RL_BUCKET_BITS;
}

RL_INLINE uint64_t bucket_at(const rl_dictionary *d, uint64_t bit) {
    return rl_load32(d->bits + bit / 8) >> bit % 8 & (BUCKETS - 1);
}

static bool count_suffixes(void *context, rl_task task) {
    const bucketer b = *(bucketer *)context;
    const rl_dictionary d = *b.dictionary;
    uint64_t *counts = memset(b.next + task.number * BUCKETS, 0, BUCKETS * sizeof *counts);
    for (uint64_t phrase = task.from; phrase < task.to; phrase++) {
        const uint64_t end = listed_end(&b, phrase);
        for (uint64_t at = rl_phrase_start(&d, phrase); at < end; at++)
            counts[bucket_at(&d, bucket_bit(&d, at))]++;
    }
    return true;
}

/* Lists which of the `count` positions from `first` belong to this pass. That is unpredictable, so
 * each is stored, and counted only if it does. */
RL_INLINE uint64_t pick(const bucketer *b, const rl_dictionary *d, uint64_t first, uint64_t count,
                        uint32_t *picked) {
    uint64_t found = 0, bit = bucket_bit(d, first);
    for (uint32_t i = 0; i < count; i++, bit -= d->symbol_bits) {
        picked[found] = i;
        found += bucket_at(d, bit) - b->low < b->high - b->low;
    }
    return found;
}

static bool scatter_suffixes(void *context, rl_task task) {
    const bucketer b = *(bucketer *)context;
    const rl_dictionary d = *b.dictionary;
    uint64_t *next = b.next + task.number * BUCKETS;
    for (uint64_t bucket = b.low; bucket < b.high; bucket++)
        next[bucket] += b.bounds[bucket] - b.bounds[b.low];
    uint32_t picked[STRETCH];
    for (uint64_t phrase = task.from; phrase < task.to; phrase++) {
        const uint64_t start = rl_phrase_start(&d, phrase), end = listed_end(&b, phrase);
        const uint64_t fields = phrase_fields(&b, phrase);
        for (uint64_t first = start; first < end; first += STRETCH) {
            const uint64_t count = pick(&b, &d, first, rl_min(STRETCH, end - first), picked);
            for (uint64_t i = 0; i < count; i++) {
                const uint64_t at = first + picked[i];
                const uint64_t key = rl_key_of(&d, rl_symbols_at(&d, rl_key_bit(&d, at)));
                const uint64_t before =
                    at == start ? before_phrase(context, phrase) : rl_dictionary_symbol(&d, at - 1);
                rl_pair *to = &b.suffixes[next[key >> (d.key_bits - RL_BUCKET_BITS)]++];
                to->key = key << RL_BEFORE_BITS | before;
                to->value = at << b.layout.position_shift | fields;
                __builtin_prefetch(to + 8);
            }
        }
    }
    return true;
}

static bool sort_bucket(void *context, rl_task task) {
    const bucketer *b = context;
    rl_grouper *g = &b->groupers[task.worker];
    g->job = task.job;
    g->dictionary = b->dictionary;
    g->occurrences = b->occurrences;
    g->layout = b->layout;
    bool ok = true;
    for (uint64_t bucket = b->low + task.from; ok && bucket < b->low + task.to; bucket++) {
        const uint64_t first = b->bounds[bucket], count = b->bounds[bucket + 1] - first;
        if (!count)
            continue;
        if (!b->occurrences)
            g->order = rl_array_from(b->order, first);
        ok = rl_emit_bucket(g, b->suffixes + first - b->bounds[b->low], count);
        b->runs[bucket] = g->runs;
        g->runs = (rl_runs){0};
    }
    return ok;
}

/* Turns the tasks' counts into places within each bucket, and notes the bucket's size. */
static bool place_tasks(void *context, rl_task task) {
    const bucketer *b = context;
    uint64_t *sizes = b->bounds + 1;
    memset(sizes + task.from, 0, (task.to - task.from) * sizeof *sizes);
    for (uint64_t *next = b->next; next < b->bounds; next += BUCKETS) {
        for (uint64_t bucket = task.from; bucket < task.to; bucket++) {
            sizes[bucket] += next[bucket];
            next[bucket] = sizes[bucket] - next[bucket];
        }
    }
    return true;
}

static bool sort_in_passes(rl_job *job, bucketer *b, uint64_t least_pass) {
    const uint64_t phrases = b->dictionary->phrases.count;
    if (!rl_parallel(job, phrases, b->grain, count_suffixes, b) ||
        !rl_parallel(job, BUCKETS, 512, place_tasks, b))
        return false;
    uint64_t largest = b->bounds[0] = 0;
    for (uint64_t bucket = 0; bucket < BUCKETS; bucket++) {
        largest = rl_max(largest, b->bounds[bucket + 1]);
        b->bounds[bucket + 1] += b->bounds[bucket];
    }
    const uint64_t total = b->bounds[BUCKETS];
    const uint64_t room = rl_min(total, rl_max(total / PASSES, least_pass) + largest);
    bool ok = RL_NEW(job, b->suffixes, room + 8);
    for (b->low = 0; ok && b->low < BUCKETS; b->low = b->high) {
        for (b->high = b->low + 1;
             b->high < BUCKETS && b->bounds[b->high + 1] - b->bounds[b->low] <= room;)
            b->high++;
        ok = rl_parallel(job, phrases, b->grain, scatter_suffixes, b) &&
             rl_parallel(job, b->high - b->low, 1, sort_bucket, b);
    }
    free(b->suffixes);
    return ok;
}

static void free_bucketer(bucketer *b, uint64_t threads) {
    for (uint64_t worker = 0; b->groupers && worker < threads; worker++) {
        free(b->groupers[worker].spare.items);
        free(b->groupers[worker].mixed.items);
        free(b->groupers[worker].merged.items);
        free(b->groupers[worker].counts.items);
    }
    free(b->groupers);
    free(b->next);
    rl_array_free(&b->order);
}

/* Leaves the runs of each bucket in `parts`. */
static bool sort_dictionary(rl_job *job, rl_parse *parse, const rl_dictionary *dictionary,
                            rl_pfp_tuning tuning, rl_runs *parts) {
    const uint64_t phrases = dictionary->phrases.count, threads = job->options.threads;
    rl_occurrences occurrences = {0};
    bucketer b = {.dictionary = dictionary,
                  .layout =
                      lay_out_values(dictionary->size, parse->sequence.count, tuning.phrase_bits),
                  .grain = rl_ceil_div(phrases, 4 * threads),
                  .runs = parts};
    b.tasks = rl_ceil_div(phrases, b.grain);
    bool ok = RL_NEW(job, b.next, (b.tasks + 1) * BUCKETS + 1) &&
              RL_NEW_ZERO(job, b.groupers, threads) &&
              rl_array_new(job, &b.order, phrases, phrases);
    if (ok) {
        rl_stage(job, "sorting phrases");
        b.bounds = b.next + b.tasks * BUCKETS;
        ok = sort_in_passes(job, &b, tuning.least_pass);
    }
    if (ok) {
        rl_stage(job, "sorting the parse");
        ok =
            rl_occurrences_build(job, &occurrences, parse, dictionary, b.order, tuning.parse_grain);
    }
    if (ok) {
        rl_stage(job, "sorting suffixes");
        rl_array_free(&b.order);
        b.occurrences = &occurrences;
        ok = sort_in_passes(job, &b, tuning.least_pass);
    }
    free_bucketer(&b, threads);
    rl_occurrences_free(&occurrences);
    return ok;
}

bool rl_parse_to_runs(rl_job *job, rl_parse *parse, const uint16_t codes[256], rl_pfp_tuning tuning,
                      rl_runs *runs) {
    rl_dictionary dictionary = {0};
    rl_runs *parts = NULL;
    rl_stage(job, "packing phrases");
    bool ok = rl_dictionary_build(job, &dictionary, &parse->phrases, codes, tuning.deepest) &&
              RL_NEW_ZERO(job, parts, BUCKETS) &&
              sort_dictionary(job, parse, &dictionary, tuning, parts);
    rl_dictionary_free(&dictionary);
    ok = ok && rl_runs_join(job, runs, parts, BUCKETS);
    for (uint64_t bucket = 0; parts && bucket < BUCKETS; bucket++)
        rl_runs_free(&parts[bucket]);
    free(parts);
    return ok;
}
