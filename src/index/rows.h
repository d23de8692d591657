/* The arrays for a range of rows, a chunk at a time. */
#ifndef RL_INDEX_ROWS_H
#define RL_INDEX_ROWS_H

#include "index/index.h"
#include "move/strides.h"

typedef struct rl_rows {
    const runlap_index *index;
    unsigned arrays;
    runlap_array_options given;
    runlap_range whole, range; /* before sharding, and after */
    uint64_t chunk_rows, chunks, lanes;
    rl_walk walk; /* without its outputs */
    rl_strides *strides;
} rl_rows;

/* Checks the request; then loads what it needs. `width` is the most bytes that a number will be
 * written in, or 0 if only blocks are wanted. Call rl_rows_close in any case. */
bool rl_rows_plan(rl_job *job, rl_rows *rows, const runlap_index *index, unsigned arrays,
                  const runlap_array_options *which);
bool rl_rows_prepare(rl_job *job, rl_rows *rows, runlap_index *index, uint64_t width);
void rl_rows_close(rl_rows *rows);

/* Makes a chunk in `store`, which `block` then points into. */
bool rl_rows_make(rl_job *job, const rl_rows *rows, uint64_t chunk, rl_bytes *store,
                  runlap_block *block);

/* Whether the walk's own output is the one array asked for, as numbers of `width` bytes. If so,
 * rl_rows_make_direct puts a chunk of that in the empty `bytes`. */
bool rl_rows_direct(const rl_rows *rows, uint64_t width);
bool rl_rows_make_direct(rl_job *job, const rl_rows *rows, uint64_t chunk, uint64_t width,
                         rl_bytes *bytes);

#endif
