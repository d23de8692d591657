/* The BWT of the parse, by the steps that buckets.c takes for the text, one level up.
 *
 * Idea. Every entry of the parse begins a suffix of some superphrase. Those suffixes are sorted,
 * which also orders the whole superphrases. Then the superparse is sorted, which orders their
 * occurrences. Each suffix emits the phrase before it, once for every occurrence of its
 * superphrase, and equal suffixes merge their occurrences.
 *
 * If the superparse still repeats enough, as among thousands of haplotypes, it is sorted in this
 * same way, through a parse of its own.
 *
 * The alphabet has millions of symbols, so the suffixes are sorted by doubling, not by packed keys.
 *
 * Example. The strings abc z and dbc z have the superphrases abc, dbc and z:
 *
 *     suffix   $0   $1   abc   bc   c    dbc   z
 *     emits    z    z    $     ad   bb   $     cc
 *
 * Only bc has different phrases before it. They are in the order of z $0 and z $1, which follow. */
#include "build/sort/occurrences/parse_bwt.h"

#include "base/parallel.h"
#include "build/parse/superphrases.h"
#include "build/sort/integers/integers.h"

/* A superparse is cut into pieces of 2^2 superphrases on average. Longer ones seldom repeat. */
#define UPPER_BITS 2

typedef struct supersort {
    rl_parse_bwt *bwt;
    const rl_sorted_phrases *phrases;
    const rl_phrase *list; /* the superphrases */
    rl_partition words;    /* where each one starts in `text` */
    rl_integer_text text;  /* the superphrases end to end */
    /* For each position of `text`: 1 + the phrase before it, or 0 at the start of a superphrase. */
    rl_array befores;
    rl_array keys;              /* for each superphrase: the rank of its first suffix */
    rl_sorted_phrases sorted;   /* the superphrases */
    rl_occurrences occurrences; /* of the superphrases */
    rl_parse upper;             /* the parse of the superparse; empty unless that pays */
} supersort;

static bool measure_superphrases(void *context, rl_task task) {
    const supersort *s = context;
    for (uint64_t word = task.from; word < task.to; word++)
        rl_set(s->words.starts, word, rl_superphrase_length(&s->list[word]));
    return true;
}

static bool spell_superphrases(void *context, rl_task task) {
    const supersort s = *(supersort *)context;
    for (uint64_t word = task.from; word < task.to; word++) {
        const rl_phrase superphrase = s.list[word];
        const uint64_t start = rl_get(s.words.starts, word);
        for (uint64_t i = 0; i < rl_superphrase_length(&superphrase); i++)
            rl_set(s.text.ranks, start + i, rl_superphrase_entry(&superphrase, i) - 1);
    }
    return true;
}

static bool give_ordinals(void *context, rl_task task) {
    const supersort *s = context;
    for (uint64_t i = task.from; i < task.to; i++)
        rl_set(s->text.ordinals, rl_get(s->phrases->order, i), i);
    return true;
}

static bool sort_superphrase_suffixes(rl_job *job, supersort *s, const rl_phrases *superphrases,
                                      uint64_t grain) {
    rl_integer_text *t = &s->text;
    const uint64_t words = s->words.count = superphrases->list.count;
    *t = (rl_integer_text){.alphabet = s->phrases->count, .words = &s->words};
    for (uint64_t i = 0; i < superphrases->chunks.count; i++)
        t->count += superphrases->chunks.items[i].count / sizeof(uint32_t);
    bool ok = rl_array_new(job, &s->words.starts, words + 1, t->count);
    ok = ok && rl_parallel(job, words, RL_GRAIN, measure_superphrases, s);
    ok = ok && rl_prefix_sums(job, s->words.starts, words) && rl_partition_index(job, &s->words);
    ok = ok && rl_array_new(job, &t->ranks, t->count, t->count);
    ok = ok && rl_array_new(job, &t->suffixes, t->count, t->count);
    ok = ok && RL_NEW(job, t->flags, t->count);
    ok = ok && rl_array_new(job, &t->ordinals, t->alphabet, t->alphabet);
    ok = ok && rl_array_new(job, &t->starts, t->alphabet + 1, t->count);
    ok = ok && rl_array_new(job, &t->firsts, t->alphabet + 1, t->count);
    ok = ok && rl_parallel(job, words, grain, spell_superphrases, s);
    ok = ok && rl_parallel(job, t->alphabet, grain, give_ordinals, s);
    ok = ok && rl_sort_integer_text(job, t, grain);
    rl_array_free(&t->ordinals);
    rl_array_free(&t->starts);
    return ok;
}

