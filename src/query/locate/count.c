/* Counts, as numbers and as text. */
#include "io/decimal.h"
#include "io/output.h"
#include "query/locate/documents.h"
#include "query/locate/finder.h"

#define NEEDS_COUNT_BY "counts by record or file need runlap_search_count_by"

/* Adds a round's entries to the batch's counts. */
static bool count_batch(rl_job *job, rl_batch *b) {
    if (b->drops_odd)
        return rl_count_forward(job, b, b->counts.items);
    for (uint64_t entry = 0; entry < b->found.count; entry++)
        b->counts.items[rl_pattern_of(b, entry)] += b->found.items[entry].count;
    return true;
}

static bool count_query(rl_job *job, rl_batches *batches, rl_answerer answerer,
                        runlap_output *output) {
    const bool locates = batches->drops_odd;
    return rl_index_need(job, batches->search->index,
                         locates ? rl_locating_parts(batches->search->index) : 0) &&
           rl_find_and_answer(job, batches, locates ? RL_NEED_RANKS : RL_NEED_COUNTS, answerer,
                              output);
}

static bool store_counts(void *counts, rl_job *job, rl_batch *b, rl_bytes *out) {
    (void)out;
    if (!count_batch(job, b))
        return false;
    memcpy((uint64_t *)counts + b->first, b->counts.items, b->count * sizeof *b->counts.items);
    return true;
}

runlap_status runlap_search_count(const runlap_search *search, const runlap_query *query,
                                  uint64_t *counts, const runlap_options *options,
                                  runlap_error *error) {
    rl_job job;
    rl_batches batches;
    const bool ok = rl_batches_open(&job, options, &batches, search, query);
    if (ok && batches.file)
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, "counts of a file's patterns can only be written");
    else if (ok && batches.query.by)
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, NEEDS_COUNT_BY);
    else if (ok)
        (void)count_query(&job, &batches, (rl_answerer){.answer = store_counts, .context = counts},
                          NULL);
    rl_batches_close(&batches);
    return rl_job_finish(&job, error);
}

static bool append_counts(rl_job *job, const rl_batch *b, rl_bytes *out) {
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

static bool render_counts(void *context, rl_job *job, rl_batch *b, rl_bytes *out) {
    (void)context;
    return count_batch(job, b) && append_counts(job, b, out);
}

/* Batches that take several rounds may finish in any order, so their counts are a slice. */
static bool plan_counts(void *context, rl_job *job, rl_batch *b, rl_bytes *out) {
    (void)context;
    (void)out;
    b->slices = !b->unfinished;
    return count_batch(job, b);
}

static bool render_planned_counts(void *context, rl_job *job, const rl_batch *b, uint64_t slice,
                                  rl_bytes *scratch, rl_bytes *out) {
    (void)context;
    (void)slice;
    (void)scratch;
    return append_counts(job, b, out);
}

runlap_status runlap_search_write_counts(const runlap_search *search, const runlap_query *query,
                                         runlap_output *output, const runlap_options *options,
                                         runlap_error *error) {
    const rl_answerer at_once = {.answer = render_counts};
    const rl_answerer in_rounds = {.answer = plan_counts, .render_slice = render_planned_counts};
    rl_job job;
    rl_batches batches;
    const bool ok = rl_batches_open(&job, options, &batches, search, query);
    if (ok && batches.query.by)
        (void)rl_count_documents(&job, &batches, true, output);
    else if (ok)
        (void)count_query(&job, &batches, rl_is_inexact(&batches.query) ? in_rounds : at_once,
                          output);
    rl_batches_close(&batches);
    return rl_finish_writing(&job, output, error);
}

typedef struct number_receiver {
    bool (*found)(void *user, const uint64_t *counts, size_t count);
    void *user;
} number_receiver;

static bool render_numbers(void *context, rl_job *job, const rl_batch *b, uint64_t slice,
                           rl_bytes *scratch, rl_bytes *out) {
    (void)context;
    (void)slice;
    (void)scratch;
    return rl_bytes_append(job, out, b->counts.items, b->count * sizeof *b->counts.items);
}

static bool count_and_render_numbers(void *context, rl_job *job, rl_batch *b, rl_bytes *out) {
    return count_batch(job, b) && render_numbers(context, job, b, 0, NULL, out);
}

static bool take_numbers(void *context, rl_job *job, const rl_bytes *bytes) {
    const number_receiver *receiver = context;
    const uint64_t *counts = (const uint64_t *)(const void *)bytes->items;
    return !bytes->count ||
           receiver->found(receiver->user, counts, bytes->count / sizeof *counts) ||
           RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
}

runlap_status
runlap_search_count_each(const runlap_search *search, const runlap_query *query,
                         bool (*found)(void *user, const uint64_t *counts, size_t count),
                         void *user, const runlap_options *options, runlap_error *error) {
    number_receiver receiver = {.found = found, .user = user};
    const rl_answerer at_once = {
        .answer = count_and_render_numbers, .context = &receiver, .take = take_numbers};
    const rl_answerer in_rounds = {.answer = plan_counts,
                                   .render_slice = render_numbers,
                                   .context = &receiver,
                                   .take = take_numbers};
    rl_job job;
    rl_batches batches;
    const bool ok = rl_batches_open(&job, options, &batches, search, query);
    if (ok && batches.query.by)
        rl_record(&job, RUNLAP_ERROR_ARGUMENT, NEEDS_COUNT_BY);
    else if (ok)
        (void)count_query(&job, &batches, rl_is_inexact(&batches.query) ? in_rounds : at_once,
                          NULL);
    rl_batches_close(&batches);
    return rl_job_finish(&job, error);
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
