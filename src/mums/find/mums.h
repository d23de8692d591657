/* Multi-MUMs for the rest of the library: a checked request, and its MUMs as text. */
#ifndef RL_MUMS_FIND_MUMS_H
#define RL_MUMS_FIND_MUMS_H

#include "index/genomes.h"

#include <runlap/mums.h>

/* Which ranks are looked at. All give the same MUMs. */
typedef enum rl_mum_method {
    RL_MUMS_CHEAPEST, /* of the other two, as estimated */
    RL_MUMS_STREAM,   /* all of them */
    RL_MUMS_SIEVE     /* those near the run boundaries that pass sieve.c */
} rl_mum_method;

typedef struct rl_mum_request {
    runlap_index *index;
    runlap_mum_options given; /* with the defaults filled in */
    runlap_documents by;
    const runlap_genomes *groups; /* what counts as a genome here */
    uint64_t genomes;
    runlap_range ranks; /* of the shard, which has the MUMs whose last rank lies there */
    /* The rest is 0 after rl_mums_request, and the caller may set it. */
    rl_mum_method method;
    runlap_mum_receiver *found; /* gets each batch on the calling thread */
    void *user;
} rl_mum_request;

/* Checks the options against the index, and loads its records. The job must have been started with
 * rl_index_begin. */
bool rl_mums_request(rl_job *job, rl_mum_request *request, runlap_index *index,
                     const runlap_mum_options *which);

/* rl_segment_of for positions in no order. Where strings are many and of like lengths, every second
 * entry of the directory holds a string's end, so a branch on that would mispredict. */
RL_INLINE uint64_t rl_string_at(const rl_partition *strings, uint64_t position) {
    uint64_t string = rl_get(strings->directory, position >> strings->shift);
    string += rl_get(strings->starts, string + 1) <= position;
    if (RL_UNLIKELY(rl_get(strings->starts, string + 1) <= position))
        return rl_segment_of(strings, position);
    return string;
}

RL_INLINE uint64_t rl_genome_of_string(const rl_mum_request *request, uint64_t string) {
    return rl_genome_of(request->groups, string >> request->index->both_strands);
}

/* The symbol of N, if the text has one and it is to match nothing; otherwise 0. */
static inline uint64_t rl_skipped_symbol(const rl_mum_request *request) {
    const int n = request->given.skip_n ? runlap_bwt_symbol(&request->index->bwt, 'N') : 0;
    return n < 0 ? 0 : (uint64_t)n;
}

RL_INLINE bool rl_string_is_reverse(const runlap_index *index, uint64_t string) {
    return string & index->both_strands;
}

/* Some MUMs in order, at least one, and the places of each in turn. */
typedef struct rl_mum_batch {
    const runlap_mum *mums;
    const runlap_mum_place *places;
    uint64_t count, place_count;
} rl_mum_batch;

/* Puts a batch's text in `bytes`, which starts empty. It is called on several threads at once. A
 * batch is small enough for a text that names every genome for every MUM. */
typedef bool rl_mum_formatter(void *context, rl_job *job, const rl_mum_batch *batch,
                              rl_bytes *bytes);

/* Finds the MUMs, and writes the batches' texts in order. Without `format`, nothing is written. */
bool rl_mums_write(rl_job *job, const rl_mum_request *request, rl_mum_formatter *format,
                   void *context, runlap_output *output);

#endif
