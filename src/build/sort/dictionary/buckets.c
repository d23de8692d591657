/* From the parse to the runs of the BWT. This file drives the dictionary sort.
 *
 * Problem. Every position of the text is a suffix that some phrase owns (build/parse/parser.h), so
 * the BWT follows from the order of those suffixes. They are too many to hold at once, at 16 bytes
 * each.
 *
 * Idea. The suffixes go into buckets by their first symbols. Each pass over the dictionary lists
 * the suffixes of as many buckets as there is room for (scatter.c, footprint.c), and each bucket
 * is then sorted by a task of its own (groups.c). There are three steps:
 *
 *      1. The whole phrases are sorted in this way, which gives the parse its alphabet.
 *      2. The parse is sorted, which orders the occurrences of each phrase (occurrences.c).
 *         A parse that repeats enough is sorted through its own parse (parse_bwt.c).
 *      3. All owned suffixes are sorted in this way. Each *emits* the symbol before it, once for
 *         every occurrence of its phrase. Equal suffixes merge their occurrences (ties.c).
 *
 * Invariant. Buckets are numbered in sorted order, so after each pass the runs are those of a
 * prefix of the BWT.
 *
 * Example. If GA is the only trigger, the strings TGAC and CGAC have the phrases TGA, CGA and
 * GAC, of which the last is final and occurs twice. Their owned suffixes give the BWT:
 *
 *     suffix   $    AC$   C$   CGA   GAC$   TGA
 *     emits    CC   GG    AA   $     TC     $
 *
 * Only GAC$ has different symbols before it, and so needs the order of its occurrences. */
#include "build/sort/dictionary/buckets.h"

#include "base/parallel.h"
#include "build/parse/superphrases.h"
#include "build/sort/dictionary/footprint.h"
#include "build/sort/dictionary/scatter.h"
#include "build/sort/occurrences/parse_bwt.h"

#define ALL_BUCKETS ((rl_bucket_range){.number = 0, .count = 1})

typedef struct bucketer {
    rl_scatter scatter;
    uint64_t grain, tasks; /* the phrases for one task, and the number of such tasks */
    uint64_t *next;        /* for each task and bucket: first a count of suffixes, later a place */
    uint64_t *bounds;      /* where each bucket starts among all suffixes; stored after `next` */
    rl_grouper *groupers;  /* for each worker */
    /* For each bucket. Bytes without a capacity are not owned: they lie in `scatter.suffixes`. */
    rl_runs *bucket_runs;
    rl_array order; /* the phrases, sorted */
    rl_forecast forecast;
    uint64_t runs_made; /* about */
    double least_rate;  /* of runs for each suffix, in any pass so far */
} bucketer;

/* Divides the bits of a suffix's value (suffix.h). The list field is left out where the
 * frequency would have under a quarter of the bits: looking up frequencies, which all suffixes
 * need, would cost more than looking up the lists of ties. */
static rl_value_layout lay_out_values(uint64_t positions, uint64_t occurrences,
                                      uint64_t most_bits) {
    const unsigned bits = (unsigned)rl_min(64 - rl_width(positions), most_bits);
    const unsigned wanted = rl_width(occurrences);
    const unsigned list_bits = wanted + rl_max(2, bits / 4) <= bits ? wanted : 0;
    return (rl_value_layout){.position_shift = bits,
                             .list_shift = bits - list_bits,
                             .list_mask = rl_mask(list_bits),
                             .frequency_mask = rl_mask(bits - list_bits)};
}

static bool count_suffixes(void *context, rl_task task) {
    const bucketer *b = context;
    uint64_t *counts = memset(b->next + task.number * RL_BUCKETS, 0, RL_BUCKETS * sizeof *counts);
    rl_count_suffixes(&b->scatter, task.from, task.to, counts);
    return true;
}

static bool scatter_suffixes(void *context, rl_task task) {
    const bucketer *b = context;
    uint64_t *next = b->next + task.number * RL_BUCKETS;
    for (uint64_t bucket = b->scatter.low; bucket < b->scatter.high; bucket++)
        next[bucket] += b->bounds[bucket] - b->bounds[b->scatter.low];
    rl_scatter_suffixes(&b->scatter, task.from, task.to, next);
    return true;
}

static bool sort_bucket(void *context, rl_task task) {
    const bucketer *b = context;
    const rl_scatter *pass = &b->scatter;
    const uint64_t bucket = pass->low + task.number;
    const uint64_t first = b->bounds[bucket], count = b->bounds[bucket + 1] - first;
    if (!count)
        return true;
    rl_grouper *g = &b->groupers[task.worker];
    g->job = task.job;
    g->dictionary = pass->dictionary;
    g->occurrences = pass->occurrences;
    g->layout = pass->layout;
    if (!pass->occurrences)
        g->order = rl_array_from(b->order, first);
    rl_pair *suffixes = pass->suffixes + first - b->bounds[pass->low];
    if (!rl_emit_bucket(g, suffixes, count))
        return false;
    /* The runs nearly always fit where the suffixes were, and the grouper then keeps its buffer. */
    rl_runs *emitted = &b->bucket_runs[bucket];
    *emitted = g->runs;
    g->runs = (rl_runs){0};
    if (emitted->bytes.count && emitted->bytes.count <= count * sizeof *suffixes) {
        g->runs.bytes =
            (rl_bytes){.items = emitted->bytes.items, .capacity = emitted->bytes.capacity};
        emitted->bytes.items = memcpy(suffixes, emitted->bytes.items, emitted->bytes.count);
        emitted->bytes.capacity = 0;
    }
    return true;
}

