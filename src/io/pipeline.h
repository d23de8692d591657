/* Chunks made by several threads and handed out in order, through a fixed number of slots. */
#ifndef RL_IO_PIPELINE_H
#define RL_IO_PIPELINE_H

#include "base/parallel.h"

typedef struct rl_pipeline rl_pipeline;

/* Makes a chunk in the caller's buffer number `slot`. `job` is the pipeline's own. */
typedef bool rl_producer(void *context, rl_job *job, uint64_t chunk, uint64_t slot);

/* Two slots a thread, so that the others can go on while the consumer makes a chunk itself. */
static inline uint64_t rl_pipeline_slots(const rl_job *job) {
    return job->options.threads == 1 ? 1 : 2 * job->options.threads;
}

rl_pipeline *rl_pipeline_start(rl_job *job, uint64_t chunks, rl_producer *produce, void *context);

typedef enum rl_plan {
    RL_PLANNED,
    RL_PLANNED_WITH_MORE, /* and another could be planned at once, so a thread more would help */
    RL_NOT_YET,           /* not before another chunk is released, of which there must be one */
    RL_ALL_PLANNED
} rl_plan;

/* Decides what a chunk is, such as by reading its input into the slot. The consumer is done with
 * the first `released` chunks. Calls come on any thread, but one at a time and in order. */
typedef rl_plan rl_planner(void *context, uint64_t chunk, uint64_t slot, uint64_t released);

/* Twice as many, as a planner mixes long chunks with short ones, and a thread should not wait
 * because short ones fill the slots behind a long one. */
static inline uint64_t rl_planned_slots(const rl_job *job) {
    return job->options.threads == 1 ? 1 : 2 * rl_pipeline_slots(job);
}

/* For chunks whose number is not known. Threads are started as the planner finds work for them, and
 * the consumer reports progress. */
rl_pipeline *rl_pipeline_start_planned(rl_job *job, rl_planner *plan, rl_producer *produce,
                                       void *context);

/* Waits for the next chunk, making chunks meanwhile, and gives the slot of the one before back.
 * False after an error, and when there is no chunk left. */
bool rl_pipeline_next(rl_job *job, rl_pipeline *pipeline, uint64_t *slot);
void rl_pipeline_free(rl_pipeline *pipeline);

/* The whole of a pipeline whose chunks are bytes for an output. `render` leaves them in `bytes`,
 * which starts empty; `scratch` is kept with the slot for it to use as it likes. */
typedef bool rl_renderer(void *context, rl_job *job, uint64_t chunk, rl_bytes *scratch,
                         rl_bytes *bytes);
bool rl_pipeline_write(rl_job *job, uint64_t chunks, rl_renderer *render, void *context,
                       runlap_output *output);

#endif