/* Takes what is still needed of each superphrase. `befores` has the ranks until then. */
static bool describe_superphrases(void *context, rl_task task) {
    const supersort s = *(supersort *)context;
    for (uint64_t word = task.from; word < task.to; word++) {
        const rl_phrase superphrase = s.list[word];
        const uint64_t start = rl_get(s.words.starts, word);
        uint32_t before = 0;
        rl_set(s.keys, word, rl_get(s.befores, start));
        for (uint64_t i = 0; i < rl_superphrase_length(&superphrase); i++) {
            rl_set(s.befores, start + i, before);
            before = rl_superphrase_entry(&superphrase, i);
        }
        s.sorted.lasts[word] = before;
    }
    return true;
}

static bool sort_superphrases(rl_job *job, supersort *s, uint64_t grain) {
    const uint64_t count = s->words.count;
    s->sorted = (rl_sorted_phrases){.count = count, .before_shift = 2};
    s->befores = rl_array_take(&s->text.ranks);
    bool ok =
        rl_array_new(job, &s->keys, count, s->text.count) && RL_NEW(job, s->sorted.lasts, count);
    ok = ok && rl_parallel(job, count, grain, describe_superphrases, s);
    ok = ok && rl_sort_order(job, s->keys, count, s->text.count, &s->sorted.order);
    rl_array_free(&s->keys);
    return ok;
}

static bool sort_superparse(rl_job *job, supersort *s, rl_parse *superparse, rl_pfp_tuning tuning,
                            rl_array *sorted_strings) {
    const uint32_t *sequence = superparse->sequence.items;
    for (uint64_t i = 1; i < superparse->sequence.count; i++)
        if (!sequence[i] && !RL_PUSH(job, &s->bwt->finals, s->sorted.lasts[sequence[i - 1] - 1]))
            return false;
    if (s->upper.sequence.count) {
        rl_parse_free(superparse);
        return rl_occurrences_from_superparse(job, &s->occurrences, &s->upper, &s->sorted, NULL,
                                              tuning, sorted_strings);
    }
    rl_occurrences single = {0};
    rl_stage(job, "sorting the superparse");
    const bool ok = rl_occurrences_build(job, &single, superparse, &s->sorted, tuning.parse_grain,
                                         sorted_strings) &&
                    rl_bundles_gather(job, &single, s->words.count, &s->occurrences);
    rl_occurrences_free(&single);
    return ok;
}

/* Emits the equal suffixes at the places [from, to), after the runs of their phrase that begin at
 * `first_run`. */
static bool emit_equal_suffixes(rl_job *job, const supersort *s, rl_tie *tie, uint64_t from,
                                uint64_t to, uint64_t first_run) {
    if (!RL_RESERVE(job, &tie->members, to - from))
        return false;
    rl_tie_member *members = tie->members.items;
    uint64_t length = 0;
    bool mixed = false;
    for (uint64_t i = 0; i < to - from; i++) {
        const uint64_t suffix = rl_get(s->text.suffixes, from + i),
                       before = rl_get(s->befores, suffix);
        members[i] =
            (rl_tie_member){.list = rl_list_of(&s->occurrences, rl_segment_of(&s->words, suffix)),
                            .before = before ? before : RL_AS_LISTED};
        length += members[i].list.count;
        mixed |= before != members[0].before;
    }
    if (mixed) {
        tie->members.count = to - from;
        const bool ok = rl_tie_merge(job, tie, &s->occurrences);
        tie->members.count = 0;
        return ok;
    }
    if (!RL_RESERVE(job, &tie->runs, 1))
        return false;
    rl_run_vector_add(&tie->runs, first_run, members[0].before, length);
    return true;
}

