#include "support/support.h"

enum { RANDOM, SKEWED, LONG_OVER_SHORT, IDENTITY, ROTATION, MANY_CYCLES, SLOW_SHIFT };

static void swap(uint64_t *values, uint64_t i, uint64_t j) {
    uint64_t kept = values[i];
    values[i] = values[j];
    values[j] = kept;
}

static uint64_t pick_length(unsigned kind, uint64_t i, uint64_t count, uint64_t *seed) {
    switch (kind) {
    case SKEWED:
        return 1 + below(seed, below(seed, 12) ? 2 : 400);
    case LONG_OVER_SHORT:
        return i ? 1 : count;
    case MANY_CYCLES:
        return 9;
    case SLOW_SHIFT: /* the long interval lands on itself, so each cut calls for another */
        return i ? 1 : 20 * count;
    default:
        return 1 + below(seed, 20);
    }
}

permutation make_permutation(unsigned kind, uint64_t count, uint64_t scale, uint64_t seed) {
    permutation p = {count,          0, items(count, 8), items(count, 8), items(count + 1, 8),
                     items(count, 8)};
    for (uint64_t i = 0; i < count; i++) {
        p.lengths[i] = pick_length(kind, i, count, &seed) *
                       (kind == MANY_CYCLES ? scale : 1 + below(&seed, scale));
        p.starts[i + 1] = p.n += p.lengths[i];
        p.order[i] = kind == ROTATION ? (i + count / 3) % count : i;
    }
    for (uint64_t i = count; kind != IDENTITY && kind != ROTATION && i > 1; i--)
        swap(p.order, i - 1, below(&seed, i));
    for (uint64_t k = 0; (kind == LONG_OVER_SHORT || kind == SLOW_SHIFT) && k < count; k++)
        if (p.order[k] == 0)
            swap(p.order, k, count - 1);
    for (uint64_t k = 0, image = 0; k < count; image += p.lengths[p.order[k++]])
        p.images[p.order[k]] = image;
    return p;
}

uint64_t apply(const permutation *p, uint64_t position) {
    uint64_t low = 0, high = p->count;
    while (high - low > 1)
        *(p->starts[(low + high) / 2] <= position ? &low : &high) = (low + high) / 2;
    return p->images[low] + position - p->starts[low];
}

runlap_intervals *intervals_of(const permutation *p) {
    runlap_intervals *intervals;
    OK(runlap_intervals_from_images(p->lengths, p->images, p->count, NULL, &intervals, &error));
    return intervals;
}

void free_permutation(permutation *p) {
    free(p->lengths);
    free(p->order);
    free(p->starts);
    free(p->images);
}
