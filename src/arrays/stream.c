/* The arrays as an iterator. */
#include "arrays/chunks.h"
#include "io/pipeline.h"

typedef struct stream_slot {
    rl_bytes store;
    runlap_block block;
} stream_slot;

struct runlap_stream {
    rl_job job;
    rl_chunks plan;
    rl_pipeline *pipeline;
    stream_slot *slots;
    uint64_t handed; /* the blocks of this pass that the caller has had */
};

static bool make_block(void *context, rl_job *job, uint64_t chunk, uint64_t slot) {
    runlap_stream *stream = context;
    return rl_chunks_make(job, &stream->plan, chunk, &stream->slots[slot].store,
                          &stream->slots[slot].block);
}

runlap_status runlap_stream_open(runlap_index *index, unsigned arrays,
                                 const runlap_array_options *which, const runlap_options *options,
                                 runlap_stream **stream, runlap_error *error) {
    rl_job outer;
    runlap_stream *s;
    rl_job_start_plain(&outer);
    *stream = NULL;
    if (!RL_NEW_ZERO(&outer, s, 1))
        return rl_job_finish(&outer, error);
    rl_job *job = &s->job;
    bool ok = rl_index_begin(job, options, index, 0);
    ok = ok && rl_chunks_plan(job, &s->plan, index, arrays, which);
    ok = ok && rl_chunks_prepare(job, &s->plan, index, 0);
    if (ok && RL_NEW_ZERO(job, s->slots, rl_pipeline_slots(job)))
        s->pipeline = rl_pipeline_start(job, s->plan.chunks, make_block, s);
    runlap_status status = rl_job_finish(job, error);
    if (status == RUNLAP_OK)
        *stream = s;
    else
        runlap_stream_free(s);
    return status;
}

static void begin_next_pass(runlap_stream *s) {
    rl_pipeline_free(s->pipeline);
    s->pipeline = NULL;
    s->handed = 0;
    if (rl_chunks_next_pass(&s->job, &s->plan))
        s->pipeline = rl_pipeline_start(&s->job, s->plan.chunks, make_block, s);
}

runlap_status runlap_stream_next(runlap_stream *stream, const runlap_block **block,
                                 runlap_error *error) {
    uint64_t slot;
    *block = NULL;
    if (rl_job_ok(&stream->job) && stream->handed == stream->plan.chunks &&
        stream->plan.pass.to < stream->plan.range.to)
        begin_next_pass(stream);
    if (rl_job_ok(&stream->job) && stream->handed < stream->plan.chunks &&
        rl_pipeline_next(&stream->job, stream->pipeline, &slot)) {
        *block = &stream->slots[slot].block;
        stream->handed++;
    }
    return rl_job_finish(&stream->job, error);
}

void runlap_stream_free(runlap_stream *stream) {
    if (!stream)
        return;
    rl_pipeline_free(stream->pipeline);
    for (uint64_t slot = 0; stream->slots && slot < rl_pipeline_slots(&stream->job); slot++)
        free(stream->slots[slot].store.items);
    free(stream->slots);
    rl_chunks_close(&stream->plan);
    free(stream);
}
