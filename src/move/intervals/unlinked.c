#include "move/intervals/unlinked.h"

void rl_unlinked_free(rl_unlinked *u) {
    rl_locator_free(&u->locator);
    rl_array_free(&u->start);
    rl_array_free(&u->image);
    free(u->symbols);
    rl_array_free(&u->values);
    *u = (rl_unlinked){0};
}

bool rl_unlinked_locate(rl_job *job, rl_unlinked *u) {
    if (!u->located)
        u->located = rl_locator_build(job, &u->locator, u->start, u->count);
    return u->located;
}

/* Copies an array with an item for each interval into one that also has an item for each cut.
 * With the starts 0, 3 and the cut 7, the images 7, 0 become 7, 0, 4, and the symbols a, b become
 * a, b, b. */
typedef struct insertion {
    const rl_unlinked *intervals;
    const rl_words *cuts;
    uint8_t *from, *to;
    uint64_t width;
    bool rises; /* a piece's item is its interval's plus the piece's offset, as an image is */
} insertion;

static bool insert_pieces(void *context, rl_task task) {
    const insertion in = *(insertion *)context;
    const rl_array start = in.intervals->start;
    const uint64_t *cuts = in.cuts->items;
    uint64_t k = rl_words_below(in.cuts, rl_get(start, task.from));
    /* Intervals up to `copied` are in place; interval i moves up by the k cuts before it. */
    for (uint64_t copied = task.from, i = task.from; copied < task.to;) {
        const bool cut = k < in.cuts->count && cuts[k] < rl_get(start, task.to);
        i = cut ? rl_array_gallop(start, i, task.to, cuts[k]) : task.to - 1;
        memcpy(in.to + (copied + k) * in.width, in.from + copied * in.width,
               (i + 1 - copied) * in.width);
        copied = i + 1;
        for (; k < in.cuts->count && cuts[k] < rl_get(start, i + 1); k++) {
            if (in.rises)
                rl_set((rl_array){in.to, in.width}, i + k + 1,
                       rl_get((rl_array){in.from, in.width}, i) + cuts[k] - rl_get(start, i));
            else
                memcpy(in.to + (i + k + 1) * in.width, in.from + i * in.width, in.width);
        }
    }
    return true;
}

/* Replaces `*items` by the longer array. Going array by array, only one is ever held twice. */
static bool lengthen(rl_job *job, insertion in, uint8_t **items) {
    in.from = *items;
    in.to = rl_alloc(job, in.intervals->count + in.cuts->count + 1, in.width);
    const bool ok = in.to && rl_parallel(job, in.intervals->count, RL_GRAIN, insert_pieces, &in);
    *items = ok ? in.to : in.from;
    free(ok ? in.from : in.to);
    return ok;
}

bool rl_unlinked_cut(rl_job *job, rl_unlinked *u, const rl_words *cuts) {
    if (!cuts->count)
        return true;
    const uint64_t domain = rl_get(u->start, u->count);
    rl_locator_free(&u->locator);
    u->located = false;
    insertion in = {.intervals = u, .cuts = cuts, .width = sizeof *u->symbols};
    uint8_t *symbols = (uint8_t *)u->symbols;
    if (symbols && !lengthen(job, in, &symbols))
        return false;
    u->symbols = (uint16_t *)(void *)symbols;
    in.rises = true;
    in.width = u->image.width;
    if (!lengthen(job, in, &u->image.bytes))
        return false;
    /* The starts come last, because lengthening any array reads the old ones. */
    in.width = u->start.width;
    if (!lengthen(job, in, &u->start.bytes))
        return false;
    u->count += cuts->count;
    rl_set(u->start, u->count, domain);
    return true;
}

typedef struct cut_search {
    rl_cut_finder *find;
    void *context;
    rl_words *found; /* for each task */
} cut_search;

static bool find_task_cuts(void *context, rl_task task) {
    const cut_search *s = context;
    rl_words found = {0};
    const bool ok = s->find(s->context, task, &found);
    s->found[task.number] = found;
    return ok;
}

bool rl_unlinked_find_cuts(rl_job *job, const rl_unlinked *u, rl_cut_finder *find, void *context,
                           rl_words *cuts) {
    const uint64_t tasks = rl_ceil_div(u->count, RL_GRAIN);
    cut_search s = {.find = find, .context = context};
    if (!RL_NEW_ZERO(job, s.found, tasks))
        return false;
    bool ok = rl_parallel(job, u->count, RL_GRAIN, find_task_cuts, &s);
    uint64_t total = 0;
    for (uint64_t t = 0; t < tasks; t++)
        total += s.found[t].count;
    ok = ok && RL_RESERVE(job, cuts, total);
    for (const rl_words *found = s.found; found < s.found + tasks; found++) {
        if (ok && found->count) {
            memcpy(cuts->items + cuts->count, found->items, found->count * sizeof *cuts->items);
            cuts->count += found->count;
        }
        free(found->items);
    }
    free(s.found);
    return ok;
}

typedef struct length_limit {
    rl_array start;
    uint64_t limit;
} length_limit;

static bool find_capping_cuts(void *context, rl_task task, rl_words *found) {
    const length_limit l = *(length_limit *)context;
    for (uint64_t i = task.from; i < task.to; i++)
        for (uint64_t at = rl_get(l.start, i) + l.limit; at < rl_get(l.start, i + 1); at += l.limit)
            if (!RL_PUSH(task.job, found, at))
                return false;
    return true;
}

bool rl_unlinked_cap(rl_job *job, rl_unlinked *u, uint64_t limit) {
    length_limit l = {.start = u->start, .limit = limit};
    rl_words cuts = {0};
    const bool ok = rl_unlinked_find_cuts(job, u, find_capping_cuts, &l, &cuts) &&
                    rl_unlinked_cut(job, u, &cuts);
    free(cuts.items);
    return ok;
}
