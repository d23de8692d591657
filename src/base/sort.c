/* A radix sort for arrays far larger than the cache.
 *
 * Each pass over such an array is slow, so there is usually only one: all threads distribute the
 * items into buckets by the highest digit of their keys. A bucket then fits the cache, and one
 * thread finishes it with rl_sort_pairs, from the lowest digit up. A bucket that is still too large
 * is distributed again by its next digit.
 *
 * Within a bucket, each task's items go after those of the tasks before it. That keeps equal keys
 * in their order, however many tasks there are.
 *
 * Example. A million keys of 30 bits are distributed by their top 7 bits, into 128 buckets of about
 * 7,800. Each of those is sorted by the other 23 bits in three passes, of 8, 8 and 7 bits. */
#include "base/sort.h"

#include "base/parallel.h"

/* A bucket is finished in two arrays of pairs that fit the cache: 2 * 16 * 2^16 = 2 MB at most,
 * and an eighth of that on average. */
#define BUCKET_LIMIT (UINT64_C(1) << 16)
#define BUCKET_MEAN (BUCKET_LIMIT / 8)
/* More write streams than 2^11 no longer fit the second-level cache. */
#define DIGIT_BITS 11

rl_pair *rl_sort_pairs_by(rl_pair *pairs, rl_pair *spare, uint64_t count, unsigned shift,
                          unsigned bits) {
    if (count <= 24 || !bits) { /* so few pairs do not repay a table of counts: sort by insertion */
        const uint64_t mask = rl_mask(bits) << shift;
        for (uint64_t i = 1, j; i < count; i++) {
            rl_pair pair = pairs[i];
            for (j = i; j > 0 && (pairs[j - 1].key & mask) > (pair.key & mask); j--)
                pairs[j] = pairs[j - 1];
            pairs[j] = pair;
        }
        return pairs;
    }
    const uint64_t passes = rl_ceil_div(bits, rl_min(RL_PAIR_DIGIT_BITS, rl_width(count) + 1));
    const unsigned digit = (unsigned)rl_ceil_div(bits, passes), end = shift + bits;
    uint64_t counts[1 << RL_PAIR_DIGIT_BITS], next[1 << RL_PAIR_DIGIT_BITS], mask = rl_mask(digit);
    memset(counts, 0, (mask + 1) * sizeof *counts);
    for (uint64_t i = 0; i < count; i++)
        counts[pairs[i].key >> shift & mask]++;
    for (;; shift += digit) {
        for (uint64_t value = 0, sum = 0; value <= mask; value++) {
            next[value] = sum;
            sum += counts[value];
            counts[value] = 0;
        }
        if (shift + digit >= end) {
            for (uint64_t i = 0; i < count; i++)
                spare[next[pairs[i].key >> shift & mask]++] = pairs[i];
            return spare;
        }
        /* Each pass but the last also counts the digits of the one after it. */
        const uint64_t later_mask = rl_mask((unsigned)rl_min(digit, end - shift - digit));
        for (uint64_t i = 0; i < count; i++) {
            const rl_pair pair = pairs[i];
            spare[next[pair.key >> shift & mask]++] = pair;
            counts[pair.key >> (shift + digit) & later_mask]++;
        }
        mask = later_mask;
        rl_pair *sorted = spare;
        spare = pairs;
        pairs = sorted;
    }
}

typedef struct sort_items {
    rl_array keys, values;
} sort_items;

static sort_items sort_items_from(sort_items c, uint64_t first) {
    return (sort_items){rl_array_from(c.keys, first), rl_array_from(c.values, first)};
}

/* One distribution, by the digit above `shift`, from `source` to `other`. The sorted items end up
 * in `result`, which is one of those two. */
typedef struct distribution {
    sort_items source, other, result;
    unsigned shift;
    uint64_t buckets;
    uint64_t *next;     /* for each task and bucket: a count, then where its next item goes */
    uint64_t *bounds;   /* of the buckets */
    rl_pair **scratch;  /* for each worker */
    uint64_t most_held; /* pairs in half a scratch */
} distribution;

static bool count_digits(void *context, rl_task task) {
    const distribution d = *(distribution *)context;
    uint64_t *counts = d.next + task.number * d.buckets;
    for (uint64_t i = task.from; i < task.to; i++)
        counts[rl_get(d.source.keys, i) >> d.shift & (d.buckets - 1)]++;
    return true;
}

static bool scatter_digits(void *context, rl_task task) {
    const distribution d = *(distribution *)context;
    uint64_t *next = d.next + task.number * d.buckets;
    for (uint64_t i = task.from; i < task.to; i++) {
        uint64_t key = rl_get(d.source.keys, i), at = next[key >> d.shift & (d.buckets - 1)]++;
        rl_set(d.other.keys, at, key);
        rl_set(d.other.values, at, rl_get(d.source.values, i));
        /* So many streams defeat the processor's own prefetcher. */
        rl_prefetch(d.other.keys, at + 16);
        rl_prefetch(d.other.values, at + 16);
    }
    return true;
}

