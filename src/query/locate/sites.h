/* One hit for each site at which a pattern fits with edits: see sites.c. */
#ifndef RL_QUERY_LOCATE_SITES_H
#define RL_QUERY_LOCATE_SITES_H

#include "query/inexact/edits.h"

/* Working space. Zeroed, it is empty. */
typedef struct rl_site_space {
    rl_edit_space edits;
    rl_leaves leaves;
    rl_rank_pieces pieces;
    rl_bytes positions, chosen;
} rl_site_space;

/* Appends the SA intervals of the strand's hits. `reverse` says that the strand is the pattern's
 * reverse complement. It fails if the stretches within `most` edits do not fit `memory`. */
bool rl_find_sites(rl_job *job, const runlap_search *search, const rl_strand *strand, bool reverse,
                   unsigned most, uint32_t number, uint64_t memory, rl_site_space *space,
                   rl_leaves *hits);
void rl_site_space_free(rl_site_space *space);

#endif
