/* MUMs in which N matches nothing: see n_runs.c. */
#ifndef RL_MUMS_FIND_N_RUNS_H
#define RL_MUMS_FIND_N_RUNS_H

#include "bwt/tables/n_runs.h"
#include "mums/find/scan.h"

/* Shortens the window's LCP values of at least `least`, which are in `lcp`, to end before any N. */
void rl_stop_at_n(const rl_n_runs *runs, const rl_mum_window *window, uint64_t least,
                  uint64_t *lcp);

#endif
