/* Counts, as numbers and as text. */
#include "io/decimal.h"
#include "io/output.h"
#include "query/locate/documents.h"
#include "query/locate/forward.h"

/* Where counts go: one of the three is set. */
typedef struct counter {
    runlap_output *output;
    uint64_t *counts;
    bool (*found)(void *user, const uint64_t *counts, size_t count);
    void *user;
    bool in_rounds;
} counter;

static bool render_counts(rl_job *job, rl_turn *turn) {
    const counter *c = turn->context;
    const rl_hit_batch *b = turn->batch;
    rl_bytes *out = turn->out;
    if (!c->output)
        return rl_bytes_append(job, out, b->counts.items, b->batch.count * sizeof *b->counts.items);
    for (uint64_t pattern = 0; pattern < b->batch.count; pattern++)
        if (!rl_append_pattern_name(job, &b->batch, pattern, out) ||
            !rl_end_line(job, out, &b->counts.items[pattern], 1))
            return false;
    return true;
}

/* Batches that take several rounds may finish in any order, so their counts are a slice. */
static bool count_batch(rl_job *job, rl_turn *turn) {
    const counter *c = turn->context;
    rl_hit_batch *b = turn->batch;
    if (!rl_find_intervals(job, turn) ||
        (b->drops_odd && !rl_count_forward(job, b, b->counts.items)))
        return false;
    for (uint64_t i = 0; !b->drops_odd && i < b->intervals.count; i++)
        b->counts.items[rl_pattern_of(b, i)] += b->intervals.items[i].count;
    turn->slices = c->in_rounds && !turn->unfinished;
    return c->in_rounds || render_counts(job, turn);
}

static bool hand_over_counts(rl_job *job, rl_turn *turn) {
    const counter *c = turn->context;
    const rl_hit_batch *b = turn->batch;
    if (!turn->out->count)
        return true;
    if (c->found)
        return c->found(c->user, (const uint64_t *)(void *)turn->out->items, b->batch.count) ||
               RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    memcpy(c->counts + b->batch.first, turn->out->items, turn->out->count);
    return true;
}

static bool count_query(rl_job *job, rl_batches *batches, counter *c) {
    runlap_index *index = batches->search->index;
    const bool locates = rl_drops_odd(batches);
    c->in_rounds = rl_is_inexact(&batches->query);
    const rl_driver driver = {.work = count_batch,
                              .render = c->in_rounds ? render_counts : NULL,
                              .deliver = c->output ? NULL : hand_over_counts,
                              .output = c->output,
                              .context = c};
    if (batches->has_files && !c->output && !c->found)
        return RL_BAD_CALL(job, "counts of a file's patterns can only be written");
    if (batches->query.by && !c->output)
        return RL_BAD_CALL(job, "counts by record or file need runlap_search_count_by");
    if (batches->query.by)
        return rl_count_documents(job, batches, true, c->output);
    return rl_index_need(job, index, locates ? rl_locating_parts(index) : 0) &&
           rl_run_hit_query(job, batches, locates ? RL_NEED_RANKS : RL_NEED_COUNTS, driver);
}

static runlap_status run_counter(counter c, const runlap_search *search, const runlap_query *query,
                                 const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_batches batches;
    if (rl_batches_open(&job, options, &batches, search, query))
        (void)count_query(&job, &batches, &c);
    rl_batches_close(&batches);
    return c.output ? rl_finish_writing(&job, c.output, error) : rl_job_finish(&job, error);
}

runlap_status runlap_search_count(const runlap_search *search, const runlap_query *query,
                                  uint64_t *counts, const runlap_options *options,
                                  runlap_error *error) {
    return run_counter((counter){.counts = counts}, search, query, options, error);
}

runlap_status runlap_search_write_counts(const runlap_search *search, const runlap_query *query,
                                         runlap_output *output, const runlap_options *options,
                                         runlap_error *error) {
    return run_counter((counter){.output = output}, search, query, options, error);
}

runlap_status
runlap_search_count_each(const runlap_search *search, const runlap_query *query,
                         bool (*found)(void *user, const uint64_t *counts, size_t count),
                         void *user, const runlap_options *options, runlap_error *error) {
    return run_counter((counter){.found = found, .user = user}, search, query, options, error);
}

typedef struct count_receiver {
    bool (*found)(void *user, const runlap_document_count *counts, size_t count);
    void *user;
} count_receiver;

/* An output never splits what it is given, so these are whole counts. */
static bool receive_counts(void *user, const void *bytes, size_t size) {
    const count_receiver *receiver = user;
    return receiver->found(receiver->user, bytes, size / sizeof(runlap_document_count));
}

runlap_status
runlap_search_count_by(const runlap_search *search, const runlap_query *query,
                       bool (*found)(void *user, const runlap_document_count *counts, size_t count),
                       void *user, const runlap_options *options, runlap_error *error) {
    count_receiver receiver = {.found = found, .user = user};
    runlap_output *output;
    rl_job job;
    rl_batches batches;
    runlap_status status = runlap_output_from_callback(receive_counts, &receiver, &output, error);
    if (status != RUNLAP_OK)
        return status;
    if (rl_batches_open(&job, options, &batches, search, query))
        (void)rl_count_documents(&job, &batches, false, output);
    rl_batches_close(&batches);
    status = rl_finish_writing(&job, output, error);
    runlap_output_free(output);
    return status;
}