/* Turns the tasks' counts into places within each bucket, and notes the bucket's size. */
static bool place_tasks(void *context, rl_task task) {
    const bucketer *b = context;
    uint64_t *sizes = b->bounds + 1;
    memset(sizes + task.from, 0, (task.to - task.from) * sizeof *sizes);
    for (uint64_t *next = b->next; next < b->bounds; next += RL_BUCKETS) {
        for (uint64_t bucket = task.from; bucket < task.to; bucket++) {
            sizes[bucket] += next[bucket];
            next[bucket] = sizes[bucket] - next[bucket];
        }
    }
    return true;
}

/* The first bucket of a range, or the end of the last one. Ranges have about equally many suffixes,
 * whatever the numbers of the phrases are. */
static uint64_t first_bucket(const bucketer *b, rl_bucket_range range) {
    if (range.number == range.count)
        return RL_BUCKETS;
    const uint64_t start = rl_ceil_div(b->bounds[RL_BUCKETS], range.count) * range.number;
    const rl_words bounds = {.items = b->bounds, .count = RL_BUCKETS};
    return rl_words_below(&bounds, start);
}

/* Forecasts the BWT after a pass, as if the suffixes that are left gave as few runs as in the
 * poorest pass so far. The first alone does not count, as the ends of reads make it rich. */
static bool forecast_runs(rl_job *job, bucketer *b, uint64_t length) {
    const rl_scatter *pass = &b->scatter;
    uint64_t made = 0;
    for (const rl_runs *r = b->bucket_runs + pass->low; r < b->bucket_runs + pass->high; r++)
        made += r->bytes.count / (r->length < 16 * r->bytes.count ? 2 : 3); /* bytes a run */
    const double sorted = (double)(b->bounds[pass->high] - b->bounds[pass->low] + 1);
    const uint64_t left = b->bounds[RL_BUCKETS] - b->bounds[pass->high];
    b->runs_made += made;
    if (!pass->low || (double)made / sorted < b->least_rate)
        b->least_rate = (double)made / sorted;
    const uint64_t runs = b->runs_made + (uint64_t)(b->least_rate * (double)left);
    const double all = (double)runs / (double)rl_max(b->runs_made, 1);
    return !pass->low || rl_foretell(job, b->forecast, (uint64_t)((double)length * all), runs);
}

static bool sort_in_passes(rl_job *job, bucketer *b, uint64_t least_pass, rl_bucket_range range,
                           rl_runs *runs) {
    const uint64_t phrases = b->scatter.dictionary->phrases.count;
    if (!rl_parallel(job, phrases, b->grain, count_suffixes, b) ||
        !rl_parallel(job, RL_BUCKETS, 512, place_tasks, b))
        return false;
    uint64_t largest = b->bounds[0] = 0;
    for (uint64_t bucket = 0; bucket < RL_BUCKETS; bucket++) {
        largest = rl_max(largest, b->bounds[bucket + 1]);
        b->bounds[bucket + 1] += b->bounds[bucket];
    }
    const uint64_t first = first_bucket(b, range);
    range.number++;
    const uint64_t end = first_bucket(b, range), total = b->bounds[end] - b->bounds[first];
    /* A pass stops before the first bucket that does not fit. With room for the largest one on
     * top, every pass but the last takes at least its share. */
    uint64_t share = least_pass;
    if (total > least_pass)
        share = rl_pass_suffixes(b->bounds[RL_BUCKETS], total, rl_machine_at("").memory);
    const uint64_t room = rl_min(total, rl_max(share, least_pass) + largest);
    rl_scatter *pass = &b->scatter;
    bool ok = RL_NEW(job, pass->suffixes, room + RL_SLACK);
    for (pass->low = first; ok && pass->low < end; pass->low = pass->high) {
        pass->high = pass->low + 1;
        while (pass->high < end && b->bounds[pass->high + 1] - b->bounds[pass->low] <= room)
            pass->high++;
        ok = rl_parallel(job, phrases, b->grain, scatter_suffixes, b) &&
             rl_parallel(job, pass->high - pass->low, 1, sort_bucket, b);
        ok = ok && rl_runs_join(job, runs, b->bucket_runs + pass->low, pass->high - pass->low);
        ok = ok && forecast_runs(job, b, runs->length);
        for (uint64_t bucket = pass->low; bucket < pass->high; bucket++) {
            if (b->bucket_runs[bucket].bytes.capacity)
                rl_runs_free(&b->bucket_runs[bucket]);
            b->bucket_runs[bucket] = (rl_runs){0};
        }
    }
    free(pass->suffixes);
    return ok;
}

