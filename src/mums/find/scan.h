/* The MUMs in a window of the suffix array. */
#ifndef RL_MUMS_FIND_SCAN_H
#define RL_MUMS_FIND_SCAN_H

#include "mums/find/mums.h"

/* A MUM as its ranks' text positions. */
typedef struct rl_mum_ranks {
    const uint64_t *positions; /* in a window's `sa` */
    uint64_t genomes, length;
} rl_mum_ranks;

/* The ranks that it takes to find the MUMs whose last rank is in `ends`: those, and as many before
 * them as a MUM can have. */
typedef struct rl_mum_window {
    runlap_range ends;
    uint64_t first;      /* rank */
    const uint64_t *sa;  /* from `first` to the last of `ends` */
    const uint64_t *lcp; /* the same and one more, which is 0 for rank n */
} rl_mum_window;

static inline rl_mum_window rl_mum_window_for(const rl_mum_request *request, runlap_range ends) {
    return (rl_mum_window){.ends = ends,
                           .first = ends.from - rl_min(ends.from, request->genomes - 1)};
}

/* The steps of phi's inverse that fill a window. They start a rank early, for the first LCP. */
static inline uint64_t rl_mum_window_steps(const rl_mum_window *window) {
    return window->ends.to - window->first + 1;
}

/* One thread's results and working memory. Zeroed, it is ready. */
typedef struct rl_scanner {
    RL_VECTOR(rl_mum_ranks) matches;
    rl_words stack, minima;
    uint64_t *seen; /* for each genome, the last of the `checks` that met it */
    uint64_t checks;
} rl_scanner;

/* Appends the window's MUMs to `matches`, by their last ranks, and the longer first. */
bool rl_scan_window(rl_job *job, const rl_mum_request *request, const rl_mum_window *window,
                    rl_scanner *scanner);
void rl_scanner_clear(rl_scanner *scanner);

#endif
