/* Problem. A batch's output may be a few counts, or billions of hits. It must come out in order,
 * while all threads stay busy and the memory stays bounded.
 *
 * Idea. One chunk of a pipeline works on one batch, and makes its output too if that is short.
 * Otherwise the output comes in *slices*, each a later chunk of the same pipeline. How many there
 * are is known only after the work, and meanwhile more batches are begun. Work that is too long for
 * one chunk leaves its batch *unfinished*, and goes on once the slices so far are delivered.
 *
 * Invariant. Work that leaves slices writes nothing, and slices are planned in order. So the order
 * of the output does not depend on how the two kinds of chunk fall. A batch lives in a ring, from
 * its reading until its last chunk has been delivered.
 *
 * Example. work A, work B, work C, slice A0, slice A1, work D, slice B0, ... */
#include "io/driver.h"

#include "io/output.h"

#define NO_SLICE UINT64_MAX

typedef struct ring_entry {
    uint64_t work_chunk, last_chunk;
    rl_turn turn; /* as `read` and `work` have left it */
} ring_entry;

typedef struct chunk_slot {
    ring_entry *entry;
    rl_turn turn; /* its `slice` is NO_SLICE if the chunk is the work */
    rl_bytes scratch, out;
    uint8_t own_cache_line[64];
} chunk_slot;

