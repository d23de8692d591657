/* One chunk of a pipeline searches one batch. A count is short, so that chunk makes the batch's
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
#include "query/driver/driver.h"

#define NO_SLICE UINT64_MAX

typedef struct ring_entry {
    uint64_t search_chunk, last_chunk;
    uint64_t bytes;
    rl_remainder left;
} ring_entry;

typedef struct chunk_slot {
    uint64_t place; /* of its batch in the ring */
    uint64_t slice; /* or NO_SLICE, if the chunk is the search */
    rl_bytes scratch, bytes;
    uint8_t own_cache_line[64];
} chunk_slot;

typedef struct batch_ring {
    rl_ring_work work;
    rl_job *caller;
    rl_job reading; /* its error counts once the batches before it are written */
    ring_entry *entries;
    chunk_slot *slots;
    uint64_t size; /* of the entries, and of the slots */
    /* How many batches are written in full, have all their slices planned, and have been read.
     * Always retired <= planned <= read. */
    uint64_t retired, planned, read;
    uint64_t next_slice; /* of batch `planned` */
    uint64_t held;       /* the bytes of the batches in the ring */
    bool ended;
} batch_ring;

static ring_entry *entry_of(const batch_ring *r, uint64_t batch) {
    return &r->entries[batch % r->size];
}

/* The batch whose slices come next, if it has been searched; otherwise NULL. The chunks
 * before `released` have been written. */
static ring_entry *entry_with_slices(batch_ring *r, uint64_t released) {
    for (; r->planned < r->read; r->planned++, r->next_slice = 0) {
        ring_entry *entry = entry_of(r, r->planned);
        if (entry->search_chunk >= released)
            break;
        if (r->next_slice < entry->left.slices)
            return entry;
        if (entry->left.unfinished)
            break;
    }
    return NULL;
}

/* A batch whose next round of search can begin, or NULL. The first must have no slice to plan. */
static ring_entry *entry_to_resume(batch_ring *r, uint64_t released) {
    for (uint64_t batch = r->planned; batch < r->read; batch++) {
        ring_entry *entry = entry_of(r, batch);
        if (entry->last_chunk >= released || !entry->left.unfinished)
            continue;
        if (batch == r->planned)
            r->next_slice = entry->left.slices = 0;
        if (!entry->left.slices)
            return entry;
    }
    return NULL;
}

static void retire_batches(batch_ring *r, uint64_t released) {
    for (; r->retired < r->planned && entry_of(r, r->retired)->last_chunk < released;
         r->retired++) {
        r->held -= entry_of(r, r->retired)->bytes;
        r->work.retire(r->work.context, r->retired % r->size);
    }
}

static rl_plan plan_ring_chunk(void *context, uint64_t chunk, uint64_t slot, uint64_t released) {
    batch_ring *r = context;
    chunk_slot *s = &r->slots[slot];
    ring_entry *entry = entry_with_slices(r, released);
    retire_batches(r, released);
    if (entry) {
        entry->last_chunk = chunk;
        s->place = r->planned % r->size;
        s->slice = r->next_slice++;
        return r->next_slice < entry->left.slices ? RL_PLANNED_WITH_MORE : RL_PLANNED;
    }
    s->slice = NO_SLICE;
    entry = entry_to_resume(r, released);
    if (entry) {
        entry->search_chunk = entry->last_chunk = chunk;
        s->place = (uint64_t)(entry - r->entries);
        return RL_PLANNED;
    }
    if (!r->ended && r->read - r->retired < r->size && r->held <= r->work.allowed) {
        entry = entry_of(r, r->read);
        *entry = (ring_entry){.search_chunk = chunk, .last_chunk = chunk};
        s->place = r->read % r->size;
        if (r->work.read(r->work.context, &r->reading, s->place, &entry->bytes, &r->ended)) {
            r->read++;
            r->held += entry->bytes;
            return r->ended ? RL_PLANNED : RL_PLANNED_WITH_MORE;
        }
        r->ended = true;
    }
    return r->ended && r->planned == r->read ? RL_ALL_PLANNED : RL_NOT_YET;
}

static bool make_ring_chunk(void *context, rl_job *job, uint64_t chunk, uint64_t slot) {
    const batch_ring *r = context;
    const rl_ring_work *work = &r->work;
    chunk_slot *s = &r->slots[slot];
    rl_job own; /* a chunk may take long, and the pipeline's job cannot be cancelled */
    (void)chunk;
    rl_job_start_for(&own, job);
    own.parent = r->caller;
    s->scratch.count = s->bytes.count = 0;
    const bool ok =
        s->slice == NO_SLICE
            ? work->search(work->context, &own, s->place, &s->bytes, &r->entries[s->place].left)
            : work->render(work->context, &own, s->place, s->slice, &s->scratch, &s->bytes);
    return rl_any_intact(job, work->lf) && rl_job_adopt(job, &own) && ok;
}

static bool deliver_chunks(rl_job *job, batch_ring *r) {
    rl_pipeline *pipeline = rl_pipeline_start_planned(job, plan_ring_chunk, make_ring_chunk, r);
    bool ok = pipeline != NULL;
    for (uint64_t slot; ok && rl_pipeline_next(job, pipeline, &slot) && rl_job_ok(job);)
        ok = r->work.deliver(r->work.context, job, r->slots[slot].place, &r->slots[slot].bytes);
    rl_pipeline_free(pipeline);
    return rl_job_ok(job) && rl_job_adopt(job, &r->reading);
}

uint64_t rl_ring_fit(rl_job *job, uint64_t least) {
    const uint64_t room = job->options.memory / 2;
    rl_job_afford(job, least * rl_ring_size(job), room);
    return rl_job_must_economize(job) ? room / rl_ring_size(job) : UINT64_MAX;
}

bool rl_ring_run(rl_job *job, const rl_ring_work *work) {
    batch_ring r = {.work = *work, .caller = job, .size = rl_ring_size(job)};
    rl_job_start_for(&r.reading, job);
    const bool ok = RL_NEW_ZERO(job, r.entries, r.size) && RL_NEW_ZERO(job, r.slots, r.size) &&
                    deliver_chunks(job, &r);
    for (uint64_t i = 0; r.slots && i < r.size; i++) {
        free(r.slots[i].scratch.items);
        free(r.slots[i].bytes.items);
    }
    free(r.entries);
    free(r.slots);
    return ok;
}