static bool finish_buckets(void *context, rl_task task) {
    const distribution d = *(distribution *)context;
    for (uint64_t b = task.from; b < task.to; b++) {
        uint64_t first = d.bounds[b], count = d.bounds[b + 1] - first;
        if (count > BUCKET_LIMIT && d.shift > 0)
            continue; /* `distribute` takes this bucket again */
        if (!d.scratch[task.worker] && !RL_NEW(task.job, d.scratch[task.worker], 2 * d.most_held))
            return false;
        /* With no bits left a bucket of any size is in order, and is only copied. */
        for (uint64_t done = 0, size; done < count; done += size, first += size) {
            rl_pair *pairs = d.scratch[task.worker];
            size = rl_min(count - done, BUCKET_LIMIT);
            for (uint64_t i = 0; i < size; i++)
                pairs[i] =
                    (rl_pair){rl_get(d.other.keys, first + i), rl_get(d.other.values, first + i)};
            pairs = rl_sort_pairs(pairs, pairs + size, size, d.shift);
            for (uint64_t i = 0; i < size; i++) {
                rl_set(d.result.keys, first + i, pairs[i].key);
                rl_set(d.result.values, first + i, pairs[i].value);
            }
        }
    }
    return true;
}

static bool distribute(rl_job *job, distribution d, uint64_t count, unsigned bits) {
    unsigned digit = (unsigned)rl_min(rl_min(bits, DIGIT_BITS), rl_width(count / BUCKET_MEAN));
    /* Each task has a count for every bucket, so there are at most four tasks a thread. */
    uint64_t grain = rl_max(RL_GRAIN, rl_ceil_div(count, 4 * job->options.threads));
    uint64_t tasks = rl_ceil_div(count, grain), sum = 0;
    d.shift = bits - digit;
    d.buckets = UINT64_C(1) << digit;
    if (!RL_NEW_ZERO(job, d.next, (tasks + 1) * d.buckets + 1))
        return false;
    d.bounds = d.next + tasks * d.buckets;
    bool ok = rl_parallel(job, count, grain, count_digits, &d);
    for (uint64_t b = 0; b < d.buckets; b++) {
        for (uint64_t *next = d.next + b; next < d.bounds; next += d.buckets) {
            sum += *next;
            *next = sum - *next;
        }
        d.bounds[b + 1] = sum;
    }
    ok = ok && rl_parallel(job, count, grain, scatter_digits, &d) &&
         rl_parallel(job, d.buckets, 4, finish_buckets, &d);
    for (uint64_t b = 0; ok && d.shift > 0 && b < d.buckets; b++) {
        uint64_t first = d.bounds[b], size = d.bounds[b + 1] - first;
        if (size <= BUCKET_LIMIT)
            continue;
        distribution bucket = d;
        bucket.source = sort_items_from(d.other, first);
        bucket.other = sort_items_from(d.source, first);
        bucket.result = sort_items_from(d.result, first);
        ok = distribute(job, bucket, size, d.shift);
    }
    free(d.next);
    return ok;
}

bool rl_sort(rl_job *job, rl_array keys, rl_array values, uint64_t count, uint64_t largest) {
    rl_pair *scratch[RUNLAP_MAX_THREADS] = {0};
    distribution d = {.source = {keys, values},
                      .other = {{NULL, keys.width}, {NULL, values.width}},
                      .result = {keys, values},
                      .scratch = scratch,
                      .most_held = rl_min(count, BUCKET_LIMIT)};
    bool ok = RL_NEW(job, d.other.keys.bytes, count * keys.width) &&
              RL_NEW(job, d.other.values.bytes, count * values.width) &&
              distribute(job, d, count, rl_width(largest));
    rl_array_free(&d.other.keys);
    rl_array_free(&d.other.values);
    for (uint64_t worker = 0; worker < job->options.threads; worker++)
        free(scratch[worker]);
    return ok;
}

static bool number_items(void *context, rl_task task) {
    const rl_array order = *(rl_array *)context;
    for (uint64_t i = task.from; i < task.to; i++)
        rl_set(order, i, i);
    return true;
}

bool rl_sort_order(rl_job *job, rl_array keys, uint64_t count, uint64_t largest, rl_array *order) {
    return rl_array_new(job, order, count, count) &&
           rl_parallel(job, count, RL_GRAIN, number_items, order) &&
           rl_sort(job, keys, *order, count, largest);
}
