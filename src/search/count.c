/* Counts, as numbers and as text. */
#include "io/decimal.h"
#include "search/search.h"

static bool count_batch(rl_job *job, rl_batch *b, uint64_t *counts) {
    memset(counts, 0, b->count * sizeof *counts);
    if (b->drops_odd)
        return rl_count_forward(job, b, counts);
    for (uint64_t entry = 0; entry < b->found.count; entry++)
        counts[entry / b->searches] += b->found.items[entry].count;
    return true;
}

static bool count_query(rl_job *job, rl_batches *batches, rl_answerer answerer,
                        runlap_output *output) {
    const unsigned parts = batches->drops_odd ? RL_LOCATING_PARTS : 0;
    return rl_index_need(job, batches->search->index, parts) &&
           rl_answer_query(job, batches, answerer, output);
}

static bool store_counts(void *counts, rl_job *job, rl_batch *b, rl_bytes *out) {
    (void)out;
    return count_batch(job, b, (uint64_t *)counts + b->first);
}

runlap_status runlap_search_count(const runlap_search *search, const runlap_query *query,
                                  uint64_t *counts, const runlap_options *options,
                                  runlap_error *error) {
    rl_job job;
    rl_batches batches;
    const bool ok = rl_batches_open(&job, options, &batches, search, query);
    if (ok && batches.file)
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, "counts of a file's patterns can only be written");
    else if (ok)
        (void)count_query(&job, &batches, (rl_answerer){.answer = store_counts, .context = counts},
                          NULL);
    rl_batches_close(&batches);
    return rl_job_finish(&job, error);
}

static bool render_counts(void *context, rl_job *job, rl_batch *b, rl_bytes *out) {
    (void)context;
    if (!RL_RESERVE(job, &b->counts, b->count) || !count_batch(job, b, b->counts.items))
        return false;
    for (uint64_t pattern = 0; pattern < b->count; pattern++) {
        if (!rl_append_pattern_name(job, b, pattern, out) ||
            !RL_RESERVE(job, out, RL_DECIMAL_ROOM + 2))
            return false;
        out->items[out->count] = '\t';
        uint8_t *end = rl_decimal(out->items + out->count + 1, b->counts.items[pattern]);
        *end++ = '\n';
        out->count = (uint64_t)(end - out->items);
    }
    return true;
}

runlap_status runlap_search_write_counts(const runlap_search *search, const runlap_query *query,
                                         runlap_output *output, const runlap_options *options,
                                         runlap_error *error) {
    rl_job job;
    rl_batches batches;
    if (rl_batches_open(&job, options, &batches, search, query))
        (void)count_query(&job, &batches, (rl_answerer){.answer = render_counts}, output);
    rl_batches_close(&batches);
    return rl_finish_writing(&job, output, error);
}
