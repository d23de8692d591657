/* The constructors that check that what they are given is a permutation. */
#include "base/sort.h"
#include "move/intervals/intervals.h"

typedef struct given {
    uint64_t count, domain;
    const uint64_t *lengths, *values; /* values: the images, or the order */
    rl_array start, copy;             /* copy: of the values */
} given;

static bool sum_lengths(rl_job *job, given *g) {
    if (!g->count)
        return RL_BAD_DATA(job, "a permutation needs at least one interval");
    for (uint64_t i = 0; i < g->count; i++) {
        if (!g->lengths[i])
            return RL_BAD_DATA(job, "interval %" PRIu64 " has length 0", i);
        if (g->lengths[i] > RUNLAP_MAX_N - g->domain)
            return RL_BAD_DATA(job, "interval %" PRIu64 " takes the total length past 2^48", i);
        g->domain += g->lengths[i];
    }
    if (!rl_array_new(job, &g->start, g->count + 1, g->domain) ||
        !rl_array_new(job, &g->copy, g->count, g->domain))
        return false;
    for (uint64_t i = 0, sum = 0; i < g->count; sum += g->lengths[i++])
        rl_set(g->start, i, sum);
    rl_set(g->start, g->count, g->domain);
    return true;
}

static bool copy_images(rl_job *job, given *g) {
    for (uint64_t i = 0; i < g->count; i++) {
        if (g->values[i] > g->domain - g->lengths[i])
            return RL_BAD_DATA(job,
                               "interval %" PRIu64 " has image %" PRIu64 " and length %" PRIu64
                               ", which end past n = %" PRIu64,
                               i, g->values[i], g->lengths[i], g->domain);
        rl_set(g->copy, i, g->values[i]);
    }
    return true;
}

/* In a permutation, each image begins where the one before it ends. A *flaw* is one that does not.
 * The first flaw is reported, whichever thread finds it. */
typedef struct image_check {
    rl_array start, images, order; /* the images are sorted */
    _Atomic uint64_t from_end;     /* how far from the end the first flaw is, or 0 */
    uint64_t count;
} image_check;

static uint64_t end_of_image_before(const image_check *t, uint64_t k) {
    if (!k)
        return 0;
    uint64_t i = rl_get(t->order, k - 1);
    return rl_get(t->images, k - 1) + rl_get(t->start, i + 1) - rl_get(t->start, i);
}

static bool find_flaw(void *context, rl_task task) {
    image_check *t = context;
    for (uint64_t k = task.from; k < task.to; k++) {
        rl_prefetch(t->start, rl_get(t->order, rl_min(k + RL_AHEAD, task.to - 1)));
        if (rl_get(t->images, k) != end_of_image_before(t, k)) {
            rl_atomic_max(&t->from_end, t->count - k);
            break;
        }
    }
    return true;
}

static bool check_images(rl_job *job, image_check *t) {
    if (!rl_parallel(job, t->count, RL_GRAIN, find_flaw, t))
        return false;
    if (!t->from_end)
        return true;
    uint64_t k = t->count - t->from_end, i = rl_get(t->order, k);
    uint64_t image = rl_get(t->images, k), end = end_of_image_before(t, k);
    if (image < end)
        return RL_BAD_DATA(
            job, "interval %" PRIu64 " overlaps interval %" PRIu64 ": both map to %" PRIu64, i,
            rl_get(t->order, k - 1), image);
    return RL_BAD_DATA(
        job, "there is a gap before the image of interval %" PRIu64 ": nothing maps to %" PRIu64, i,
        end);
}

runlap_intervals *rl_intervals_by_images(rl_job *job, rl_array *start, rl_array *images,
                                         uint64_t count) {
    image_check t = {.start = *start, .images = *images, .count = count};
    bool ok = rl_sort_order(job, *images, count, rl_get(*start, count) - 1, &t.order) &&
              check_images(job, &t);
    return rl_intervals_join(job, ok, start, images, &t.order, count);
}

runlap_intervals *rl_intervals_checked(rl_job *job, const uint64_t *lengths, const uint64_t *images,
                                       uint64_t count) {
    given g = {.count = count, .lengths = lengths, .values = images};
    rl_stage(job, "linking intervals");
    if (sum_lengths(job, &g) && copy_images(job, &g))
        return rl_intervals_by_images(job, &g.start, &g.copy, count);
    rl_array_free(&g.start);
    rl_array_free(&g.copy);
    return NULL;
}

runlap_status runlap_intervals_from_images(const uint64_t *lengths, const uint64_t *images,
                                           uint64_t count, const runlap_options *options,
                                           runlap_intervals **intervals, runlap_error *error) {
    rl_job job;
    *intervals =
        rl_job_start(&job, options) ? rl_intervals_checked(&job, lengths, images, count) : NULL;
    return rl_job_finish(&job, error);
}

static bool copy_order(rl_job *job, given *g) {
    uint8_t *seen;
    bool ok = RL_NEW_ZERO(job, seen, g->count / 8 + 1);
    for (uint64_t k = 0; ok && k < g->count; k++) {
        uint64_t i = g->values[k];
        if (i >= g->count || seen[i / 8] >> i % 8 & 1) {
            ok = RL_BAD_DATA(job, "order[%" PRIu64 "] names interval %" PRIu64 ", %s", k, i,
                             i >= g->count ? "which does not exist" : "for the second time");
        } else {
            seen[i / 8] |= (uint8_t)(1U << i % 8);
            rl_set(g->copy, k, i);
        }
    }
    free(seen);
    return ok;
}

runlap_status runlap_intervals_from_order(const uint64_t *lengths, const uint64_t *order,
                                          uint64_t count, const runlap_options *options,
                                          runlap_intervals **intervals, runlap_error *error) {
    rl_job job;
    given g = {.count = count, .lengths = lengths, .values = order};
    bool ok = rl_job_start(&job, options) && sum_lengths(&job, &g) && copy_order(&job, &g);
    *intervals = ok ? rl_intervals_by_order(&job, &g.start, &g.copy, count) : NULL;
    rl_array_free(&g.start);
    rl_array_free(&g.copy);
    return rl_job_finish(&job, error);
}

runlap_status runlap_intervals_from_permutation(const uint64_t *values, uint64_t n,
                                                const runlap_options *options,
                                                runlap_intervals **intervals, runlap_error *error) {
    rl_job job;
    rl_words lengths = {0}, images = {0};
    bool ok = rl_job_start(&job, options);
    for (uint64_t from = 0, to; ok && from < n; from = to) {
        for (to = from + 1; to < n && values[to] == values[to - 1] + 1;)
            to++;
        ok = RL_PUSH(&job, &lengths, to - from) && RL_PUSH(&job, &images, values[from]);
    }
    *intervals = ok ? rl_intervals_checked(&job, lengths.items, images.items, images.count) : NULL;
    free(lengths.items);
    free(images.items);
    return rl_job_finish(&job, error);
}
