/* Probes: backward searches that go as far as they match, many at a time. */
#ifndef RL_SEARCH_PROBES_H
#define RL_SEARCH_PROBES_H

#include "search/search.h"

/* A probe puts one letter after another before its string, while at least `least` ranks match. */
typedef struct rl_probe {
    uint64_t next; /* the place of the first letter to take */
    uint64_t most; /* letters to take */
    /* 0 takes the letters at `next`, `next` - 1 and so on. 1 takes the complements of those at
     * `next`, `next` + 1 and so on, so that its string is their reverse complement. */
    uint64_t reverse;
    /* Nonzero goes on from `match` and `count`, not from the empty string. They must be the results
     * of a probe that took letters, and stay as they are if this one takes none. */
    uint64_t resume;
    uint64_t stop_when_narrowed; /* nonzero stops before the first step that would lower `count` */
    /* The results: the letters taken, and the ranks that match them, if any were taken. */
    uint64_t taken, count;
    runlap_match match; /* settled */
} rl_probe;

/* Runs the probes on this thread, and returns the steps that they took. `least` is at least 1. */
uint64_t rl_run_probes(const runlap_search *search, const uint8_t *letters, uint64_t least,
                       rl_probe *probes, uint64_t count);

/* For each probe that has run, the SA interval of all its letters, which is empty unless it took
 * them all. */
void rl_probe_intervals(const runlap_search *search, const rl_probe *probes, uint64_t count,
                        rl_found *intervals);

/* Says that about so many more letters of queries are about to be searched, so that the search can
 * deepen its shortcuts where that pays. Any thread may call it, while others run probes. */
bool rl_search_expect(rl_job *job, const runlap_search *search, uint64_t letters);

#endif
