/* Finding the super-maximal exact matches of reads, which this folder calls MEMs. */
#ifndef RL_MEMS_MEMS_H
#define RL_MEMS_MEMS_H

#include "search/probes.h"

/* The letters of a segment: see traces.c. Its run-up costs as much as 90 of its steps; but a probe
 * takes half a segment of its own steps to reach the first. */
#define RL_SEGMENT_STEPS 384

/* The letters [from, to) of a batch. */
typedef struct rl_mem {
    uint64_t from, to;
    uint64_t count; /* of its occurrences, on both strands for DNA */
    /* Its SA interval; and in an index of one strand of DNA, that of its reverse complement. Both
     * are empty unless the query `keeps_intervals`. */
    rl_found intervals[2];
} rl_mem;

typedef RL_VECTOR(rl_mem) rl_mems;

typedef struct rl_mem_query {
    const runlap_search *search;
    const uint8_t *letters;
    uint64_t least_length, least_count; /* both at least 1 */
    bool keeps_intervals;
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

/* Each of these two *finders* takes every one of the `reads` as a whole string, and appends its
 * MEMs to `mems` in the order of their starts. Those of read i end at ends[i], and the reads may
 * overlap. A finder keeps many reads in flight at once. It runs its probes by long_probes.h, as a
 * read may be one long match; and it collects by tally.h, or tandem repeats would take quadratic
 * time. */

/* For an index of both strands. */
bool rl_mems_of_both_strands(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                             uint64_t count, rl_mems *mems, uint64_t *ends);
/* For an index of one strand, whether of DNA or of bytes. */
bool rl_mems_of_one_strand(rl_job *job, const rl_mem_query *query, const runlap_range *reads,
                           uint64_t count, rl_mems *mems, uint64_t *ends);

/* The same for any index, and for reads of any length. Uses the job's threads if the reads have
 * millions of letters. */
bool rl_find_mems(rl_job *job, const rl_mem_query *query, const runlap_range *reads, uint64_t count,
                  rl_mems *mems, uint64_t *ends);

#endif
