/* What is kept of the guest's insertion ranks: a count for each row or cell of the host's LF,
 * and the marks. interleave.c defines the terms, and counters.h those of blocks.
 *
 * Threads add to both at the same time, and the order in which they do so leaves no trace. */
#ifndef RL_EDIT_INTERLEAVE_GAP_ARRAY_H
#define RL_EDIT_INTERLEAVE_GAP_ARRAY_H

#include "base/parallel.h"
#include "base/sort.h"
#include "bwt/tables/bwt.h"
#include "edit/interleave/counters.h"

/* The marks of neighbouring rows or blocks. A mark's *key* is its row among those, above its
 * offset. That takes 16 + 48 bits at most. */
typedef struct rl_mark_bucket {
    pthread_mutex_t lock;
    rl_words fresh; /* keys, in no order */
    /* Two varints for each distinct key, in rising order: how far it is above the one before, and
     * how many marks have it. */
    rl_bytes packed;
    uint64_t distinct; /* the keys in `packed` */
} rl_mark_bucket;

typedef struct rl_gap_array {
    const rl_block_table *blocks; /* the host's LF, or NULL if that is in rows */
    uint64_t rows;                /* or blocks */
    /* A row's count is high * 2^16 + low. Nearly every step touches only `low`, which is small
     * enough for the cache where whole counts would not be. */
    uint16_t *low;
    uint32_t *high;
    uint64_t *counters; /* of blocks, in place of those two */
    rl_mark_bucket *buckets;
    uint64_t bucket_count;
    unsigned bucket_shift, offset_bits; /* the bits of a key's two fields */
} rl_gap_array;

/* Fills a zeroed `gaps`, which must be freed after a failure too. */
bool rl_gaps_start(rl_job *job, rl_gap_array *gaps, rl_any_table host_lf);
void rl_gaps_free(rl_gap_array *gaps);

static inline runlap_range rl_bucket_rows(const rl_gap_array *gaps, uint64_t bucket) {
    return (runlap_range){.from = bucket << gaps->bucket_shift,
                          .to = rl_min((bucket + 1) << gaps->bucket_shift, gaps->rows)};
}

/* Counts one insertion rank in a row. `shared` says that other threads are counting too. */
RL_INLINE void rl_gaps_count(const rl_gap_array *gaps, uint64_t row, bool shared) {
    const uint16_t low =
        shared ? __atomic_add_fetch(&gaps->low[row], 1, __ATOMIC_RELAXED) : ++gaps->low[row];
    if (RL_UNLIKELY(!low))
        (void)__atomic_add_fetch(&gaps->high[row], 1, __ATOMIC_RELAXED);
}

RL_INLINE uint64_t rl_gaps_in(const rl_gap_array *gaps, uint64_t row) {
    return (uint64_t)gaps->high[row] << 16 | gaps->low[row];
}

/* Adds a mark or a carry at each of the cursors. `scratch` has room for twice as many pairs. */
bool rl_gaps_mark(rl_job *job, const rl_gap_array *gaps, const runlap_cursor *marks, uint64_t count,
                  rl_pair *scratch);

/* Yields the marked ranks of a bucket in order. */
typedef struct rl_mark_reader {
    const uint8_t *at;
    uint64_t left;       /* keys after this one */
    uint64_t key, count; /* `count` is 0 after the last */
} rl_mark_reader;

/* Starts at the first marked rank, once all marks have been added. */
bool rl_marks_read(rl_job *job, const rl_gap_array *gaps, uint64_t bucket, rl_mark_reader *reader);

/* Frees a bucket's marks, once they have been read for the last time. */
void rl_marks_drop(const rl_gap_array *gaps, uint64_t bucket);
/* How many suffixes are inserted in a bucket, once all have been recorded. */
bool rl_gaps_total(rl_job *job, const rl_gap_array *gaps, uint64_t bucket, uint64_t *total);

RL_INLINE void rl_marks_next(rl_mark_reader *reader) {
    reader->count = 0;
    if (reader->left) {
        reader->left--;
        reader->key += rl_varint_get(&reader->at);
        reader->count = rl_varint_get(&reader->at);
    }
}

#endif
