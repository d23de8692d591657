/* Problem. Threads finish their chunks in any order, but the consumer needs them in order, and
 * memory must stay bounded when the consumer is slow.
 *
 * Idea. Chunk c is made in slot c % slots. A thread claims the next chunk only when that slot is
 * free. The consumer makes chunks too while it waits, so one thread is enough.
 *
 * Invariant. released <= claimed <= released + slots until the chunks run out, and the chunks in
 * [released, claimed) each have a slot of their own. The lock guards the counters and the flags,
 * but is not held while a chunk is planned or made.
 *
 * Example. There are 4 slots, the consumer is reading chunk 5, and chunks 6 to 8 are claimed. Chunk
 * 9 needs slot 1, which holds chunk 5. So the other threads wait on `has_room` until the consumer
 * asks for chunk 6, which releases chunk 5. */
#include "io/pipeline.h"

#include "io/output.h"

#include <time.h>

/* While another thread makes its chunk, the consumer asks so often whether to go on. */
#define PATIENCE_NS 50000000

struct rl_pipeline {
    const rl_job *caller; /* outlives the pipeline */
    rl_job job;           /* of the chunks: one thread, and no callbacks */
    rl_planner *plan;     /* or NULL */
    rl_producer *produce;
    void *context;
    uint64_t chunks, slots; /* with a planner, `chunks` is UINT64_MAX until all are planned */
    uint64_t claimed, handed, released; /* chunks begun, given out, and done with */
    bool stopping;
    bool planning, stalled; /* the planner is running, or has said "not yet" */
    bool ready[4 * RUNLAP_MAX_THREADS];
    pthread_mutex_t lock;
    pthread_cond_t has_room, has_chunk;
    uint64_t thread_count, idle, most_threads;
    pthread_t threads[RUNLAP_MAX_THREADS];
};

static void *pipeline_thread(void *argument);

static bool add_thread(rl_pipeline *p) {
    if (p->stopping || p->thread_count + 1 >= p->most_threads ||
        !rl_thread_start(&p->threads[p->thread_count], pipeline_thread, p))
        return false;
    p->thread_count++;
    return true;
}

/* Called with the lock held. True if there is a chunk to make. */
static bool plan_chunk(rl_pipeline *p) {
    const uint64_t chunk = p->claimed, released = p->released;
    p->planning = true;
    pthread_mutex_unlock(&p->lock);
    const rl_plan plan = p->plan(p->context, chunk, chunk % p->slots, released);
    pthread_mutex_lock(&p->lock);
    p->planning = false;
    p->stalled = plan == RL_NOT_YET && released == p->released;
    if (plan == RL_ALL_PLANNED)
        p->chunks = chunk;
    if (plan == RL_PLANNED_WITH_MORE && !p->idle)
        (void)add_thread(p);
    pthread_cond_signal(&p->has_room);
    pthread_cond_signal(&p->has_chunk);
    return plan == RL_PLANNED || plan == RL_PLANNED_WITH_MORE;
}

/* Called with the lock held. False if there is nothing to do but wait. */
static bool make_chunk(rl_pipeline *p) {
    if (p->claimed == p->chunks || p->claimed - p->released == p->slots)
        return false;
    if (p->planning || p->stalled)
        return false;
    if (p->plan && !plan_chunk(p))
        return true;
    uint64_t chunk = p->claimed++;
    pthread_mutex_unlock(&p->lock);
    const uint64_t begun = rl_shared_work_begin(p->caller);
    bool ok = p->produce(p->context, &p->job, chunk, chunk % p->slots);
    rl_shared_work_end(p->caller, begun);
    pthread_mutex_lock(&p->lock);
    p->ready[chunk % p->slots] = ok;
    p->stopping |= !ok;
    pthread_cond_signal(&p->has_chunk);
    return true;
}

