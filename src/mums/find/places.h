/* From a MUM's text positions to its places, in the order of their genomes. */
#ifndef RL_MUMS_FIND_PLACES_H
#define RL_MUMS_FIND_PLACES_H

#include "mums/find/scan.h"

typedef struct rl_string_offset {
    uint64_t string, offset;
} rl_string_offset;

/* One thread's results and working memory. Zeroed, it is ready. */
typedef struct rl_placer {
    RL_VECTOR(runlap_mum) mums;
    RL_VECTOR(runlap_mum_place) places;
    /* For each genome, a bit that says whether it has the MUM at hand, and where it does. */
    uint64_t *present;
    rl_string_offset *by_genome;
} rl_placer;

/* `batch` lasts until the placer is used again. */
bool rl_place_matches(rl_job *job, const rl_mum_request *request, const rl_match *matches,
                      uint64_t count, rl_placer *placer, rl_mum_batch *batch);
void rl_placer_clear(rl_placer *placer);

#endif
