/* From a MUM's text positions to its places, in the order of their genomes. */
#ifndef RL_MUMS_FIND_PLACES_H
#define RL_MUMS_FIND_PLACES_H

#include "mums/find/scan.h"

/* Puts the MUMs and their places in `room`, which is empty. */
bool rl_place_matches(rl_job *job, const rl_mum_request *request, const rl_mum_ranks *matches,
                      uint64_t count, rl_bytes *room);
/* The MUMs that rl_place_matches has left in `room`. */
rl_mum_batch rl_placed_mums(const rl_bytes *room);

#endif
