#include "query/lift/finding/copies.h"

/* What waits is read at so many chains or letters, which stay in the cache. */
#define WAITING_CHAINS 1024
#define WAITING_LETTERS (UINT64_C(1) << 19)
/* Without a flank, a part of the query is a copy from half its length on, or from these: where the
 * end of a record cuts it; and where its likeness just stops, as that of a mobile element does. */
#define LEAST_CUT_PART 200
#define LEAST_LONE_PART 5000
/* The least part that is a copy beside a flank. */
#define LEAST_FLANKED_PART 32

typedef struct rl_waiting_copy {
    const rl_candidate *candidate;
    rl_outline outline;
    uint64_t place; /* of its text, in the reader's */
    bool doubtful;
} waiting_copy;

void rl_copy_maker_free(rl_copy_maker *m) {
    free(m->waiting.items);
    rl_reader_free(&m->reader);
    rl_differ_free(&m->maker.differ);
    free(m->maker.cigar.items);
}

static unsigned ends_of_kind(const rl_outline *o, rl_end_kind kind) {
    return (unsigned)(o->ends[0].kind == kind) + (o->ends[1].kind == kind);
}

/* Whether so many letters are enough of the query. */
static bool is_long_enough(const rl_flanked *w, const waiting_copy *copy, uint64_t length) {
    const unsigned cut = ends_of_kind(&copy->outline, RL_END_CUT);
    const bool flanked = rl_has_flank(w, copy->candidate);
    if (rl_spans_query(w, copy->candidate) || 2 * length >= rl_query_length(w))
        return true;
    if (ends_of_kind(&copy->outline, RL_END_LOST))
        return length >= (flanked ? LEAST_FLANKED_PART : LEAST_LONE_PART);
    return length && (flanked || cut == 2 || length >= LEAST_CUT_PART);
}

/* Between two anchors anything is a copy, and so is a chain with half the query, or with a flank
 * and a fair part of it. Otherwise three letters in four must fit, where about two would by chance.
 */
static bool is_alike_enough(const rl_flanked *w, const waiting_copy *copy,
                            const rl_allele *allele) {
    return ends_of_kind(&copy->outline, RL_END_GUESSED) || rl_spans_query(w, copy->candidate) ||
           2 * (uint64_t)copy->candidate->cover >= rl_query_length(w) ||
           (rl_has_flank(w, copy->candidate) && copy->candidate->cover >= LEAST_CUT_PART) ||
           4 * ((uint64_t)allele->equal + allele->unknown) >=
               3 * rl_min(allele->length, rl_query_length(w));
}

/* A guess is right in or at a run of N, or in a repeat whose k-mers were too common to be sought.
 */
static bool fits_guess(const rl_flanked *w, const uint8_t *text, uint64_t length) {
    const uint8_t *query = w->letters.items + w->from;
    uint64_t unknown = 0, equal = 0;
    for (uint64_t i = 0; i < length; i++) {
        unknown += text[i] == 'N';
        equal += rl_stands_for(query[i], text[i]);
    }
    return length && (8 * unknown >= length || 4 * equal >= 3 * rl_query_length(w));
}

static bool finish_copy(rl_job *job, rl_copy_maker *m, waiting_copy *waiting) {
    const rl_flanked *w = m->window;
    rl_outline *o = &waiting->outline;
    const uint8_t *text = m->reader.letters.items + waiting->place;
    if (!rl_close_ends(job, &m->maker.differ.editor, &m->reader.spare, w,
                       waiting->candidate->strand, text, o))
        return false;
    if (ends_of_kind(o, RL_END_MISSING))
        return true;
    rl_copy copy = {.genome = waiting->candidate->genome,
                    .from = o->ends[0].position,
                    .to = o->ends[1].position,
                    .cut = ends_of_kind(o, RL_END_CUT),
                    .doubtful =
                        waiting->doubtful || o->doubtful || ends_of_kind(o, RL_END_GUESSED)};
    const uint64_t length = copy.to - copy.from;
    text += copy.from - o->text.from;
    if (ends_of_kind(o, RL_END_GUESSED) ? !fits_guess(w, text, length)
                                        : !is_long_enough(w, waiting, length))
        return true;
    if (!rl_allele_of(job, &m->maker, m->alleles, text, length, &copy.allele))
        return false;
    return !is_alike_enough(w, waiting, &m->alleles->list.items[copy.allele]) ||
           RL_PUSH(job, m->copies, copy);
}

bool rl_finish_copies(rl_job *job, rl_copy_maker *m) {
    bool ok = rl_job_go_on(job) && rl_reader_read(job, m->collection, &m->reader);
    for (uint64_t i = 0; ok && i < m->waiting.count; i++)
        ok = finish_copy(job, m, &m->waiting.items[i]);
    m->waiting.count = 0;
    return ok;
}

bool rl_make_copy(rl_job *job, rl_copy_maker *m, const rl_candidate *candidate, bool doubtful) {
    if (!RL_RESERVE(job, &m->waiting, 1))
        return false;
    waiting_copy *waiting = &m->waiting.items[m->waiting.count];
    const rl_outline *o = &waiting->outline;
    rl_outline_copy(m->window, candidate, &waiting->outline);
    if (o->exact)
        return RL_PUSH(job, m->copies,
                       (rl_copy){.genome = candidate->genome,
                                 .from = o->ends[0].position,
                                 .to = o->ends[1].position,
                                 .doubtful = doubtful});
    waiting->candidate = candidate;
    waiting->doubtful = doubtful;
    m->waiting.count++;
    if (!rl_reader_add(job, &m->reader, o->text.from, o->text.to, &waiting->place))
        return false;
    return (m->waiting.count < WAITING_CHAINS && m->reader.size < WAITING_LETTERS) ||
           rl_finish_copies(job, m);
}
