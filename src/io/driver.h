/* The driver of every query: batches are read one at a time, worked on by many threads, and
 * delivered in their order, in bounded memory. */
#ifndef RL_IO_DRIVER_H
#define RL_IO_DRIVER_H

#include "io/pipeline.h"

/* What one call of a driver's function is about. */
typedef struct rl_turn {
    void *source, *context; /* the driver's */
    /* The batch's state, of `batch_size` bytes. It starts zeroed. Later it is as an earlier batch
     * left it, so that buffers are used again. */
    void *batch;
    uint64_t number; /* of the batch, from 0 */
    uint64_t slice;  /* that `render` is to make */
    /* Both are empty for `work` and `render`, and go from there to `deliver`. */
    rl_bytes *out, *scratch;
    /* `read` sets these: the bytes that the batch holds, and that no other follows. */
    uint64_t bytes;
    bool last;
    /* `work` may set these. An unfinished batch is worked on again once its slices are delivered,
     * and `unfinished` is then still set. */
    uint64_t slices;
    bool unfinished;
} rl_turn;

typedef bool rl_turn_taker(rl_job *job, rl_turn *turn);

typedef struct rl_driver {
    /* Fills a batch. False at the end, and after an error. On any thread, but one at a time. */
    rl_turn_taker *read;
    void *source;
    /* Either appends the batch's output to `out`, or, where that could be huge, leaves `slices`.
     * It must do the same one of the two for every batch. On many threads, as is the next. */
    rl_turn_taker *work;
    /* Appends one slice's output to `out`. It must not change the batch. */
    rl_turn_taker *render;
    /* Takes what each `work` and `render` has made, in order and on the calling thread. Without
     * it, `out` is written to `output`. */
    rl_turn_taker *deliver;
    runlap_output *output;
    void *context;
    uint64_t batch_size;
    void (*clear)(void *batch); /* frees what a batch's state points to */
    /* If not NULL, nothing is delivered once this has failed for `checked`. */
    bool (*check)(rl_job *job, const void *checked);
    const void *checked;
    uint64_t batches; /* if known, for progress */
    uint64_t allowed; /* no batch is read while the others hold more bytes than this */
    uint64_t kept;    /* a batch that held more bytes than this is cleared after its delivery */
} rl_driver;

/* The most batches, and the most slices, that are held at once. */
static inline uint64_t rl_driver_slots(const rl_job *job) {
    return rl_planned_slots(job);
}

/* Shares half of the job's memory among the slots, and returns the bytes of each. First it lowers
 * the job's threads, down to one, until that is at least `least`. Returns UINT64_MAX if the job
 * need not economize. */
uint64_t rl_driver_fit(rl_job *job, uint64_t least);

bool rl_drive(rl_job *job, const rl_driver *driver);

#endif
