/* Multi-MUMs for the rest of the library: a checked request, and its MUMs as text. */
#ifndef RL_MUMS_MUMS_H
#define RL_MUMS_MUMS_H

#include "index/index.h"

#include <runlap/mums.h>

typedef struct rl_mum_request {
    runlap_index *index;
    runlap_mum_options given; /* with the defaults filled in */
    uint64_t genomes;
    runlap_range ranks; /* of the shard, which has the MUMs whose first rank lies there */
} rl_mum_request;

/* Checks the options against the index, and loads its records. The job must have been started with
 * rl_index_begin. */
bool rl_mums_request(rl_job *job, rl_mum_request *request, runlap_index *index,
                     const runlap_mum_options *which);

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

/* Finds the MUMs, and writes the batches' texts in order. */
bool rl_mums_write(rl_job *job, const rl_mum_request *request, rl_mum_formatter *format,
                   void *context, runlap_output *output);

#endif
