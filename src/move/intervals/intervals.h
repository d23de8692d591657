/* Intervals are an unpacked move structure: starts, and for each image the interval that holds it
 * (its target) with the offset there. */
#ifndef RL_MOVE_INTERVALS_INTERVALS_H
#define RL_MOVE_INTERVALS_INTERVALS_H

#include "base/parallel.h"

#include <runlap/move.h>

struct runlap_intervals {
    uint64_t count, domain;
    rl_array start; /* count + 1 */
    rl_array link;  /* target, offset, target, ...: side by side, to share a cache line */
    /* The starts as constructed, or no bytes if nothing has been split. */
    rl_array origin;
    uint64_t origin_count;
};

RL_INLINE uint64_t rl_interval_length(const runlap_intervals *intervals, uint64_t i) {
    return rl_get(intervals->start, i + 1) - rl_get(intervals->start, i);
}

RL_INLINE runlap_cursor rl_link_get(rl_array link, uint64_t i) {
    return (runlap_cursor){rl_get(link, 2 * i), rl_get(link, 2 * i + 1)};
}

RL_INLINE void rl_link_set(rl_array link, uint64_t i, uint64_t target, uint64_t offset) {
    rl_set(link, 2 * i, target);
    rl_set(link, 2 * i + 1, offset);
}

RL_INLINE uint64_t rl_interval_image(const runlap_intervals *intervals, uint64_t i) {
    runlap_cursor link = rl_link_get(intervals->link, i);
    return rl_get(intervals->start, link.row) + link.offset;
}

/* Makes intervals whose links are yet to be set. It takes `start` over, even if it fails. */
runlap_intervals *rl_intervals_new(rl_job *job, rl_array *start, uint64_t count);

/* Sets the link of interval order[k] to images[k], for `count` ascending images. */
bool rl_intervals_link(rl_job *job, runlap_intervals *intervals, rl_array images, rl_array order,
                       uint64_t count);

/* The next three make intervals from their starts, and free all the arrays that they are given.
 * `order` lists the intervals by ascending image.
 * - rl_intervals_join takes the sorted images with their order. If `ok` is false, it only frees.
 * - rl_intervals_by_order works out the images, and trusts the order.
 * - rl_intervals_by_images takes each interval's image, which is below the domain, and checks that
 *   they make a permutation. */
runlap_intervals *rl_intervals_join(rl_job *job, bool ok, rl_array *start, rl_array *images,
                                    rl_array *order, uint64_t count);
runlap_intervals *rl_intervals_by_order(rl_job *job, rl_array *start, rl_array *order,
                                        uint64_t count);
runlap_intervals *rl_intervals_by_images(rl_job *job, rl_array *start, rl_array *images,
                                         uint64_t count);

/* Makes intervals from a caller's lengths and images, and checks everything about them. */
runlap_intervals *rl_intervals_checked(rl_job *job, const uint64_t *lengths, const uint64_t *images,
                                       uint64_t count);

runlap_intervals *rl_intervals_inverse(rl_job *job, const runlap_intervals *intervals);

/* Replaces the intervals by pieces. Interval i becomes those from first[i] on, and `start`, which
 * is taken over, has their starts. `uniform` is the spacing of the cuts, or 0 if it varies. */
bool rl_intervals_refine(rl_job *job, runlap_intervals *intervals, rl_array first, rl_array *start,
                         uint64_t uniform);

/* The cap L for c = `cap`: c times the mean length, rounded up to a power of two. With c = 0, it is
 * no less than the domain. */
uint64_t rl_cap_length(double cap, uint64_t count, uint64_t domain);
bool rl_intervals_cap(rl_job *job, runlap_intervals *intervals, double cap);
bool rl_intervals_balance(rl_job *job, runlap_intervals *intervals, uint64_t alpha);

#endif
