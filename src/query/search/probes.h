/* Probes: backward searches that go as far as they match, many at a time. */
#ifndef RL_QUERY_SEARCH_PROBES_H
#define RL_QUERY_SEARCH_PROBES_H

#include "query/search/probe.h"

/* Runs the probes on this thread, and returns the steps that they took. `least` is at least 1. */
uint64_t rl_run_probes(const runlap_search *search, const uint8_t *letters, uint64_t least,
                       rl_probe *probes, uint64_t count);

/* For each probe that has run, the SA interval of all its letters, which is empty unless it took
 * them all. */
void rl_probe_intervals(const runlap_search *search, const rl_probe *probes, uint64_t count,
                        rl_sa_interval *intervals);

#endif
