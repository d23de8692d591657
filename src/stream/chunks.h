/* The arrays for a range of ranks, a chunk at a time. Any thread can make any chunk. */
#ifndef RL_STREAM_CHUNKS_H
#define RL_STREAM_CHUNKS_H

#include "index/index.h"
#include "walk/strides.h"

typedef struct rl_chunks {
    const runlap_index *index;
    unsigned arrays;
    runlap_array_options given;
    runlap_range whole, range;    /* before sharding, and after */
    uint64_t chunk_ranks, chunks; /* the ranks in a full chunk, and the number of chunks */
    uint64_t lanes;               /* that share a chunk */
    rl_walk walk;                 /* without its outputs */
    rl_strides *strides;          /* or NULL */
} rl_chunks;

/* rl_chunks_plan checks the request, and rl_chunks_prepare loads what it needs. `width` is the most
 * bytes that a number will be written in, or 0 if only blocks are wanted. Call rl_chunks_close in
 * any case. */
bool rl_chunks_plan(rl_job *job, rl_chunks *plan, const runlap_index *index, unsigned arrays,
                    const runlap_array_options *which);
bool rl_chunks_prepare(rl_job *job, rl_chunks *plan, runlap_index *index, uint64_t width);
void rl_chunks_close(rl_chunks *plan);
/* Warns if the plan's one array is a BWT whose bytes are ambiguous. */
void rl_chunks_remark(rl_job *job, const rl_chunks *plan);

/* Makes a chunk in `store`, which `block` then points into. */
bool rl_chunks_make(rl_job *job, const rl_chunks *plan, uint64_t chunk, rl_bytes *store,
                    runlap_block *block);

/* The plan's walk over `count` ranks from `first` modulo n on, which need not be a chunk. With each
 * position comes the LCP of the *next* rank. */
bool rl_chunks_walk(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                    uint64_t *positions, uint64_t *values);

/* Whether the walk's own output is the one array asked for, as numbers of `width` bytes. If so,
 * rl_chunks_make_direct puts a chunk of that in the empty `bytes`. */
bool rl_chunks_direct(const rl_chunks *plan, uint64_t width);
bool rl_chunks_make_direct(rl_job *job, const rl_chunks *plan, uint64_t chunk, uint64_t width,
                           rl_bytes *bytes);

/* Puts `count` ranks of the plan's one array, from `first` on, at `values`, and nothing past them.
 */
bool rl_chunks_fill(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                    void *values);

#endif