static bool emit_phrase_runs(void *context, rl_task task) {
    const supersort *s = context;
    const rl_integer_text *t = &s->text;
    rl_tie tie = {0};
    bool ok = true;
    for (uint64_t phrase = task.from; ok && phrase < task.to; phrase++) {
        const uint64_t end = rl_get(t->firsts, phrase + 1), first_run = tie.runs.count;
        for (uint64_t from = rl_get(t->firsts, phrase), to; ok && from < end; from = to) {
            to = from + 1;
            while (to < end && !(t->flags[to] & RL_FIRST_EQUAL))
                to++;
            ok = emit_equal_suffixes(task.job, s, &tie, from, to, first_run);
        }
        rl_set(s->bwt->ends, phrase, tie.runs.count);
    }
    s->bwt->chunks[task.number] = tie.runs;
    tie.runs = (rl_run_vector){0};
    rl_tie_free(&tie);
    return ok;
}

static bool build_parse_bwt(rl_job *job, rl_parse_bwt *bwt, rl_parse *superparse,
                            const rl_sorted_phrases *phrases, rl_pfp_tuning tuning,
                            rl_array *sorted_strings) {
    const uint64_t grain = tuning.parse_grain;
    supersort s = {.bwt = bwt, .phrases = phrases, .list = superparse->phrases.list.items};
    bool ok = rl_parse_again_if_it_pays(job, superparse, UPPER_BITS, tuning.super_gain, &s.upper);
    rl_stage(job, "sorting superphrases");
    ok = ok && sort_superphrase_suffixes(job, &s, &superparse->phrases, grain);
    ok = ok && sort_superphrases(job, &s, grain);
    rl_phrases_free(&superparse->phrases);
    ok = ok && sort_superparse(job, &s, superparse, tuning, sorted_strings);
    ok = ok && RL_NEW_ZERO(job, bwt->chunks, rl_ceil_div(phrases->count, grain));
    ok = ok && rl_array_new(job, &bwt->ends, phrases->count, RUNLAP_MAX_N);
    if (ok) {
        bwt->grain = grain;
        bwt->chunk_count = rl_ceil_div(phrases->count, grain);
        rl_stage(job, "ordering the parse");
        ok = rl_parallel(job, phrases->count, grain, emit_phrase_runs, &s);
    }
    rl_parse_free(&s.upper);
    rl_partition_free(&s.words);
    rl_array_free(&s.text.ranks);
    rl_array_free(&s.text.suffixes);
    rl_array_free(&s.text.firsts);
    free(s.text.flags);
    rl_array_free(&s.befores);
    rl_sorted_phrases_free(&s.sorted);
    rl_occurrences_free(&s.occurrences);
    return ok;
}

bool rl_occurrences_from_superparse(rl_job *job, rl_occurrences *occurrences, rl_parse *superparse,
                                    const rl_sorted_phrases *phrases, const uint64_t *tags,
                                    rl_pfp_tuning tuning, rl_array *sorted_strings) {
    rl_parse_bwt bwt = {0};
    const bool ok = build_parse_bwt(job, &bwt, superparse, phrases, tuning, sorted_strings) &&
                    rl_parse_bwt_list(job, &bwt, phrases, tags, occurrences);
    for (uint64_t i = 0; i < bwt.chunk_count; i++)
        free(bwt.chunks[i].items);
    free(bwt.chunks);
    free(bwt.finals.items);
    rl_array_free(&bwt.ends);
    return ok;
}
