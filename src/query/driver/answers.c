/* A query's batches of patterns, on their way through the ring: see ring.c. */
#include "io/output.h"
#include "query/driver/driver.h"
#include "query/search/search.h"

/* A place in the ring keeps buffers up to this size for its next batch. */
#define KEPT_BYTES (UINT64_C(1) << 20)

typedef struct batch_place {
    rl_batch batch;
    uint8_t own_cache_line[64];
} batch_place;

typedef struct answering {
    rl_batches *batches;
    rl_answerer how;
    runlap_output *output;
    batch_place *places;
} answering;

static bool read_to_answer(void *context, rl_job *job, uint64_t at, uint64_t *bytes, bool *last) {
    const answering *a = context;
    if (!rl_batches_read(job, a->batches, &a->places[at].batch))
        return false;
    *bytes = rl_batch_bytes(&a->places[at].batch);
    *last = a->batches->ended;
    return true;
}

static bool search_and_answer(void *context, rl_job *job, uint64_t at, rl_bytes *out,
                              rl_remainder *left) {
    const answering *a = context;
    const rl_answerer *how = &a->how;
    rl_batch *batch = &a->places[at].batch;
    if (!batch->unfinished)
        rl_batches_count_odd(a->batches, batch, (runlap_range){0, batch->patterns.letters.count});
    batch->slices = 0;
    bool ok = how->search ? how->search(how->searcher, job, batch) : rl_search_batch(job, batch);
    ok = ok && how->answer(how->context, job, batch, out);
    *left = (rl_remainder){.slices = batch->slices, .unfinished = batch->unfinished};
    return ok;
}

static bool render_answer(void *context, rl_job *job, uint64_t at, uint64_t slice,
                          rl_bytes *scratch, rl_bytes *out) {
    const answering *a = context;
    return a->how.render_slice(a->how.context, job, &a->places[at].batch, slice, scratch, out);
}

static bool deliver_answer(void *context, rl_job *job, uint64_t at, rl_bytes *out) {
    const answering *a = context;
    (void)at;
    if (a->how.take)
        return a->how.take(a->how.context, job, out);
    return !a->output || rl_write(job, a->output, out->items, out->count);
}

static void retire_answered(void *context, uint64_t at) {
    const answering *a = context;
    if (rl_batch_bytes(&a->places[at].batch) > KEPT_BYTES)
        rl_batch_free(&a->places[at].batch);
}

bool rl_answer_query(rl_job *job, rl_batches *batches, rl_answerer answerer,
                     runlap_output *output) {
    answering a = {.batches = batches, .how = answerer, .output = output};
    /* Growing buffers may take half as much again. Slices may need half of the memory. */
    const rl_ring_work work = {.read = read_to_answer,
                               .search = search_and_answer,
                               .render = render_answer,
                               .deliver = deliver_answer,
                               .retire = retire_answered,
                               .context = &a,
                               .lf = rl_lf_of(&batches->search->index->bwt),
                               .allowed = job->options.memory / (answerer.render_slice ? 4 : 2)};
    rl_batches_begin(job, batches);
    const bool ok = RL_NEW_ZERO(job, a.places, rl_ring_size(job)) && rl_ring_run(job, &work);
    for (uint64_t i = 0; a.places && i < rl_ring_size(job); i++)
        rl_batch_free(&a.places[i].batch);
    free(a.places);
    if (ok)
        rl_batches_remark(job, batches);
    return ok;
}
