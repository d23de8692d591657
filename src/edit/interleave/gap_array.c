/* There may be a mark for nearly every suffix of the guest, but the ranks that they fall on are
 * few. So a bucket sorts its fresh marks whenever they have piled up, and merges them into a packed
 * list that has each rank once. */
#include "edit/interleave/gap_array.h"

/* A block has some 64 runs, so a bucket has about RL_GRAIN of them in either form. */
#define BLOCK_BUCKET_SHIFT (RL_GRAIN_SHIFT - 6)
/* A key has 64 bits at most and a count 48, and a varint has 7 in a byte. */
#define MOST_PACKED_BYTES (10 + 7)

bool rl_landings_start(rl_job *job, rl_landings *landings, rl_any_table host_lf) {
    const uint64_t rows = host_lf.blocks ? host_lf.blocks->view.count : host_lf.rows->header.rows;
    landings->blocks = host_lf.blocks;
    landings->rows = rows;
    if (host_lf.blocks) {
        landings->bucket_shift = BLOCK_BUCKET_SHIFT;
        landings->offset_bits = RL_BLOCK_MARK_BITS;
        if (!RL_NEW_ZERO(job, landings->counters, RL_COUNTER_WORDS * rows))
            return false;
    } else {
        landings->bucket_shift = RL_GRAIN_SHIFT;
        landings->offset_bits = rl_width(host_lf.rows->header.longest - 1);
        if (!RL_NEW_ZERO(job, landings->low, rows) || !RL_NEW_ZERO(job, landings->high, rows))
            return false;
    }
    const uint64_t buckets = rl_ceil_div(rows, UINT64_C(1) << landings->bucket_shift);
    if (!RL_NEW_ZERO(job, landings->buckets, buckets))
        return false;
    for (; landings->bucket_count < buckets; landings->bucket_count++)
        pthread_mutex_init(&landings->buckets[landings->bucket_count].lock, NULL);
    return true;
}

void rl_landings_free(rl_landings *landings) {
    for (uint64_t b = 0; b < landings->bucket_count; b++) {
        pthread_mutex_destroy(&landings->buckets[b].lock);
        free(landings->buckets[b].fresh.items);
        free(landings->buckets[b].packed.items);
    }
    free(landings->buckets);
    free(landings->low);
    free(landings->high);
    free(landings->counters);
}

static rl_mark_reader read_packed(const rl_mark_bucket *bucket) {
    rl_mark_reader reader = {.at = bucket->packed.items, .left = bucket->distinct};
    rl_marks_next(&reader);
    return reader;
}

/* Replaces the bucket's packed list by its union with the sorted keys. */
static bool merge_into_packed(rl_job *job, rl_mark_bucket *bucket, const rl_pair *sorted,
                              uint64_t count) {
    rl_mark_reader old = read_packed(bucket);
    rl_bytes packed = {0};
    uint64_t distinct = 0;
    for (uint64_t i = 0, before = 0; i < count || old.count; distinct++) {
        const bool from_old = old.count && (i == count || old.key <= sorted[i].key);
        const uint64_t key = from_old ? old.key : sorted[i].key;
        uint64_t marks = from_old ? old.count : 0;
        if (from_old)
            rl_marks_next(&old);
        for (; i < count && sorted[i].key == key; i++)
            marks++;
        if (!RL_RESERVE(job, &packed, MOST_PACKED_BYTES)) {
            free(packed.items);
            return false;
        }
        uint8_t *at = rl_varint_put(packed.items + packed.count, key - before);
        packed.count = (uint64_t)(rl_varint_put(at, marks) - packed.items);
        before = key;
    }
    free(bucket->packed.items);
    bucket->packed = packed;
    bucket->distinct = distinct;
    return true;
}

static bool pack_bucket(rl_job *job, const rl_landings *landings, rl_mark_bucket *bucket) {
    const uint64_t count = bucket->fresh.count;
    rl_pair *pairs;
    if (!RL_NEW(job, pairs, 2 * count))
        return false;
    for (uint64_t i = 0; i < count; i++)
        pairs[i] = (rl_pair){.key = bucket->fresh.items[i]};
    bucket->fresh.count = 0;
    const rl_pair *sorted =
        rl_sort_pairs(pairs, pairs + count, count, landings->bucket_shift + landings->offset_bits);
    const bool ok = merge_into_packed(job, bucket, sorted, count);
    free(pairs);
    return ok;
}

