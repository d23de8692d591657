/* What capping and balancing share: given the cuts, link the pieces. */
#include "base/sort.h"
#include "intervals/intervals.h"

typedef struct refining {
    runlap_intervals old, pieces;
    rl_array first;
    uint64_t uniform;
    /* First pieces whose target was cut unevenly. They are sorted, and merged with the starts. */
    rl_words *hard; /* for each worker */
} refining;

/* The first piece of each interval has the interval's own image. */
static bool link_first_pieces(void *context, rl_task task) {
    const refining r = *(refining *)context;
    for (uint64_t i = task.from; i < task.to; i++) {
        rl_prefetch(r.first, rl_get(r.old.link, 2 * rl_min(i + RL_AHEAD, task.to - 1)));
        runlap_cursor link = rl_link_get(r.old.link, i);
        uint64_t piece = rl_get(r.first, i), target = rl_get(r.first, link.row);
        if (r.uniform && link.offset >= r.uniform) {
            target += link.offset / r.uniform;
            link.offset %= r.uniform;
        } else if (!r.uniform && rl_get(r.first, link.row + 1) > target + 1 &&
                   !RL_PUSH(task.job, &r.hard[task.worker], piece)) {
            return false;
        }
        rl_link_set(r.pieces.link, piece, target, link.offset);
    }
    return true;
}

static bool link_hard_pieces(rl_job *job, refining *r) {
    uint64_t count = 0;
    rl_array images = {0}, order = {0};
    for (uint64_t worker = 0; worker < job->options.threads; worker++)
        count += r->hard[worker].count;
    bool ok = rl_array_new(job, &images, count, r->old.domain) &&
              rl_array_new(job, &order, count, r->pieces.count);
    for (uint64_t worker = 0, k = 0; ok && worker < job->options.threads; worker++) {
        for (uint64_t i = 0; i < r->hard[worker].count; i++, k++) {
            rl_set(order, k, r->hard[worker].items[i]);
            rl_set(images, k, rl_interval_image(&r->pieces, r->hard[worker].items[i]));
        }
    }
    ok = ok && rl_sort(job, images, order, count, r->old.domain - 1) &&
         rl_intervals_link(job, &r->pieces, images, order, count);
    rl_array_free(&images);
    rl_array_free(&order);
    return ok;
}

/* Each later piece's image follows the one before. Images are disjoint, so all these scans
 * together pass each start once. */
static bool link_later_pieces(void *context, rl_task task) {
    const refining r = *(refining *)context;
    for (uint64_t i = task.from; i < task.to; i++) {
        uint64_t piece = rl_get(r.first, i), end = rl_get(r.first, i + 1);
        if (piece + 1 == end)
            continue;
        rl_prefetch(r.pieces.start,
                    rl_get(r.pieces.link, 2 * rl_get(r.first, rl_min(i + 4, task.to - 1))));
        uint64_t target = rl_get(r.pieces.link, 2 * piece);
        uint64_t image = rl_interval_image(&r.pieces, piece);
        while (++piece < end) {
            image += rl_interval_length(&r.pieces, piece - 1);
            while (rl_get(r.pieces.start, target + 1) <= image)
                target++;
            rl_link_set(r.pieces.link, piece, target, image - rl_get(r.pieces.start, target));
        }
    }
    return true;
}

bool rl_intervals_refine(rl_job *job, runlap_intervals *intervals, rl_array first, rl_array *start,
                         uint64_t uniform) {
    runlap_intervals *pieces = rl_intervals_new(job, start, rl_get(first, intervals->count));
    if (!pieces)
        return false;
    refining r = {*intervals, *pieces, first, uniform, NULL};
    bool ok = RL_NEW_ZERO(job, r.hard, job->options.threads) &&
              rl_parallel(job, r.old.count, RL_GRAIN, link_first_pieces, &r) &&
              (uniform || link_hard_pieces(job, &r)) &&
              rl_parallel(job, r.old.count, RL_GRAIN, link_later_pieces, &r);
    if (ok) {
        bool split_before = r.old.origin.bytes != NULL;
        r.pieces.origin_count = split_before ? r.old.origin_count : r.old.count;
        r.pieces.origin = rl_array_take(split_before ? &r.old.origin : &r.old.start);
        *intervals = r.pieces;
        *pieces = r.old;
    }
    for (uint64_t worker = 0; r.hard && worker < job->options.threads; worker++)
        free(r.hard[worker].items);
    free(r.hard);
    runlap_intervals_free(pieces);
    return ok;
}
