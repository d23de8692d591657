/* From a MUM's text positions to its places, in the order of their genomes. */
#ifndef RL_MUMS_PLACES_H
#define RL_MUMS_PLACES_H

#include "base/bitset.h"
#include "mums/scan.h"

/* One thread's results and working memory. Zeroed, it is ready. */
typedef struct rl_placer {
    RL_VECTOR(runlap_mum) mums;
    RL_VECTOR(runlap_mum_place) places;
    rl_words strings;  /* of one MUM's positions */
    rl_bitset genomes; /* that have it */
} rl_placer;

/* `batch` lasts until the placer is used again. */
bool rl_place_matches(rl_job *job, const rl_mum_request *request, const rl_match *matches,
                      uint64_t count, rl_placer *placer, rl_mum_batch *batch);
void rl_placer_clear(rl_placer *placer);

#endif
