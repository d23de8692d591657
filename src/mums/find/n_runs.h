/* MUMs in which N matches nothing: see n_runs.c. */
#ifndef RL_MUMS_FIND_N_RUNS_H
#define RL_MUMS_FIND_N_RUNS_H

#include "mums/find/scan.h"

typedef struct rl_n_runs {
    runlap_range ranks; /* of the suffixes that start with N */
    rl_partition text;  /* cut before each run of N; no segments if nothing is to be skipped */
} rl_n_runs;

/* Fills zeroed `runs`, if the request skips N. Call rl_partition_free on their `text` in any case.
 */
bool rl_find_n_runs(rl_job *job, const rl_mum_request *request, rl_n_runs *runs);
/* Shortens the window's LCP values of at least `least`, which are in `lcp`, to end before any N. */
void rl_stop_at_n(const rl_n_runs *runs, const rl_mum_window *window, uint64_t least,
                  uint64_t *lcp);

#endif
