/* Traces: searches of a segment of the letters, which any probe that crosses it can follow. */
#ifndef RL_QUERY_TRACES_TRACES_H
#define RL_QUERY_TRACES_TRACES_H

#include "query/traces/matching.h"

/* After this many letters most strings are down to the copies of one locus. */
#define RL_RUN_UP 24
/* Twelve haplotypes need about two of these in a segment. With more than this many, following a
 * trace would not be much faster than searching. */
#define RL_TRACE_FORKS 48
/* rl_make_traces takes up to so many: eight for each lane, so that few lanes idle at the end. */
#define RL_TRACES_AT_ONCE UINT64_C(512)

/* A step before which the trace's match lay in several rows or runs, so that it may have lost
 * ranks. */
typedef struct rl_fork {
    uint64_t step;
    runlap_cursor first; /* of the match before the step; fast-forwarded */
} rl_fork;

/* Steps are counted from the segment's start. */
typedef struct rl_trace {
    uint64_t next, reverse; /* of the segment's first step, as in rl_probe */
    uint64_t first_fork;    /* its place in an array of forks */
    uint16_t fork_count;
    uint16_t begin, end; /* the steps that can be followed; nothing matches after an early `end` */
    runlap_cursor first_at_begin, first_at_end; /* of its match; the second is fast-forwarded */
} rl_trace;

static inline uint64_t rl_segment_steps(const rl_mem_query *query) {
    return query->test_length ? rl_min(query->test_length, RL_SEGMENT_STEPS) : RL_SEGMENT_STEPS;
}

/* A trace's search starts so many letters before its segment. */
static inline uint64_t rl_run_up(const rl_mem_query *query) {
    return rl_min(RL_RUN_UP, rl_segment_steps(query));
}

/* Fills in traces from their first three fields. Each has room for RL_TRACE_FORKS in `forks`. */
void rl_make_traces(const rl_mem_query *query, rl_trace *traces, uint64_t count, rl_fork *forks);

/* Takes a probe as far as the trace goes and `least` ranks match. The probe has taken the trace's
 * run-up, and is at its `begin`. */
void rl_follow_trace(const rl_mem_query *query, uint64_t least, const rl_trace *trace,
                     const rl_fork *forks, rl_probe *probe);

#endif