/* Fresh keys may take 2 bytes a row, or 8 a block. Beyond that they wait until they pay for copying
 * the packed list. A host in blocks copies it more often, as it has less memory to spare. */
static bool is_due_to_pack(const rl_landings *landings, const rl_mark_bucket *bucket) {
    const uint64_t rows = UINT64_C(1) << landings->bucket_shift;
    return bucket->fresh.count >= (landings->blocks ? rl_max(rows, bucket->distinct / 8)
                                                    : rl_max(rows / 4, bucket->distinct / 2));
}

/* The keys are the values of the pairs. */
static bool add_to_bucket(rl_job *job, const rl_landings *landings, rl_mark_bucket *bucket,
                          const rl_pair *marks, uint64_t count) {
    pthread_mutex_lock(&bucket->lock);
    bool ok = RL_RESERVE(job, &bucket->fresh, count);
    for (uint64_t i = 0; ok && i < count; i++)
        bucket->fresh.items[bucket->fresh.count++] = marks[i].value;
    if (ok && is_due_to_pack(landings, bucket))
        ok = pack_bucket(job, landings, bucket);
    pthread_mutex_unlock(&bucket->lock);
    return ok;
}

bool rl_landings_mark(rl_job *job, const rl_landings *landings, const runlap_cursor *marks,
                      uint64_t count, rl_pair *scratch) {
    const unsigned shift = landings->bucket_shift, offset_bits = landings->offset_bits;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t key = (marks[i].row & rl_mask(shift)) << offset_bits | marks[i].offset;
        scratch[i] = (rl_pair){.key = marks[i].row >> shift, .value = key};
    }
    const rl_pair *by_bucket =
        rl_sort_pairs(scratch, scratch + count, count, rl_width(landings->bucket_count));
    for (uint64_t from = 0, to = 0; from < count; from = to) {
        const uint64_t bucket = by_bucket[from].key;
        while (to < count && by_bucket[to].key == bucket)
            to++;
        if (!add_to_bucket(job, landings, &landings->buckets[bucket], by_bucket + from, to - from))
            return false;
    }
    return true;
}

bool rl_marks_read(rl_job *job, const rl_landings *landings, uint64_t bucket,
                   rl_mark_reader *reader) {
    rl_mark_bucket *b = &landings->buckets[bucket];
    if (b->fresh.count && !pack_bucket(job, landings, b))
        return false;
    free(b->fresh.items);
    b->fresh = (rl_words){0};
    *reader = read_packed(b);
    return true;
}

void rl_marks_drop(const rl_landings *landings, uint64_t bucket) {
    rl_mark_bucket *b = &landings->buckets[bucket];
    free(b->packed.items);
    b->packed = (rl_bytes){0};
    b->distinct = 0;
}

static uint64_t total_in_blocks(const rl_landings *landings, runlap_range blocks,
                                rl_mark_reader marks) {
    const rl_block_view *v = &landings->blocks->view;
    uint64_t total = 0;
    for (uint64_t block = blocks.from; block < blocks.to; block++) {
        const unsigned bits = rl_counter_bits(rl_block_at(v, block));
        for (uint64_t word = 0; word < RL_COUNTER_WORDS; word++)
            total += rl_counters_sum(landings->counters[RL_COUNTER_WORDS * block + word], bits);
        for (; marks.count && marks.key >> RL_BLOCK_MARK_BITS == block - blocks.from;
             rl_marks_next(&marks))
            total += marks.key & RL_BLOCK_MARK ? 0 : marks.count << bits;
    }
    return total;
}

bool rl_landings_total(rl_job *job, const rl_landings *landings, uint64_t bucket, uint64_t *total) {
    const runlap_range rows = rl_bucket_rows(landings, bucket);
    rl_mark_reader marks;
    if (!rl_marks_read(job, landings, bucket, &marks))
        return false;
    uint64_t sum = landings->blocks ? total_in_blocks(landings, rows, marks) : 0;
    for (uint64_t row = rows.from; !landings->blocks && row < rows.to; row++)
        sum += rl_landings_in(landings, row);
    *total = sum;
    return true;
}
