/* From the BWT of the parse to each phrase's occurrences, in bundles.
 *
 * Idea. A phrase is in that BWT twice. Its own runs there, its *stands*, lie at the ranks of the
 * suffixes after its occurrences. And the suffixes that begin with it have the phrases before
 * its occurrences. By the LF property both are in the same order, so they are read side by side,
 * and a bundle ends where a run of either does.
 *
 * Example. Phrase b stands at the ranks 4 5 6 and 9 10, and its own suffixes have a a d d d
 * before them. If a ends in A and d in C, this gives the bundles of the example in bundles.h. */
#include "build/sort/occurrences/parse_bwt.h"

#include "base/parallel.h"

typedef struct stands {
    /* For each phrase: where its next stand goes, and so finally the end of its stands. */
    rl_array next;
    rl_array ranks, lengths; /* for each stand */
    uint64_t count, parse_length;
    uint64_t tandems; /* the occurrences of tandem repeats */
} stands;

typedef struct run_span {
    const rl_run *first, *end;
} run_span;

RL_INLINE run_span runs_before(const rl_parse_bwt *bwt, uint64_t phrase) {
    const rl_run *chunk = bwt->chunks[phrase / bwt->grain].items;
    return (run_span){.first = chunk + (phrase % bwt->grain ? rl_get(bwt->ends, phrase - 1) : 0),
                      .end = chunk + rl_get(bwt->ends, phrase)};
}

static bool count_stands(rl_job *job, const rl_parse_bwt *bwt, uint64_t phrases,
                         const uint64_t *tags, stands *s) {
    s->count = s->parse_length = bwt->finals.count;
    for (uint64_t i = 0; i < bwt->chunk_count; i++)
        s->count += bwt->chunks[i].count;
    if (!rl_array_new(job, &s->next, phrases + 1, s->count))
        return false;
    memset(s->next.bytes, 0, phrases * s->next.width);
    for (uint64_t k = 0; k < bwt->finals.count; k++)
        rl_set(s->next, bwt->finals.items[k] - 1, rl_get(s->next, bwt->finals.items[k] - 1) + 1);
    for (uint64_t phrase = 0; phrase < phrases; phrase++) {
        const run_span runs = runs_before(bwt, phrase);
        for (const rl_run *run = runs.first; run < runs.end; run++) {
            s->parse_length += run->length;
            s->tandems += tags && rl_tag_steps(tags[phrase]) ? run->length : 0;
            if (run->code)
                rl_set(s->next, run->code - 1, rl_get(s->next, run->code - 1) + 1);
        }
    }
    return rl_prefix_sums(job, s->next, phrases);
}

RL_INLINE void place_stand(const stands *s, uint64_t phrase, uint64_t rank, uint64_t length) {
    const uint64_t at = rl_get(s->next, phrase);
    rl_set(s->next, phrase, at + 1);
    rl_set(s->ranks, at, rank);
    rl_set(s->lengths, at, length);
}

static bool place_stands(rl_job *job, const rl_parse_bwt *bwt, const rl_sorted_phrases *phrases,
                         stands *s) {
    if (!rl_array_new(job, &s->ranks, s->count, s->parse_length) ||
        !rl_array_new(job, &s->lengths, s->count, s->parse_length))
        return false;
    uint64_t rank = 0;
    for (; rank < bwt->finals.count; rank++)
        place_stand(s, bwt->finals.items[rank] - 1, rank, 1);
    for (uint64_t i = 0; i < phrases->count; i++) {
        const uint64_t last = phrases->count - 1;
        rl_prefetch(bwt->ends, rl_get(phrases->order, rl_min(i + RL_AHEAD, last)));
        __builtin_prefetch(
            runs_before(bwt, rl_get(phrases->order, rl_min(i + RL_AHEAD / 2, last))).first);
        const run_span runs = runs_before(bwt, rl_get(phrases->order, i));
        for (const rl_run *run = runs.first; run < runs.end; rank += run++->length)
            if (run->code)
                place_stand(s, run->code - 1, rank, run->length);
        if (i % RL_GRAIN == 0 && !rl_progress(job, i, phrases->count))
            return false;
    }
    return true;
}

static void list_phrase(const stands *s, run_span runs, const uint32_t *lasts, uint64_t phrase,
                        uint64_t largest, rl_occurrences *o) {
    uint64_t stand = phrase ? rl_get(s->next, phrase - 1) : 0, used = 0;
    rl_bundles_start_list(o, phrase);
    for (const rl_run *run = runs.first; run < runs.end; run++) {
        rl_run befores = {.code = run->code ? lasts[run->code - 1] : 0};
        for (uint64_t left = run->length; left; left -= befores.length) {
            befores.length = rl_min(left, rl_get(s->lengths, stand) - used);
            rl_bundles_add(o, phrase, rl_get(s->ranks, stand) + used, befores, largest);
            used += befores.length;
            if (used == rl_get(s->lengths, stand)) {
                stand++;
                used = 0;
            }
        }
    }
}

bool rl_parse_bwt_list(rl_job *job, const rl_parse_bwt *bwt, const rl_sorted_phrases *phrases,
                       const uint64_t *tags, rl_occurrences *o) {
    stands s = {0};
    rl_stage(job, "listing occurrences");
    bool ok =
        count_stands(job, bwt, phrases->count, tags, &s) && place_stands(job, bwt, phrases, &s);
    *o = (rl_occurrences){.count = s.parse_length, .before_shift = phrases->before_shift};
    const uint64_t most_bundles = 2 * s.count + s.tandems + s.parse_length / RL_LARGEST_BUNDLE;
    ok = ok && rl_bundles_new(job, o, phrases->count, rl_min(most_bundles, s.parse_length));
    for (uint64_t phrase = 0; ok && phrase < phrases->count; phrase++) {
        /* tandems.c needs an entry for each occurrence. */
        const uint64_t largest = tags && rl_tag_steps(tags[phrase]) ? 1 : RL_LARGEST_BUNDLE;
        list_phrase(&s, runs_before(bwt, phrase), phrases->lasts, phrase, largest, o);
        ok = phrase % RL_GRAIN || rl_progress(job, phrase, phrases->count);
    }
    rl_array_free(&s.next);
    rl_array_free(&s.ranks);
    rl_array_free(&s.lengths);
    return ok;
}