typedef struct batch_ring {
    const rl_driver *driver;
    rl_job *caller;
    rl_job reading; /* its error counts once the batches before it are written */
    ring_entry *entries;
    chunk_slot *slots;
    uint8_t *states;       /* of the entries' batches, a cache line apart */
    uint64_t size, stride; /* the number of each of those three; the bytes from state to state */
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

/* The batch whose slices come next, if its work is done; otherwise NULL. The chunks
 * before `released` have been written. */
static ring_entry *entry_with_slices(batch_ring *r, uint64_t released) {
    for (; r->planned < r->read; r->planned++, r->next_slice = 0) {
        ring_entry *entry = entry_of(r, r->planned);
        if (entry->work_chunk >= released)
            break;
        if (r->next_slice < entry->turn.slices)
            return entry;
        if (entry->turn.unfinished)
            break;
    }
    return NULL;
}

/* A batch whose next round of work can begin, or NULL. The first must have no slice to plan. */
static ring_entry *entry_to_resume(batch_ring *r, uint64_t released) {
    for (uint64_t batch = r->planned; batch < r->read; batch++) {
        ring_entry *entry = entry_of(r, batch);
        if (entry->last_chunk >= released || !entry->turn.unfinished)
            continue;
        if (batch == r->planned)
            r->next_slice = entry->turn.slices = 0;
        if (!entry->turn.slices)
            return entry;
    }
    return NULL;
}

static void retire_batches(batch_ring *r, uint64_t released) {
    for (; r->retired < r->planned && entry_of(r, r->retired)->last_chunk < released;
         r->retired++) {
        const rl_turn *turn = &entry_of(r, r->retired)->turn;
        r->held -= turn->bytes;
        if (turn->bytes > r->driver->kept) {
            r->driver->clear(turn->batch);
            memset(turn->batch, 0, r->driver->batch_size);
        }
    }
}

/* Reads the next batch, if there is one and there is room for it. */
static ring_entry *entry_to_begin(batch_ring *r) {
    const rl_driver *driver = r->driver;
    ring_entry *entry = entry_of(r, r->read);
    if (r->ended || r->read - r->retired == r->size || r->held > driver->allowed)
        return NULL;
    entry->turn = (rl_turn){.source = driver->source,
                            .context = driver->context,
                            .batch = r->states + r->read % r->size * r->stride,
                            .number = r->read};
    const bool got = driver->read(&r->reading, &entry->turn);
    r->ended = !got || entry->turn.last;
    r->read += got;
    r->held += entry->turn.bytes;
    return got ? entry : NULL;
}

static rl_plan plan_ring_chunk(void *context, uint64_t chunk, uint64_t slot, uint64_t released) {
    batch_ring *r = context;
    ring_entry *entry = entry_with_slices(r, released);
    const uint64_t slice = entry ? r->next_slice++ : NO_SLICE;
    bool more = entry && r->next_slice < entry->turn.slices;
    retire_batches(r, released);
    if (!entry)
        entry = entry_to_resume(r, released);
    if (!entry) {
        entry = entry_to_begin(r);
        more = !r->ended;
    }
    if (!entry)
        return r->ended && r->planned == r->read ? RL_ALL_PLANNED : RL_NOT_YET;
    entry->last_chunk = chunk;
    entry->work_chunk = slice == NO_SLICE ? chunk : entry->work_chunk;
    chunk_slot *s = &r->slots[slot];
    s->entry = entry;
    s->turn = entry->turn;
    s->turn.slice = slice;
    s->turn.out = &s->out;
    s->turn.scratch = &s->scratch;
    s->scratch.count = s->out.count = 0;
    return more ? RL_PLANNED_WITH_MORE : RL_PLANNED;
}

static bool make_ring_chunk(void *context, rl_job *job, uint64_t chunk, uint64_t slot) {
    const batch_ring *r = context;
    const rl_driver *driver = r->driver;
    chunk_slot *s = &r->slots[slot];
    const bool is_work = s->turn.slice == NO_SLICE;
    rl_job own; /* a chunk may take long, and the pipeline's job cannot be cancelled */
    (void)chunk;
    rl_job_start_for(&own, job);
    own.parent = r->caller;
    const bool ok = (is_work ? driver->work : driver->render)(&own, &s->turn);
    if (is_work)
        s->entry->turn = s->turn;
    if (driver->check && !driver->check(job, driver->checked))
        return false;
    return rl_job_adopt(job, &own) && ok;
}

static bool deliver_chunks(rl_job *job, batch_ring *r) {
    const rl_driver *driver = r->driver;
    rl_pipeline *pipeline = rl_pipeline_start_planned(job, plan_ring_chunk, make_ring_chunk, r);
    bool ok = pipeline != NULL;
    for (uint64_t slot, done = 0; ok && rl_progress(job, done, driver->batches);) {
        if (!rl_pipeline_next(job, pipeline, &slot) || !rl_job_ok(job))
            break;
        rl_turn *turn = &r->slots[slot].turn;
        done = driver->batches ? rl_max(done, turn->number + 1) : done + 1;
        if (driver->deliver)
            ok = driver->deliver(job, turn);
        else if (turn->out->count)
            ok = rl_write(job, driver->output, turn->out->items, turn->out->count);
    }
    rl_pipeline_free(pipeline);
    return rl_job_ok(job) && rl_job_adopt(job, &r->reading);
}

uint64_t rl_driver_fit(rl_job *job, uint64_t least) {
    const uint64_t room = job->options.memory / 2;
    rl_job_afford(job, least * rl_driver_slots(job), room);
    return rl_job_must_economize(job) ? room / rl_driver_slots(job) : UINT64_MAX;
}

bool rl_drive(rl_job *job, const rl_driver *driver) {
    batch_ring r = {.driver = driver,
                    .caller = job,
                    .size = rl_driver_slots(job),
                    .stride = 64 * (rl_ceil_div(driver->batch_size, 64) + 1)};
    rl_job_start_for(&r.reading, job);
    const bool ok = RL_NEW_ZERO(job, r.entries, r.size) && RL_NEW_ZERO(job, r.slots, r.size) &&
                    RL_NEW_ZERO(job, r.states, r.size * r.stride) && deliver_chunks(job, &r);
    for (uint64_t i = 0; r.states && i < r.size; i++) {
        driver->clear(r.states + i * r.stride);
        free(r.slots[i].scratch.items);
        free(r.slots[i].out.items);
    }
    free(r.entries);
    free(r.slots);
    free(r.states);
    return ok;
}
