/* Reading, searching and writing a query at the same time, with the output in the patterns' order.
 *
 * One chunk of a pipeline searches one batch. A count is short, so that chunk makes the batch's
 * output too. A batch's hits may be billions, so they come in slices, each a later chunk of the
 * same pipeline. How many slices there are is known only after the search, and meanwhile more
 * batches are begun. So the chunks may be
 *
 *     search A, search B, search C, slice A0, slice A1, search D, slice B0, ...
 *
 * A search that leaves slices writes nothing, and the slices are planned in order, so the order of
 * the output does not depend on how the two kinds of chunk fall. Batches live in a ring, from their
 * reading until their last chunk has been written.
 *
 * A search with mismatches may be too large for one chunk, and then leaves its batch *unfinished*.
 * Once the slices of that round, if any, are written, another chunk goes on with the search. */
#include "io/output.h"
#include "io/pipeline.h"
#include "search/search.h"

#define NO_SLICE UINT64_MAX
/* A ring's entry keeps buffers up to this size for its next batch. */
#define KEPT_BYTES (UINT64_C(1) << 20)

typedef struct ring_entry {
    rl_batch batch;
    uint64_t search_chunk, last_chunk;
    uint8_t own_cache_line[64];
} ring_entry;

typedef struct chunk_slot {
    rl_batch *batch;
    uint64_t slice; /* or NO_SLICE, if the chunk is the search */
    rl_bytes scratch, bytes;
    uint8_t own_cache_line[64];
} chunk_slot;

typedef struct answering {
    rl_batches *batches;
    rl_answerer answerer;
    rl_job reading; /* its error counts once the batches before it are written */
    ring_entry *ring;
    chunk_slot *slots;
    uint64_t size; /* of the ring, and of the slots */
    /* How many batches are written in full, have all their slices planned, and have been read.
     * Always retired <= planned <= read. */
    uint64_t retired, planned, read;
    uint64_t next_slice;    /* of batch `planned` */
    uint64_t held, allowed; /* the bytes of patterns in the ring, and their limit */
} answering;

static ring_entry *entry_of(const answering *a, uint64_t batch) {
    return &a->ring[batch % a->size];
}

/* The batch whose slices come next, if it has been searched; otherwise NULL. The chunks
 * before `released` have been written. */
static ring_entry *entry_with_slices(answering *a, uint64_t released) {
    for (; a->planned < a->read; a->planned++, a->next_slice = 0) {
        ring_entry *entry = entry_of(a, a->planned);
        if (entry->search_chunk >= released)
            break;
        if (a->next_slice < entry->batch.slices)
            return entry;
        if (entry->batch.unfinished)
            break;
    }
    return NULL;
}

/* A batch whose next round of search can begin, or NULL. The first must have no slice to plan. */
static ring_entry *entry_to_resume(answering *a, uint64_t released) {
    for (uint64_t batch = a->planned; batch < a->read; batch++) {
        ring_entry *entry = entry_of(a, batch);
        if (entry->last_chunk >= released || !entry->batch.unfinished)
            continue;
        if (batch == a->planned)
            a->next_slice = entry->batch.slices = 0;
        if (!entry->batch.slices)
            return entry;
    }
    return NULL;
}

static void retire_batches(answering *a, uint64_t released) {
    for (; a->retired < a->planned && entry_of(a, a->retired)->last_chunk < released;
         a->retired++) {
        rl_batch *batch = &entry_of(a, a->retired)->batch;
        a->held -= rl_batch_bytes(batch);
        if (rl_batch_bytes(batch) > KEPT_BYTES)
            rl_batch_free(batch);
    }
}

static rl_plan plan_answer(void *context, uint64_t chunk, uint64_t slot, uint64_t released) {
    answering *a = context;
    chunk_slot *s = &a->slots[slot];
    ring_entry *entry = entry_with_slices(a, released);
    retire_batches(a, released);
    if (entry) {
        entry->last_chunk = chunk;
        s->batch = &entry->batch;
        s->slice = a->next_slice++;
        return a->next_slice < entry->batch.slices ? RL_PLANNED_WITH_MORE : RL_PLANNED;
    }
    entry = entry_to_resume(a, released);
    if (entry) {
        entry->search_chunk = entry->last_chunk = chunk;
        s->batch = &entry->batch;
        s->slice = NO_SLICE;
        return RL_PLANNED;
    }
    entry = entry_of(a, a->read);
    const bool room = a->read - a->retired < a->size && a->held <= a->allowed;
    if (room && rl_batches_read(&a->reading, a->batches, &entry->batch)) {
        a->read++;
        a->held += rl_batch_bytes(&entry->batch);
        entry->search_chunk = entry->last_chunk = chunk;
        s->batch = &entry->batch;
        s->slice = NO_SLICE;
        return a->batches->ended ? RL_PLANNED : RL_PLANNED_WITH_MORE;
    }
    return a->batches->ended && a->planned == a->read ? RL_ALL_PLANNED : RL_NOT_YET;
}

static bool make_answer(void *context, rl_job *job, uint64_t chunk, uint64_t slot) {
    const answering *a = context;
    const rl_answerer *how = &a->answerer;
    chunk_slot *s = &a->slots[slot];
    (void)chunk;
    s->scratch.count = s->bytes.count = 0;
    if (s->slice != NO_SLICE)
        return how->render_slice(how->context, job, s->batch, s->slice, &s->scratch, &s->bytes);
    if (!s->batch->unfinished)
        rl_batches_count_odd(a->batches, s->batch);
    const bool ok =
        how->search ? how->search(how->searcher, job, s->batch) : rl_search_batch(job, s->batch);
    return ok && how->answer(how->context, job, s->batch, &s->bytes);
}

static bool write_answers(rl_job *job, answering *a, runlap_output *output) {
    rl_pipeline *pipeline = rl_pipeline_start_planned(job, plan_answer, make_answer, a);
    bool ok = pipeline != NULL;
    for (uint64_t slot; ok && rl_pipeline_next(job, pipeline, &slot);) {
        const rl_bytes *bytes = &a->slots[slot].bytes;
        if (a->answerer.take)
            ok = a->answerer.take(a->answerer.context, job, bytes);
        else if (output)
            ok = rl_write(job, output, bytes->items, bytes->count);
    }
    rl_pipeline_free(pipeline);
    return rl_job_ok(job) && rl_job_adopt(job, &a->reading);
}

bool rl_answer_query(rl_job *job, rl_batches *batches, rl_answerer answerer,
                     runlap_output *output) {
    /* Growing buffers may take half as much again, and the chunks' output needs room too. */
    answering a = {.batches = batches,
                   .answerer = answerer,
                   .size = rl_pipeline_slots(job),
                   .allowed = job->options.memory / 2};
    rl_stage(job, "searching");
    rl_job_start_for(&a.reading, job);
    if (batches->file && job->options.threads > 1)
        rl_patterns_watch(batches->file, job);
    const bool ok = RL_NEW_ZERO(job, a.ring, a.size) && RL_NEW_ZERO(job, a.slots, a.size) &&
                    write_answers(job, &a, output);
    for (uint64_t i = 0; a.slots && i < a.size; i++) {
        rl_batch_free(&a.ring[i].batch);
        free(a.slots[i].scratch.items);
        free(a.slots[i].bytes.items);
    }
    free(a.ring);
    free(a.slots);
    if (ok)
        rl_batches_remark(job, batches);
    return ok;
}
