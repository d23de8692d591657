/* The MUMs of a request, a chunk of ranks at a time. Any thread can search any chunk. */
#ifndef RL_MUMS_FIND_FINDER_H
#define RL_MUMS_FIND_FINDER_H

#include "arrays/chunks.h"
#include "mums/find/n_runs.h"
#include "mums/find/sieve.h"

typedef struct rl_mum_finder {
    const rl_mum_request *request;
    uint64_t chunk_ranks, chunks; /* the ranks in a full chunk, and the number of chunks */
    rl_marks marks;               /* without bits if all ranks are streamed */
    rl_chunks stream;             /* used only then */
    rl_n_runs n_runs;
} rl_mum_finder;

/* Where a chunk is searched. Zeroed, it is ready. */
typedef struct rl_mum_chunk {
    rl_scanner scanner; /* its matches are the chunk's MUMs, and point into `positions` */
    rl_words positions, values;
    RL_VECTOR(rl_mum_window) windows;
    rl_words cuts; /* for output.c: the MUM that each slice starts at */
} rl_mum_chunk;

/* Loads the index's parts, chooses the method and prepares it. The finder and a chunk for each of
 * the driver's slots take three quarters of its memory, for which it may lower the job's
 * threads. Call rl_mum_finder_close in any case. */
bool rl_mum_finder_open(rl_job *job, rl_mum_finder *finder, const rl_mum_request *request);
void rl_mum_finder_close(rl_mum_finder *finder);

bool rl_mum_chunk_search(rl_job *job, const rl_mum_finder *finder, uint64_t number,
                         rl_mum_chunk *chunk);
void rl_mum_chunk_clear(void *chunk);

#endif
