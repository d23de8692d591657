/* Linking starts to images, and reading the result. */
#include "move/intervals/intervals.h"

#include "base/sort.h"

runlap_intervals *rl_intervals_new(rl_job *job, rl_array *start, uint64_t count) {
    runlap_intervals *intervals;
    if (!RL_NEW_ZERO(job, intervals, 1)) {
        rl_array_free(start);
        return NULL;
    }
    intervals->count = count;
    intervals->domain = rl_get(*start, count);
    intervals->start = rl_array_take(start);
    if (rl_array_new(job, &intervals->link, 2 * count, intervals->domain))
        return intervals;
    runlap_intervals_free(intervals);
    return NULL;
}

void runlap_intervals_free(runlap_intervals *intervals) {
    if (!intervals)
        return;
    rl_array_free(&intervals->start);
    rl_array_free(&intervals->link);
    rl_array_free(&intervals->origin);
    free(intervals);
}

typedef struct linking {
    runlap_intervals intervals;
    rl_array images, order;
} linking;

static bool merge_images(void *context, rl_task task) {
    const linking l = *(linking *)context;
    const rl_array start = l.intervals.start;
    uint64_t target = rl_array_floor(start, 0, l.intervals.count, rl_get(l.images, task.from));
    /* Each turn passes either a start or an image. A branch on which would mispredict, so every
     * turn writes the image's link, and the last write is the right one. */
    for (uint64_t k = task.from; k < task.to;) {
        uint64_t image = rl_get(l.images, k);
        bool passed = rl_get(start, target + 1) <= image;
        rl_prefetch(l.intervals.link, 2 * rl_get(l.order, rl_min(k + RL_AHEAD, task.to - 1)));
        rl_link_set(l.intervals.link, rl_get(l.order, k), target, image - rl_get(start, target));
        target += passed;
        k += !passed;
    }
    return true;
}

bool rl_intervals_link(rl_job *job, runlap_intervals *intervals, rl_array images, rl_array order,
                       uint64_t count) {
    linking l = {.intervals = *intervals, .images = images, .order = order};
    return rl_parallel(job, count, RL_GRAIN, merge_images, &l);
}

runlap_intervals *rl_intervals_join(rl_job *job, bool ok, rl_array *start, rl_array *images,
                                    rl_array *order, uint64_t count) {
    runlap_intervals *intervals = ok ? rl_intervals_new(job, start, count) : NULL;
    if (intervals && !rl_intervals_link(job, intervals, *images, *order, count)) {
        runlap_intervals_free(intervals);
        intervals = NULL;
    }
    rl_array_free(start);
    rl_array_free(images);
    rl_array_free(order);
    return intervals;
}

static bool lengths_in_order(void *context, rl_task task) {
    const linking l = *(linking *)context;
    for (uint64_t k = task.from; k < task.to; k++) {
        rl_prefetch(l.intervals.start, rl_get(l.order, rl_min(k + RL_AHEAD, task.to - 1)));
        rl_set(l.images, k, rl_interval_length(&l.intervals, rl_get(l.order, k)));
    }
    return true;
}

runlap_intervals *rl_intervals_by_order(rl_job *job, rl_array *start, rl_array *order,
                                        uint64_t count) {
    linking l = {.intervals.start = *start, .order = *order};
    bool ok = rl_array_new(job, &l.images, count + 1, rl_get(*start, count)) &&
              rl_parallel(job, count, RL_GRAIN, lengths_in_order, &l) &&
              rl_prefix_sums(job, l.images, count);
    return rl_intervals_join(job, ok, start, &l.images, order, count);
}

static bool list_images(void *context, rl_task task) {
    const linking l = *(linking *)context;
    for (uint64_t i = task.from; i < task.to; i++)
        rl_set(l.images, i, rl_interval_image(&l.intervals, i));
    return true;
}

/* The order of the inverse permutation, orders[1], is the inverse of the given one, orders[0]. */
static bool invert_order(void *context, rl_task task) {
    const rl_array *orders = context;
    for (uint64_t k = task.from; k < task.to; k++)
        rl_set(orders[1], rl_get(orders[0], k), k);
    return true;
}

runlap_intervals *rl_intervals_inverse(rl_job *job, const runlap_intervals *intervals) {
    uint64_t count = intervals->count;
    linking l = {.intervals = *intervals};
    rl_array orders[2] = {{0}};
    runlap_intervals *inverse = NULL;
    /* The sorted images are the inverse's starts, and the starts are its sorted images. */
    bool ok = rl_array_new(job, &l.images, count + 1, intervals->domain);
    ok = ok && rl_parallel(job, count, RL_GRAIN, list_images, &l);
    ok = ok && rl_sort_order(job, l.images, count, intervals->domain - 1, &orders[0]);
    ok = ok && rl_array_new(job, &orders[1], count, count);
    ok = ok && rl_parallel(job, count, RL_GRAIN, invert_order, orders);
    if (ok) {
        rl_set(l.images, count, intervals->domain);
        inverse = rl_intervals_new(job, &l.images, count);
    }
    if (inverse && !rl_intervals_link(job, inverse, intervals->start, orders[1], count)) {
        runlap_intervals_free(inverse);
        inverse = NULL;
    }
    rl_array_free(&l.images);
    rl_array_free(&orders[0]);
    rl_array_free(&orders[1]);
    return inverse;
}

runlap_status runlap_intervals_inverse(const runlap_intervals *intervals,
                                       const runlap_options *options, runlap_intervals **inverse,
                                       runlap_error *error) {
    rl_job job;
    *inverse = rl_job_start(&job, options) ? rl_intervals_inverse(&job, intervals) : NULL;
    return rl_job_finish(&job, error);
}

uint64_t runlap_intervals_count(const runlap_intervals *intervals) {
    return intervals->count;
}

uint64_t runlap_intervals_domain(const runlap_intervals *intervals) {
    return intervals->domain;
}

uint64_t runlap_intervals_start(const runlap_intervals *intervals, uint64_t i) {
    return rl_get(intervals->start, i);
}

uint64_t runlap_intervals_length(const runlap_intervals *intervals, uint64_t i) {
    return rl_interval_length(intervals, i);
}

uint64_t runlap_intervals_image(const runlap_intervals *intervals, uint64_t i) {
    return rl_interval_image(intervals, i);
}

uint64_t runlap_intervals_origin(const runlap_intervals *intervals, uint64_t i, uint64_t *offset) {
    uint64_t start = rl_get(intervals->start, i), origin = i, origin_start = start;
    if (intervals->origin.bytes) {
        origin = rl_array_floor(intervals->origin, 0, intervals->origin_count, start);
        origin_start = rl_get(intervals->origin, origin);
    }
    if (offset)
        *offset = start - origin_start;
    return origin;
}
