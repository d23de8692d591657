/* What counts as a match of some letters: the question that traces and MEMs both answer. */
#ifndef RL_QUERY_TRACES_MATCHING_H
#define RL_QUERY_TRACES_MATCHING_H

#include "query/search/probes.h"

/* The letters of a segment: see traces.c. Its run-up costs as much as 90 of its steps; but a probe
 * takes half a segment of its own steps to reach the first. */
#define RL_SEGMENT_STEPS 384

typedef struct rl_mem_query {
    const runlap_search *search;
    const uint8_t *letters;
    uint64_t least_length, least_count; /* both at least 1 */
    bool keeps_intervals;
    /* With that, for a caller that only asks which records have a MEM: in an index of both strands,
     * its interval may be any other that has the same places in the records. */
    bool any_strand;
    struct rl_trace_cache *cache; /* of one task. rl_find_mems gives each of its tasks one */
    /* 0, or for tests at least 4: the length of segments, and half that of pieces. */
    uint64_t test_length;
} rl_mem_query;

/* 2 if a string's reverse complement needs a probe of its own, and otherwise 1. */
static inline uint64_t rl_strands_to_probe(const rl_mem_query *query) {
    return query->search->index->dna && !query->search->index->both_strands ? 2 : 1;
}

/* The place of the letter that a probe takes in this step. */
static inline uint64_t rl_probe_place(const rl_probe *probe, uint64_t step) {
    return probe->reverse ? probe->next + step : probe->next - step;
}

#endif
