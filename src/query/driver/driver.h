/* Batches that are read, searched and written at the same time, with the output in their order. */
#ifndef RL_QUERY_DRIVER_DRIVER_H
#define RL_QUERY_DRIVER_DRIVER_H

#include "io/pipeline.h"
#include "move/walk/mover.h"

/* What a search leaves to be done. */
typedef struct rl_remainder {
    uint64_t slices;
    bool unfinished; /* the batch is searched again, after those slices */
} rl_remainder;

/* The caller keeps rl_ring_size batches, and each function is told which `place` it is about. */
typedef struct rl_ring_work {
    /* Fills a batch, and gives the bytes that it holds and whether it is known to be the last.
     * False at the end, and after an error. On any thread, but one call at a time. */
    bool (*read)(void *context, rl_job *job, uint64_t place, uint64_t *bytes, bool *last);
    /* Either appends a batch's output to `out`, or leaves slices. It must do the same one of the
     * two for every batch. On many threads at once, as is the next. */
    bool (*search)(void *context, rl_job *job, uint64_t place, rl_bytes *out, rl_remainder *left);
    /* Appends one slice's output to `out`. `scratch` starts empty too. */
    bool (*render)(void *context, rl_job *job, uint64_t place, uint64_t slice, rl_bytes *scratch,
                   rl_bytes *out);
    /* Takes the output of each search and each slice, in order and on the calling thread. */
    bool (*deliver)(void *context, rl_job *job, uint64_t place, rl_bytes *out);
    /* The batch is done with, so that large buffers can be freed. Called as `read` is. */
    void (*retire)(void *context, uint64_t place);
    void *context;
    rl_any_table lf;  /* that is searched. No chunk is delivered once that has turned out damaged */
    uint64_t allowed; /* no batch is read while the others hold more bytes than this */
} rl_ring_work;

static inline uint64_t rl_ring_size(const rl_job *job) {
    return rl_planned_slots(job);
}

/* Shares half of the job's memory among the places, and returns the bytes of each. First it lowers
 * the job's threads, down to one, until that is at least `least`. Returns UINT64_MAX if the job
 * need not economize. */
uint64_t rl_ring_fit(rl_job *job, uint64_t least);

bool rl_ring_run(rl_job *job, const rl_ring_work *work);

#endif
