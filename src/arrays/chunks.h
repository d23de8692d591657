/* The arrays for a range of ranks, a chunk at a time. Any thread can make any chunk. */
#ifndef RL_ARRAYS_CHUNKS_H
#define RL_ARRAYS_CHUNKS_H

#include "bwt/copy/scatter.h"
#include "index/genomes.h"
#include "move/walk/strides.h"

/* How SA, DA and LCP are made: see method.c. */
typedef enum rl_array_method {
    RL_BY_CHEAPEST,
    RL_BY_LANES,
    RL_BY_STRIDES,
    RL_BY_GATHER,
    RL_BY_SCATTER
} rl_array_method;

typedef struct rl_chunks {
    const runlap_index *index;
    unsigned arrays;
    const runlap_genomes *genomes; /* if DA numbers those */
    runlap_array_options given;
    runlap_range whole, range; /* before sharding, and after */
    /* These two may be set before rl_chunks_prepare. Tests force a method, which is then used where
     * it can be. With `into_memory`, the only call that follows is rl_chunks_fill. */
    rl_array_method forced;
    bool into_memory;
    rl_array_method method;
    /* The range goes in *passes*, and only scattering has more than one. */
    runlap_range pass;
    uint64_t pass_ranks;
    uint64_t chunk_ranks, chunks; /* the ranks in a full chunk, and the chunks of this pass */
    rl_walk walk;                 /* of phi_inverse, without its outputs */
    rl_strides *strides;          /* or NULL */
    rl_copier copier;
    rl_plcp_index plcp;
    rl_scatter_way scatter;
    rl_values slice; /* what has been scattered for this pass */
} rl_chunks;

/* rl_chunks_plan checks the request, and rl_chunks_prepare loads what it needs and begins the
 * first pass. `width` is the most
 * bytes that a number will be written in, or 0 if only blocks are wanted. Call rl_chunks_close in
 * any case. */
bool rl_chunks_plan(rl_job *job, rl_chunks *plan, runlap_index *index, unsigned arrays,
                    const runlap_array_options *which);
bool rl_chunks_prepare(rl_job *job, rl_chunks *plan, runlap_index *index, uint64_t width);
/* Begins the next pass, once no thread is making a chunk. After the last, `chunks` is 0. */
bool rl_chunks_next_pass(rl_job *job, rl_chunks *plan);
void rl_chunks_close(rl_chunks *plan);
/* Warns if the plan's one array is a BWT whose bytes are ambiguous. */
void rl_chunks_remark(rl_job *job, const rl_chunks *plan);

/* Makes a chunk in `store`, which `block` then points into. */
bool rl_chunks_make(rl_job *job, const rl_chunks *plan, uint64_t chunk, rl_bytes *store,
                    runlap_block *block);

/* For SA and LCP: the values of `count` ranks from `first` modulo n on, which need not be a chunk.
 * With each position comes the LCP of the *next* rank. */
bool rl_chunks_walk(rl_job *job, const rl_chunks *plan, uint64_t first, uint64_t count,
                    uint64_t *positions, uint64_t *values);

/* Whether one array of numbers is asked for, and is that of the positions, the strings or LCP. */
static inline bool rl_chunks_need_no_mapping(const rl_chunks *plan) {
    if (plan->arrays == RUNLAP_ARRAY_DA)
        return plan->given.documents == RUNLAP_BY_STRING;
    return plan->arrays == RUNLAP_ARRAY_SA || plan->arrays == RUNLAP_ARRAY_LCP;
}

/* Whether the method's own output is the one array asked for, as numbers of `width` bytes. If so,
 * rl_chunks_make_direct puts a chunk of that in the empty `bytes`. */
bool rl_chunks_direct(const rl_chunks *plan, uint64_t width);
bool rl_chunks_make_direct(rl_job *job, const rl_chunks *plan, uint64_t chunk, uint64_t width,
                           rl_bytes *bytes);

/* Puts the plan's one array at `values`, on all threads, and nothing past it. */
bool rl_chunks_fill(rl_job *job, const rl_chunks *plan, void *values);

#endif
