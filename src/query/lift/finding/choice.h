/* Which of a genome's chains is the query's copy: see choice.c. */
#ifndef RL_QUERY_LIFT_FINDING_CHOICE_H
#define RL_QUERY_LIFT_FINDING_CHOICE_H

#include "query/lift/finding/window.h"
#include "query/pairwise/chain.h"

/* A chain, as a place that the query may have in a genome. */
typedef struct rl_candidate {
    const rl_anchor *anchors;
    uint64_t count;
    rl_strand_span strand;
    uint64_t genome;
    uint32_t left, cover, right; /* the letters that it matches in each flank, and in the query */
    uint32_t weight;             /* of the evidence */
    uint32_t rank; /* the same, with an allowance for what its record is too short for */
} rl_candidate;

/* Fills in the last five members. */
void rl_weigh_candidate(const rl_flanked *w, rl_candidate *candidate);

/* Whether it has anchors at or beyond both ends of the query. */
static inline bool rl_spans_query(const rl_flanked *w, const rl_candidate *c) {
    return c->anchors[0].query <= w->from && rl_query_end(c->anchors[c->count - 1]) >= w->to;
}

/* Whether at least one flank speaks for it. */
bool rl_has_flank(const rl_flanked *w, const rl_candidate *c);

/* What the query's own genome tells of its paralogs. */
typedef struct rl_paralogy {
    uint64_t own, paralog; /* the weights of the query's place, and of the best other; or 0 */
    uint64_t cover;        /* the most of the query that another place matches */
} rl_paralogy;

/* The next two take the candidates of one genome, by falling rank. */

rl_paralogy rl_paralogy_of(const rl_flanked *w, const rl_candidate *candidates, uint64_t count);

typedef struct rl_choice {
    const rl_candidate *best;
    bool doubtful; /* it may be a paralog */
    bool settled;  /* the far flanks would not change it */
} rl_choice;

/* There is at least one candidate. */
rl_choice rl_choose_candidate(const rl_flanked *w, rl_paralogy paralogy,
                              const rl_candidate *candidates, uint64_t count);

#endif
