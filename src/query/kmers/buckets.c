/* Problem. In an index of one strand, a k-mer and its reverse complement are two SA intervals, and
 * extension finds them at unrelated times.
 *
 * Idea. Each goes into the bucket of its canonical prefix. A bucket fits the cache, and sorting it
 * puts the two side by side. If the buckets outgrow the memory, those of the last prefixes are
 * dropped, and left to another *pass* over all k-mers.
 *
 * Invariant. The buckets of the pass have every interval so far that belongs in them.
 *
 * An entry is two to four words:
 *
 *     | the code's low word | its high word, if k > 32 | the count | the first rank, if kept | */
#include "query/kmers/buckets.h"

static uint64_t code_words(const rl_kmer_buckets *b) {
    return b->k > 32 ? 2 : 1;
}

static uint64_t entry_words(const rl_kmer_buckets *b) {
    return code_words(b) + 1 + b->keeps_ranks;
}

static void free_bucket(rl_words *bucket) {
    free(bucket->items);
    *bucket = (rl_words){0};
}

bool rl_buckets_add(rl_job *job, rl_kmer_buckets *b, const rl_kmer *kmers, uint64_t count) {
    const uint64_t shift = 2 * (b->k - b->prefix_length), words = code_words(b);
    for (const rl_kmer *kmer = kmers; kmer < kmers + count; kmer++) {
        const uint64_t prefix = b->prefix_length ? (uint64_t)(kmer->code >> shift) : 0;
        if (prefix < b->pass.from || prefix >= b->pass.to)
            continue;
        rl_words *bucket = &b->buckets[prefix];
        const uint64_t capacity = bucket->capacity;
        if (!RL_RESERVE(job, bucket, 4))
            return false;
        b->bytes += (bucket->capacity - capacity) * sizeof(uint64_t);
        uint64_t *entry = bucket->items + bucket->count;
        entry[0] = (uint64_t)kmer->code;
        entry[1] = (uint64_t)(kmer->code >> 64);
        entry[words] = kmer->intervals[0].count;
        entry[words + 1] = kmer->intervals[0].first;
        bucket->count += entry_words(b);
    }
    while (b->bytes > b->budget && b->pass.to > b->pass.from + 1) {
        rl_words *last = &b->buckets[--b->pass.to];
        b->bytes -= last->capacity * sizeof(uint64_t);
        free_bucket(last);
    }
    return true;
}

bool rl_buckets_take(rl_job *job, const rl_kmer_buckets *b, uint64_t prefix, rl_kmers *kmers) {
    rl_words *bucket = &b->buckets[prefix];
    const uint64_t count = bucket->count / entry_words(b), words = code_words(b);
    kmers->count = 0;
    if (!RL_RESERVE(job, kmers, count))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t *entry = bucket->items + i * entry_words(b);
        kmers->items[i] = (rl_kmer){
            .code = (words > 1 ? (rl_code)entry[1] << 64 : 0) | entry[0],
            .intervals = {{.first = b->keeps_ranks ? entry[words + 1] : 0, .count = entry[words]}}};
    }
    kmers->count = count;
    free_bucket(bucket);
    return true;
}

bool rl_sort_kmers(rl_job *job, rl_kmer_sorter *sorter, uint64_t letters, rl_kmers *kmers) {
    const rl_kmers given = *kmers;
    const uint64_t count = given.count;
    sorter->sorted.count = 0;
    if (!RL_RESERVE(job, &sorter->order, 2 * count) || !RL_RESERVE(job, &sorter->sorted, count))
        return false;
    rl_pair *const room = sorter->order.items, *order = room;
    for (uint64_t i = 0; i < count; i++)
        order[i].value = i;
    for (uint64_t shift = 0; shift < 2 * letters; shift += 64) {
        for (uint64_t i = 0; i < count; i++)
            order[i].key = (uint64_t)(given.items[order[i].value].code >> shift);
        order = rl_sort_pairs(order, order == room ? room + count : room, count,
                              (unsigned)rl_min(2 * letters - shift, 64));
    }
    rl_kmer *out = sorter->sorted.items;
    for (uint64_t i = 0; i < count; i++) {
        const rl_kmer *kmer = &given.items[order[i].value];
        if (i && out[-1].code == kmer->code)
            out[-1].intervals[1] = kmer->intervals[0];
        else
            *out++ = *kmer;
    }
    *kmers = sorter->sorted;
    kmers->count = (uint64_t)(out - kmers->items);
    sorter->sorted = given;
    return true;
}
