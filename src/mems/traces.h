/* Traces: searches of a later segment of a probe's way, made before the probe gets there. */
#ifndef RL_MEMS_TRACES_H
#define RL_MEMS_TRACES_H

#include "mems/mems.h"

/* Twelve haplotypes need about two of these in a segment. With more than this many, following a
 * trace would not be much faster than searching. */
#define RL_TRACE_FORKS 48

/* A step before which the trace's match lay in several rows or runs, so that it may have lost
 * ranks. */
typedef struct rl_fork {
    uint64_t step;
    runlap_cursor first; /* of the match before the step; settled */
} rl_fork;

/* Steps are counted as the probe's `taken` is. */
typedef struct rl_trace {
    const rl_probe *probe;
    uint64_t from, to;   /* the steps of its segment */
    uint64_t begin, end; /* the steps that can be followed; `end` < `to` if nothing matched there */
    runlap_cursor first_at_begin, first_at_end; /* of its match; the second is settled */
    uint64_t fork_count;
    rl_fork forks[RL_TRACE_FORKS];
} rl_trace;

/* Fills in up to RL_LANES traces from their first three fields. Each search starts `run_up` letters
 * before its segment, which the probe's way must have. A probe's traces come in order. */
void rl_make_traces(const runlap_search *search, const uint8_t *letters, uint64_t run_up,
                    rl_trace *traces, uint64_t count);

/* Takes the probe, which is at the trace's `begin`, as far as the trace goes and `least` ranks
 * match. */
void rl_follow_trace(const runlap_search *search, const uint8_t *letters, uint64_t least,
                     const rl_trace *trace, rl_probe *probe);

#endif
