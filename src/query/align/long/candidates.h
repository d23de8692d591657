/* Where a long read may lie, and its alignment there: see long.c. */
#ifndef RL_QUERY_ALIGN_LONG_CANDIDATES_H
#define RL_QUERY_ALIGN_LONG_CANDIDATES_H

#include "query/align/common/reference.h"
#include "query/align/long/anchors.h"

/* A chain of *guides*: anchors from the read, as it is aligned on the strand, to positions. */
typedef struct rl_long_candidate {
    uint64_t strand, genome;
    uint64_t first, count;  /* of its guides */
    int64_t letters, score; /* of all guides; the second is less for long gaps between them */
    bool is_exact;          /* its guides are matches, and not only estimates */
    int32_t bonus;          /* the letters of its flanks that match, beyond the read */
    /* The most letters that its guides have in any part of the read that is not aligned yet; and
     * that part, of the read as it was given. */
    int32_t value;
    runlap_range part;
    uint64_t tried; /* the last round in which it was aligned */
    bool is_spent;
} rl_long_candidate;

/* An alignment at a candidate. It owns its letters, which are the whole window. */
typedef struct rl_long_fit {
    const rl_long_candidate *candidate;
    runlap_range window;
    rl_affine_result result; /* in the whole read, and in the window */
    rl_cigar ops;
    rl_bytes text;
} rl_long_fit;

/* One long read at a time. Zeroed but for its work, it is empty. */
typedef struct rl_long_read {
    rl_align_work *work;
    uint64_t number, length;
    runlap_range seeds;
    rl_scoring scoring;
    RL_VECTOR(rl_long_candidate) candidates;
    RL_VECTOR(rl_anchor) guides;
    rl_read_kmers kmers;
    /* What the k-mers are of. */
    const uint8_t *listed;
    uint64_t listed_length;
    rl_stretch_seeds stretches;
} rl_long_read;

/* Replaces the candidates by the chains of the read's seeds. */
bool rl_candidates_of_seeds(rl_long_read *r);
/* Replaces them by the places in the reference that these lines of the read have. */
bool rl_candidates_in_reference(rl_long_read *r, const rl_line *lines, uint64_t count);
/* The letters that its guides have within a part of the read, less their share of its gaps. */
int32_t rl_value_within(const rl_long_read *r, const rl_long_candidate *c, runlap_range part);
/* Aligns that part of the read, if the candidate has a value there. `like` is NULL, or a fit of the
 * same part, which is copied if the window has the same letters. */
bool rl_fit_candidate(rl_long_read *r, const rl_long_candidate *c, runlap_range part,
                      const rl_long_fit *like, rl_long_fit *fit);

/* From a range of the read as it was given to the same letters on the strand, or back. */
static inline runlap_range rl_range_on(const rl_long_read *r, runlap_range range, uint64_t strand) {
    return strand & 1 ? (runlap_range){r->length - range.to, r->length - range.from} : range;
}

#endif
