/* The last step of capping and of balancing: given the cuts, link the pieces.
 *
 * Problem. A link names an interval and an offset. Cutting renumbers the intervals, and an image
 * may come to lie in any piece of its old target, so every link has to be made again.
 *
 * Idea. An interval's first piece has the interval's own image, so its link follows from the old
 * one. If the old target was not cut, only its number changes. If it was cut at even spacing, as by
 * capping, a division finds the piece. Otherwise the link is *deferred*: all such images are sorted
 * and merged with the new starts. Each later piece has its image right after that of the piece
 * before, so a scan from that piece's target finds its own.
 *
 * Invariant. From the first pass on, the link of each first piece gives the right image, though the
 * offset of a deferred one may still reach past its target.
 *
 * Example. The intervals [0, 3) and [3, 10) have the images 7 and 0, and so the links (1, 4) and
 * (0, 0). Capping at 4 gives the starts 0, 3 and 7, and `first` is 0, 1, 3. The link (1, 4) becomes
 * (first[1] + 4 / 4, 4 % 4) = (2, 0), and (0, 0) stays. Piece 2 is a later piece. Its image is
 * 0 + 4, and the scan from target 0 passes the start 3, which gives the link (1, 1). */
#include "base/sort.h"
#include "move/intervals/intervals.h"

typedef struct refining {
    runlap_intervals old, pieces;
    rl_array first;     /* the first piece of each old interval */
    uint64_t uniform;   /* the spacing of the cuts, or 0 if it varies */
    rl_words *deferred; /* for each worker: first pieces whose target was cut unevenly */
} refining;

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
                   !RL_PUSH(task.job, &r.deferred[task.worker], piece)) {
            return false;
        }
        rl_link_set(r.pieces.link, piece, target, link.offset);
    }
    return true;
}

static bool link_deferred_pieces(rl_job *job, refining *r) {
    uint64_t count = 0;
    rl_array images = {0}, order = {0};
    for (uint64_t worker = 0; worker < job->options.threads; worker++)
        count += r->deferred[worker].count;
    bool ok = rl_array_new(job, &images, count, r->old.domain) &&
              rl_array_new(job, &order, count, r->pieces.count);
    for (uint64_t worker = 0, k = 0; ok && worker < job->options.threads; worker++) {
        for (uint64_t i = 0; i < r->deferred[worker].count; i++, k++) {
            rl_set(order, k, r->deferred[worker].items[i]);
            rl_set(images, k, rl_interval_image(&r->pieces, r->deferred[worker].items[i]));
        }
    }
    ok = ok && rl_sort(job, images, order, count, r->old.domain - 1) &&
         rl_intervals_link(job, &r->pieces, images, order, count);
    rl_array_free(&images);
    rl_array_free(&order);
    return ok;
}

/* Images are disjoint, so all the scans for targets together pass each start once. */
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
    refining r = {.old = *intervals, .pieces = *pieces, .first = first, .uniform = uniform};
    bool ok = RL_NEW_ZERO(job, r.deferred, job->options.threads);
    ok = ok && rl_parallel(job, r.old.count, RL_GRAIN, link_first_pieces, &r);
    if (!uniform)
        ok = ok && link_deferred_pieces(job, &r);
    ok = ok && rl_parallel(job, r.old.count, RL_GRAIN, link_later_pieces, &r);
    if (ok) {
        bool split_before = r.old.origin.bytes != NULL;
        r.pieces.origin_count = split_before ? r.old.origin_count : r.old.count;
        r.pieces.origin = rl_array_take(split_before ? &r.old.origin : &r.old.start);
        *intervals = r.pieces;
        *pieces = r.old; /* so that the old arrays are freed below */
    }
    for (uint64_t worker = 0; r.deferred && worker < job->options.threads; worker++)
        free(r.deferred[worker].items);
    free(r.deferred);
    runlap_intervals_free(pieces);
    return ok;
}
