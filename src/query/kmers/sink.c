#include "query/kmers/sink.h"

#include "io/decimal.h"
#include "io/output.h"

bool rl_parcel_reserve(rl_job *job, const rl_kmer_sink *sink, rl_kmer_parcel parcel,
                       uint64_t kmers) {
    const uint64_t line = sink->asked.histogram ? 0 : sink->asked.k + RL_DECIMAL_ROOM + 2;
    return RL_RESERVE(job, parcel.letters, kmers * line) &&
           RL_RESERVE(job, parcel.counts, kmers * sizeof(uint64_t));
}

static uint8_t *put_last_column(uint8_t *to, uint64_t number) {
    *to++ = '\t';
    to = rl_decimal(to, number);
    *to++ = '\n';
    return to;
}

void rl_parcel_add(const rl_kmer_sink *sink, rl_kmer_parcel parcel, uint64_t count) {
    rl_bytes *letters = parcel.letters;
    letters->count += sink->asked.histogram ? 0 : sink->asked.k;
    if (sink->asked.histogram || sink->found) {
        rl_store64(parcel.counts->items + parcel.counts->count, count);
        parcel.counts->count += sizeof count;
    } else {
        const uint8_t *end = put_last_column(letters->items + letters->count, count);
        letters->count = (uint64_t)(end - letters->items);
    }
}

static bool hand_over_block(rl_job *job, const rl_kmer_sink *sink, runlap_kmer_block block) {
    return !block.count || sink->found(sink->user, &block) ||
           RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
}

static bool add_to_histogram(rl_job *job, rl_kmer_sink *sink, runlap_kmer_block block) {
    if (!sink->small_counts && !RL_NEW_ZERO(job, sink->small_counts, RL_SMALL_COUNTS))
        return false;
    for (uint64_t i = 0; i < block.count; i++) {
        if (block.counts[i] < RL_SMALL_COUNTS)
            sink->small_counts[block.counts[i]]++;
        else if (!RL_PUSH(job, &sink->large_counts, block.counts[i]))
            return false;
    }
    return true;
}

bool rl_sink_take(rl_job *job, rl_kmer_sink *sink, rl_kmer_parcel parcel) {
    const uint64_t size = parcel.letters->count;
    const runlap_kmer_block block = {.count = parcel.counts->count / sizeof(uint64_t),
                                     .counts = (const uint64_t *)(void *)parcel.counts->items,
                                     .letters = (const char *)parcel.letters->items};
    parcel.letters->count = parcel.counts->count = 0;
    if (sink->asked.histogram)
        return add_to_histogram(job, sink, block);
    if (sink->found)
        return hand_over_block(job, sink, block);
    return !size || rl_write(job, sink->output, block.letters, size);
}

static int by_rising_count(const void *a, const void *b) {
    return (rl_load64(a) > rl_load64(b)) - (rl_load64(a) < rl_load64(b));
}

static bool list_histogram(rl_job *job, rl_kmer_sink *sink, rl_words *counts, rl_words *kmers) {
    const rl_words large = sink->large_counts;
    for (uint64_t count = 0; sink->small_counts && count < RL_SMALL_COUNTS; count++)
        if (sink->small_counts[count] &&
            (!RL_PUSH(job, counts, count) || !RL_PUSH(job, kmers, sink->small_counts[count])))
            return false;
    if (large.count)
        qsort(large.items, large.count, sizeof *large.items, by_rising_count);
    for (uint64_t i = 0; i < large.count; i++) {
        if (i && large.items[i] == large.items[i - 1])
            kmers->items[kmers->count - 1]++;
        else if (!RL_PUSH(job, counts, large.items[i]) || !RL_PUSH(job, kmers, 1))
            return false;
    }
    return true;
}

bool rl_sink_give_histogram(rl_job *job, rl_kmer_sink *sink, uint64_t times) {
    rl_words counts = {0}, kmers = {0};
    bool ok = list_histogram(job, sink, &counts, &kmers);
    for (uint64_t i = 0; ok && i < kmers.count; i++) {
        uint8_t line[2 * RL_DECIMAL_ROOM + 2];
        kmers.items[i] /= times;
        const uint8_t *end = put_last_column(rl_decimal(line, counts.items[i]), kmers.items[i]);
        ok = sink->found || rl_write(job, sink->output, line, (uint64_t)(end - line));
    }
    const runlap_kmer_block block = {
        .count = counts.count, .counts = counts.items, .kmers = kmers.items};
    ok = ok && (!sink->found || hand_over_block(job, sink, block));
    free(counts.items);
    free(kmers.items);
    return ok;
}

void rl_sink_free(rl_kmer_sink *sink) {
    free(sink->small_counts);
    free(sink->large_counts.items);
}
