/* There may be a mark for nearly every suffix of the guest, but the ranks that they fall on are
 * few. So a bucket sorts its fresh marks whenever they have piled up, and merges them into a packed
 * list that has each rank once. */
#include "edit/interleave/gap_array.h"

/* A block has some 64 runs, so a bucket has about RL_GRAIN of them in either form. */
#define BLOCK_BUCKET_SHIFT (RL_GRAIN_SHIFT - 6)
/* A key has 64 bits at most and a count 48, and a varint has 7 in a byte. */
#define MOST_PACKED_BYTES (10 + 7)

bool rl_gaps_start(rl_job *job, rl_gap_array *gaps, rl_any_table host_lf) {
    const uint64_t rows = host_lf.blocks ? host_lf.blocks->view.count : host_lf.rows->header.rows;
    gaps->blocks = host_lf.blocks;
    gaps->rows = rows;
    if (host_lf.blocks) {
        gaps->bucket_shift = BLOCK_BUCKET_SHIFT;
        gaps->offset_bits = RL_BLOCK_MARK_BITS;
        if (!RL_NEW_ZERO(job, gaps->counters, RL_COUNTER_WORDS * rows))
            return false;
    } else {
        gaps->bucket_shift = RL_GRAIN_SHIFT;
        gaps->offset_bits = rl_width(host_lf.rows->header.longest - 1);
        if (!RL_NEW_ZERO(job, gaps->low, rows) || !RL_NEW_ZERO(job, gaps->high, rows))
            return false;
    }
    const uint64_t buckets = rl_ceil_div(rows, UINT64_C(1) << gaps->bucket_shift);
    if (!RL_NEW_ZERO(job, gaps->buckets, buckets))
        return false;
    for (; gaps->bucket_count < buckets; gaps->bucket_count++)
        pthread_mutex_init(&gaps->buckets[gaps->bucket_count].lock, NULL);
    return true;
}

void rl_gaps_free(rl_gap_array *gaps) {
    for (uint64_t b = 0; b < gaps->bucket_count; b++) {
        pthread_mutex_destroy(&gaps->buckets[b].lock);
        free(gaps->buckets[b].fresh.items);
        free(gaps->buckets[b].packed.items);
    }
    free(gaps->buckets);
    free(gaps->low);
    free(gaps->high);
    free(gaps->counters);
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

static bool pack_bucket(rl_job *job, const rl_gap_array *gaps, rl_mark_bucket *bucket) {
    const uint64_t count = bucket->fresh.count;
    rl_pair *pairs;
    if (!RL_NEW(job, pairs, 2 * count))
        return false;
    for (uint64_t i = 0; i < count; i++)
        pairs[i] = (rl_pair){.key = bucket->fresh.items[i]};
    bucket->fresh.count = 0;
    const rl_pair *sorted =
        rl_sort_pairs(pairs, pairs + count, count, gaps->bucket_shift + gaps->offset_bits);
    const bool ok = merge_into_packed(job, bucket, sorted, count);
    free(pairs);
    return ok;
}

/* Fresh keys may take 2 bytes a row, or 8 a block. Beyond that they wait until they pay for copying
 * the packed list. A host in blocks copies it more often, as it has less memory to spare. */
static bool is_due_to_pack(const rl_gap_array *gaps, const rl_mark_bucket *bucket) {
    const uint64_t rows = UINT64_C(1) << gaps->bucket_shift;
    return bucket->fresh.count >= (gaps->blocks ? rl_max(rows, bucket->distinct / 8)
                                                : rl_max(rows / 4, bucket->distinct / 2));
}

/* The keys are the values of the pairs. */
static bool add_to_bucket(rl_job *job, const rl_gap_array *gaps, rl_mark_bucket *bucket,
                          const rl_pair *marks, uint64_t count) {
    pthread_mutex_lock(&bucket->lock);
    bool ok = RL_RESERVE(job, &bucket->fresh, count);
    for (uint64_t i = 0; ok && i < count; i++)
        bucket->fresh.items[bucket->fresh.count++] = marks[i].value;
    if (ok && is_due_to_pack(gaps, bucket))
        ok = pack_bucket(job, gaps, bucket);
    pthread_mutex_unlock(&bucket->lock);
    return ok;
}

bool rl_gaps_mark(rl_job *job, const rl_gap_array *gaps, const runlap_cursor *marks, uint64_t count,
                  rl_pair *scratch) {
    const unsigned shift = gaps->bucket_shift, offset_bits = gaps->offset_bits;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t key = (marks[i].row & rl_mask(shift)) << offset_bits | marks[i].offset;
        scratch[i] = (rl_pair){.key = marks[i].row >> shift, .value = key};
    }
    const rl_pair *by_bucket =
        rl_sort_pairs(scratch, scratch + count, count, rl_width(gaps->bucket_count));
    for (uint64_t from = 0, to = 0; from < count; from = to) {
        const uint64_t bucket = by_bucket[from].key;
        while (to < count && by_bucket[to].key == bucket)
            to++;
        if (!add_to_bucket(job, gaps, &gaps->buckets[bucket], by_bucket + from, to - from))
            return false;
    }
    return true;
}

bool rl_marks_read(rl_job *job, const rl_gap_array *gaps, uint64_t bucket, rl_mark_reader *reader) {
    rl_mark_bucket *b = &gaps->buckets[bucket];
    if (b->fresh.count && !pack_bucket(job, gaps, b))
        return false;
    free(b->fresh.items);
    b->fresh = (rl_words){0};
    *reader = read_packed(b);
    return true;
}

void rl_marks_drop(const rl_gap_array *gaps, uint64_t bucket) {
    rl_mark_bucket *b = &gaps->buckets[bucket];
    free(b->packed.items);
    b->packed = (rl_bytes){0};
    b->distinct = 0;
}

static uint64_t total_in_blocks(const rl_gap_array *gaps, runlap_range blocks,
                                rl_mark_reader marks) {
    const rl_block_view *v = &gaps->blocks->view;
    uint64_t total = 0;
    for (uint64_t block = blocks.from; block < blocks.to; block++) {
        const unsigned bits = rl_counter_bits(rl_block_at(v, block));
        for (uint64_t word = 0; word < RL_COUNTER_WORDS; word++)
            total += rl_counters_sum(gaps->counters[RL_COUNTER_WORDS * block + word], bits);
        for (; marks.count && marks.key >> RL_BLOCK_MARK_BITS == block - blocks.from;
             rl_marks_next(&marks))
            total += marks.key & RL_BLOCK_MARK ? 0 : marks.count << bits;
    }
    return total;
}

bool rl_gaps_total(rl_job *job, const rl_gap_array *gaps, uint64_t bucket, uint64_t *total) {
    const runlap_range rows = rl_bucket_rows(gaps, bucket);
    rl_mark_reader marks;
    if (!rl_marks_read(job, gaps, bucket, &marks))
        return false;
    uint64_t sum = gaps->blocks ? total_in_blocks(gaps, rows, marks) : 0;
    for (uint64_t row = rows.from; !gaps->blocks && row < rows.to; row++)
        sum += rl_gaps_in(gaps, row);
    *total = sum;
    return true;
}
