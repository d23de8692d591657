/* Counts, as numbers and as text. */
#include "base/decimal.h"
#include "index/search.h"

static bool count_batch(rl_job *job, rl_batches *b, uint64_t *counts) {
    if (b->drops_odd)
        return rl_tally_forward(job, b, UINT64_MAX, counts);
    memset(counts, 0, b->count * sizeof *counts);
    for (uint64_t entry = 0; entry < b->found.count; entry++)
        counts[entry / b->searches] += b->found.items[entry].count;
    return true;
}

runlap_status runlap_search_count(const runlap_search *search, const runlap_query *query,
                                  uint64_t *counts, const runlap_options *options,
                                  runlap_error *error) {
    rl_job job;
    rl_batches b;
    bool ok = rl_batches_open(&job, options, &b, search, query) &&
              (!b.file || RL_BAD_CALL(&job, "counts of a file's patterns can only be written"));
    while (ok && rl_batches_next(&job, &b))
        ok = count_batch(&job, &b, counts + b.first);
    rl_batches_close(&b);
    return rl_job_finish(&job, error);
}

static bool write_count_lines(rl_job *job, const rl_batches *b, const uint64_t *counts,
                              rl_bytes *line, runlap_output *output) {
    for (uint64_t pattern = 0; pattern < b->count; pattern++) {
        line->count = 0;
        if (!rl_append_pattern_name(job, b, pattern, line) ||
            !RL_RESERVE(job, line, RL_DECIMAL_ROOM + 2))
            return false;
        line->items[line->count] = '\t';
        uint8_t *end = rl_decimal(line->items + line->count + 1, counts[pattern]);
        *end++ = '\n';
        if (!rl_write(job, output, line->items, (uint64_t)(end - line->items)))
            return false;
    }
    return true;
}

runlap_status runlap_search_write_counts(const runlap_search *search, const runlap_query *query,
                                         runlap_output *output, const runlap_options *options,
                                         runlap_error *error) {
    rl_job job;
    rl_batches b;
    rl_words counts = {0};
    rl_bytes line = {0};
    bool ok = rl_batches_open(&job, options, &b, search, query);
    while (ok && rl_batches_next(&job, &b))
        ok = RL_RESERVE(&job, &counts, b.count) && count_batch(&job, &b, counts.items) &&
             write_count_lines(&job, &b, counts.items, &line, output) && rl_flush(&job, output);
    rl_batches_close(&b);
    free(counts.items);
    free(line.items);
    return rl_finish_writing(&job, output, error);
}
