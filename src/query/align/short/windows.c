/* Aligning the places that a round wants. Their windows of the text are all read in one call. Each
 * is tried without gaps first, and a window with the same letters as an earlier one of the read, as
 * most are in other genomes, takes that one's alignment. */
#include "query/align/short/group.h"

#define NARROWED_BAND 31

static bool add_fit(rl_short_group *g, rl_short_read *read, rl_fit fit, const uint8_t *text) {
    fit.text = g->text.count;
    fit.earlier = read->last_fit;
    read->last_fit = (uint32_t)g->fits.count;
    return rl_bytes_append(g->work->job, &g->text, text, (uint64_t)fit.task.target_length) &&
           RL_PUSH(g->work->job, &g->fits, fit);
}

/* The read's fit for the same task, or RL_NONE. */
static uint32_t find_fit(const rl_short_group *g, const rl_short_read *read,
                         const rl_affine_task *task, bool reverse) {
    for (uint32_t i = read->last_fit; i != RL_NONE; i = g->fits.items[i].earlier) {
        const rl_fit *fit = &g->fits.items[i];
        if (fit->reverse == reverse && fit->task.low == task->low && fit->task.high == task->high &&
            fit->task.target_length == task->target_length &&
            memcmp(g->text.items + fit->text, task->target, (size_t)task->target_length) == 0)
            return i;
    }
    return RL_NONE;
}

/* Narrows a plain window's band to the diagonals near those of the read's seeds, if it has any of
 * them. Returns the diagonal of the first that it has. */
static int32_t narrow_band(const rl_short_group *g, const rl_short_read *read, rl_affine_task *t,
                           bool reverse) {
    const rl_read_seed *seeds = g->work->seeds.items;
    const uint8_t *end = t->target + t->target_length;
    int64_t low = INT32_MAX, high = INT32_MIN, first = 0;
    for (const rl_read_seed *seed = seeds + read->seeds.from; seed < seeds + read->seeds.to;
         seed++) {
        const int64_t from = reverse ? read->length - (int64_t)seed->to : seed->from;
        for (const uint8_t *at = t->target; seed->interval.count; at++) {
            at = rl_find_letters(at, (uint64_t)(end - at), t->query + from, seed->length);
            if (!at)
                break;
            first = low > high ? at - t->target - from : first;
            low = rl_lower(low, at - t->target - from);
            high = rl_higher(high, at - t->target - from);
        }
    }
    if (low <= high) {
        t->low = (int32_t)low - NARROWED_BAND;
        t->high = (int32_t)high + NARROWED_BAND;
    }
    return (int32_t)first;
}

static bool make_fit(rl_short_group *g, rl_short_read *read, const rl_read_place *place,
                     rl_affine_task task) {
    rl_align_work *w = g->work;
    rl_fit fit = {.task = task, .first_op = g->ops.count, .reverse = place->strand & 1};
    fit.task.query = fit.task.target = NULL;
    const int32_t diagonal = place->is_window
                                 ? narrow_band(g, read, &task, fit.reverse)
                                 : (int32_t)(place->diagonal - (int64_t)place->window.from);
    fit.result = rl_align_gapless(RL_SHORT_SCORING, &task, diagonal);
    if (task.low == task.high || fit.result.score == read->length ||
        rl_gaps_cannot_help(&task, diagonal)) {
        const uint32_t length = (uint32_t)(fit.result.query_to - fit.result.query_from);
        if (!RL_PUSH(w->job, &g->ops, length << 4 | RL_OP_ALIGNED))
            return false;
    } else {
        /* An empty operation keeps the first from joining the last of the fit before. */
        fit.first_op++;
        if (!RL_PUSH(w->job, &g->ops, RL_OP_EQUAL) ||
            !rl_align_affine(w->job, &w->affine, RL_SHORT_SCORING, &task, &g->ops, &fit.result))
            return false;
    }
    fit.op_count = (uint32_t)(g->ops.count - fit.first_op);
    return add_fit(g, read, fit, task.target);
}

static bool align_place(rl_short_group *g, rl_short_read *read, rl_read_place *place,
                        const uint8_t *text) {
    const int32_t shift = (int32_t)(place->diagonal - (int64_t)place->window.from);
    const int32_t size = (int32_t)(place->window.to - place->window.from);
    const bool is_band = !place->is_window;
    const rl_affine_task task = {.query = rl_read_on(g->work, read->number, place->strand),
                                 .target = text,
                                 .query_length = read->length,
                                 .target_length = size,
                                 .low = is_band ? shift + place->low : -read->length,
                                 .high = is_band ? shift + place->high : size,
                                 .mode = RL_LOCAL};
    place->fit = find_fit(g, read, &task, place->strand & 1);
    if (place->fit == RL_NONE) {
        if (!make_fit(g, read, place, task))
            return false;
        place->fit = read->last_fit;
    }
    const rl_affine_result *r = &g->fits.items[place->fit].result;
    place->score = r->score;
    place->state = r->score ? RL_ALIGNED : RL_REJECTED;
    place->diagonal =
        (int64_t)place->window.from +
        (place->strand & 1 ? r->target_to - r->query_to : r->target_from - r->query_from);
    return true;
}

/* A read that matches whole is its own window. */
static bool ask_for_window(rl_short_group *g, rl_short_read *read, rl_read_place *place) {
    rl_job *job = g->work->job;
    place->wanted = false;
    if (place->state == RL_SCORED)
        place->low = place->high = 0;
    place->window = rl_within_record(g->aligner, place->strand, place->diagonal + place->low,
                                     place->diagonal + place->high + read->length);
    const uint64_t size = place->window.to - place->window.from;
    if (place->state == RL_SCORED && place->score == read->length && size == (uint64_t)read->length)
        return align_place(g, read, place, rl_read_on(g->work, read->number, place->strand));
    const rl_excerpt excerpt = {place->window.from, place->window.to, g->windows.count};
    const rl_pair owner = {(uint64_t)(read - g->reads.items), (uint64_t)(place - g->places.items)};
    read->windows++;
    if (!RL_RESERVE(job, &g->windows, size))
        return false;
    g->windows.count += size;
    return RL_PUSH(job, &g->excerpts, excerpt) && RL_PUSH(job, &g->wanted, owner);
}

bool rl_align_windows(rl_short_group *g) {
    if (!rl_read_excerpts(g->work, g->excerpts.items, g->excerpts.count, g->windows.items))
        return false;
    for (uint64_t i = 0; i < g->wanted.count; i++)
        if (!align_place(g, &g->reads.items[g->wanted.items[i].key],
                         &g->places.items[g->wanted.items[i].value],
                         g->windows.items + g->excerpts.items[i].out))
            return false;
    g->excerpts.count = g->wanted.count = g->windows.count = 0;
    return true;
}

/* So many letters keep the lanes full, and stay in the second-level cache. */
#define LETTERS_AT_ONCE (UINT64_C(1) << 17)

bool rl_ask_for_windows(rl_short_group *g, rl_short_fragment *f) {
    for (rl_short_read *read = f->reads; read < f->reads + f->count; read++) {
        rl_read_place *places = rl_places_of(g, read);
        for (rl_read_place *p = places; p < places + read->place_count; p++)
            if (p->wanted && !ask_for_window(g, read, p))
                return false;
    }
    return g->windows.count < LETTERS_AT_ONCE || rl_align_windows(g);
}