static void free_bucketer(bucketer *b, uint64_t threads) {
    for (uint64_t worker = 0; b->groupers && worker < threads; worker++) {
        free(b->groupers[worker].spare.items);
        free(b->groupers[worker].mixed.items);
        rl_tie_free(&b->groupers[worker].tie);
        rl_runs_free(&b->groupers[worker].runs);
    }
    free(b->groupers);
    free(b->next);
    free(b->bucket_runs);
}

/* `b` says what is sorted. A value's list field must hold the numbers up to `listed`. */
static bool sort_buckets(rl_job *job, bucketer b, uint64_t listed, rl_pfp_tuning tuning,
                         rl_bucket_range range, rl_runs *runs) {
    const rl_dictionary *dictionary = b.scatter.dictionary;
    const uint64_t phrases = dictionary->phrases.count, threads = job->options.threads;
    b.scatter.layout = lay_out_values(dictionary->size, listed, tuning.phrase_bits);
    b.grain = rl_max(1, rl_ceil_div(phrases, 4 * threads));
    b.tasks = rl_ceil_div(phrases, b.grain);
    bool ok = RL_NEW(job, b.next, (b.tasks + 1) * RL_BUCKETS + 1);
    ok = ok && RL_NEW_ZERO(job, b.groupers, threads);
    ok = ok && RL_NEW_ZERO(job, b.bucket_runs, RL_BUCKETS);
    if (ok) {
        b.bounds = b.next + b.tasks * RL_BUCKETS;
        ok = sort_in_passes(job, &b, tuning.least_pass, range, runs);
    }
    free_bucketer(&b, threads);
    return ok;
}

typedef struct last_symbols {
    const rl_dictionary *dictionary;
    uint32_t *lasts;
} last_symbols;

static bool find_last_symbols(void *context, rl_task task) {
    const last_symbols *l = context;
    const rl_dictionary *d = l->dictionary;
    for (uint64_t phrase = task.from; phrase < task.to; phrase++)
        l->lasts[phrase] = (uint32_t)rl_phrase_last_symbol(d, phrase);
    return true;
}

bool rl_sort_phrases(rl_job *job, const rl_dictionary *dictionary, rl_pfp_tuning tuning,
                     rl_sorted_phrases *sorted) {
    const uint64_t count = dictionary->phrases.count;
    rl_stage(job, "sorting phrases");
    *sorted = (rl_sorted_phrases){.count = count, .before_shift = dictionary->symbol_bits > 8};
    if (!rl_array_new(job, &sorted->order, count, count) || !RL_NEW(job, sorted->lasts, count))
        return false;
    const bucketer b = {.scatter.dictionary = dictionary, .order = sorted->order};
    last_symbols l = {.dictionary = dictionary, .lasts = sorted->lasts};
    rl_runs none = {0};
    const bool ok = sort_buckets(job, b, count, tuning, ALL_BUCKETS, &none);
    rl_runs_free(&none);
    return ok && rl_parallel(job, count, RL_GRAIN, find_last_symbols, &l);
}

bool rl_sort_suffixes(rl_job *job, const rl_dictionary *dictionary,
                      const rl_occurrences *occurrences, rl_pfp_tuning tuning,
                      rl_bucket_range range, rl_forecast forecast, rl_runs *runs) {
    const bucketer b = {.scatter = {.dictionary = dictionary, .occurrences = occurrences},
                        .forecast = forecast};
    rl_stage(job, "sorting suffixes");
    return sort_buckets(job, b, occurrences->bundles ? occurrences->bundles : occurrences->count,
                        tuning, range, runs);
}

bool rl_parse_to_runs(rl_job *job, rl_parse *parse, const uint16_t codes[256], rl_pfp_tuning tuning,
                      rl_forecast forecast, rl_runs *runs) {
    rl_dictionary dictionary = {0};
    rl_sorted_phrases phrases = {0};
    rl_occurrences occurrences = {0};
    rl_parse superparse = {0};

    bool ok =
        rl_parse_again_if_it_pays(job, parse, tuning.super_bits, tuning.super_gain, &superparse);
    if (superparse.sequence.count) {
        free(parse->sequence.items);
        parse->sequence.items = NULL;
    }
    rl_stage(job, "packing phrases");
    ok = ok && rl_dictionary_build(job, &dictionary, &parse->phrases, codes, tuning);
    ok = ok && rl_sort_phrases(job, &dictionary, tuning, &phrases);
    if (ok && superparse.sequence.count) {
        ok = rl_occurrences_from_superparse(job, &occurrences, &superparse, &phrases,
                                            dictionary.tags, tuning, &runs->sorted_strings);
    } else if (ok) {
        rl_stage(job, "sorting the parse");
        ok = rl_occurrences_build(job, &occurrences, parse, &phrases, tuning.parse_grain,
                                  &runs->sorted_strings);
    }
    rl_parse_free(&superparse);
    rl_sorted_phrases_free(&phrases);
    ok =
        ok && rl_sort_suffixes(job, &dictionary, &occurrences, tuning, ALL_BUCKETS, forecast, runs);
    rl_occurrences_free(&occurrences);
    rl_dictionary_free(&dictionary);
    return ok;
}