static void *pipeline_thread(void *argument) {
    rl_pipeline *p = argument;
    pthread_mutex_lock(&p->lock);
    while (!p->stopping && p->claimed < p->chunks) {
        if (make_chunk(p))
            continue;
        p->idle++;
        pthread_cond_wait(&p->has_room, &p->lock);
        p->idle--;
    }
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

static void stop_threads(rl_pipeline *p) {
    pthread_mutex_lock(&p->lock);
    p->stopping = true;
    pthread_cond_broadcast(&p->has_room);
    pthread_mutex_unlock(&p->lock);
    while (p->thread_count)
        (void)pthread_join(p->threads[--p->thread_count], NULL);
}

static rl_pipeline *new_pipeline(rl_job *job, uint64_t chunks, rl_producer *produce,
                                 void *context) {
    rl_pipeline *p;
    if (!RL_NEW_ZERO(job, p, 1))
        return NULL;
    rl_job_start_plain(&p->job);
    p->job.stage = job->stage;
    p->job.subject = job->subject;
    p->caller = job;
    p->produce = produce;
    p->context = context;
    p->chunks = chunks;
    p->slots = rl_pipeline_slots(job);
    pthread_mutex_init(&p->lock, NULL);
    pthread_cond_init(&p->has_room, NULL);
    pthread_cond_init(&p->has_chunk, NULL);
    p->most_threads = rl_job_threads(job, chunks);
    return p;
}

rl_pipeline *rl_pipeline_start(rl_job *job, uint64_t chunks, rl_producer *produce, void *context) {
    rl_pipeline *p = new_pipeline(job, chunks, produce, context);
    if (!p)
        return NULL;
    pthread_mutex_lock(&p->lock);
    while (add_thread(p)) {
    }
    if (!p->thread_count) /* a consumer on its own fills one buffer only */
        p->slots = 1;
    pthread_mutex_unlock(&p->lock);
    return p;
}

rl_pipeline *rl_pipeline_start_planned(rl_job *job, rl_planner *plan, rl_producer *produce,
                                       void *context) {
    rl_pipeline *p = new_pipeline(job, UINT64_MAX, produce, context);
    if (!p)
        return NULL;
    p->plan = plan;
    p->slots = rl_planned_slots(job);
    p->job.options.memory = job->options.memory; /* a search sizes its k-mer table by it */
    return p;
}

/* Called with the lock held. */
static void wait_for_chunk(rl_job *job, rl_pipeline *p) {
    struct timespec until = {0};
    (void)clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + PATIENCE_NS) / 1000000000;
    until.tv_nsec = (until.tv_nsec + PATIENCE_NS) % 1000000000;
    if (pthread_cond_timedwait(&p->has_chunk, &p->lock, &until) == 0)
        return;
    pthread_mutex_unlock(&p->lock);
    const bool go_on = rl_job_go_on(job);
    pthread_mutex_lock(&p->lock);
    p->stopping |= !go_on;
}

bool rl_pipeline_next(rl_job *job, rl_pipeline *p, uint64_t *slot) {
    if (!p->plan && !rl_progress(job, p->handed, p->chunks))
        return false;
    pthread_mutex_lock(&p->lock);
    p->released = p->handed;
    p->stalled = false;
    pthread_cond_broadcast(&p->has_room);
    *slot = p->handed++ % p->slots;
    while (!p->ready[*slot] && !p->stopping && p->released < p->chunks)
        if (!make_chunk(p))
            wait_for_chunk(job, p);
    bool ok = p->ready[*slot] && rl_job_ok(job);
    p->ready[*slot] = false;
    pthread_mutex_unlock(&p->lock);
    if (!ok) {
        stop_threads(p); /* the message is whole only once its writer has stopped */
        (void)rl_job_adopt(job, &p->job);
    }
    return ok;
}

void rl_pipeline_free(rl_pipeline *p) {
    if (!p)
        return;
    stop_threads(p);
    pthread_mutex_destroy(&p->lock);
    pthread_cond_destroy(&p->has_room);
    pthread_cond_destroy(&p->has_chunk);
    free(p);
}

typedef struct rendering {
    rl_renderer *render;
    void *context;
    struct {
        rl_bytes scratch, bytes;
        uint8_t own_cache_line[64]; /* keeps two threads' counts apart */
    } * slots;
} rendering;

static bool render_chunk(void *context, rl_job *job, uint64_t chunk, uint64_t slot) {
    rendering *r = context;
    r->slots[slot].scratch.count = r->slots[slot].bytes.count = 0;
    return r->render(r->context, job, chunk, &r->slots[slot].scratch, &r->slots[slot].bytes);
}

bool rl_pipeline_write(rl_job *job, uint64_t chunks, rl_renderer *render, void *context,
                       runlap_output *output) {
    rendering r = {.render = render, .context = context};
    uint64_t slots = rl_pipeline_slots(job), slot;
    if (!RL_NEW_ZERO(job, r.slots, slots))
        return false;
    rl_pipeline *pipeline = rl_pipeline_start(job, chunks, render_chunk, &r);
    bool ok = pipeline != NULL;
    for (uint64_t chunk = 0; ok && chunk < chunks; chunk++)
        ok = rl_pipeline_next(job, pipeline, &slot) &&
             rl_write(job, output, r.slots[slot].bytes.items, r.slots[slot].bytes.count);
    rl_pipeline_free(pipeline);
    for (slot = 0; slot < slots; slot++) {
        free(r.slots[slot].scratch.items);
        free(r.slots[slot].bytes.items);
    }
    free(r.slots);
    return ok;
}
