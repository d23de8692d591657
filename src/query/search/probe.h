/* A probe: one backward search that goes as far as it matches. probes.h runs them. */
#ifndef RL_QUERY_SEARCH_PROBE_H
#define RL_QUERY_SEARCH_PROBE_H

#include "query/search/search.h"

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
    /* The results: the letters taken, and the ranks that match them, if any were taken. */
    uint64_t taken, count;
    runlap_match match; /* fast-forwarded */
} rl_probe;

#endif
