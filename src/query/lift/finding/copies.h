/* From a genome's chosen chain to its copy. */
#ifndef RL_QUERY_LIFT_FINDING_COPIES_H
#define RL_QUERY_LIFT_FINDING_COPIES_H

#include "query/lift/finding/alleles.h"
#include "query/lift/finding/ends.h"

#include <runlap/lift.h>

typedef struct rl_copy {
    uint64_t genome;
    uint64_t from, to; /* positions */
    uint32_t allele;
    bool cut, doubtful;
} rl_copy;

typedef RL_VECTOR(rl_copy) rl_copies;

static inline runlap_copy_state rl_state_of(const rl_alleles *alleles, const rl_copy *copy) {
    const rl_allele *allele = &alleles->list.items[copy->allele];
    if (allele->unknown || (copy->doubtful && !copy->cut))
        return RUNLAP_COPY_UNCERTAIN;
    return copy->cut       ? RUNLAP_COPY_PARTIAL
           : allele->edits ? RUNLAP_COPY_CHANGED
                           : RUNLAP_COPY_EXACT;
}

/* Chains wait here until there are enough to read their text together. Zeroed, it is empty; the
 * caller sets the first four members. */
typedef struct rl_copy_maker {
    const rl_collection *collection;
    const rl_flanked *window;
    rl_alleles *alleles;
    rl_copies *copies; /* that are appended to, in no order */
    RL_VECTOR(struct rl_waiting_copy) waiting;
    rl_reader reader;
    rl_allele_maker maker;
} rl_copy_maker;

/* The candidate must last until the next rl_finish_copies. It may turn out to be no copy. */
bool rl_make_copy(rl_job *job, rl_copy_maker *maker, const rl_candidate *candidate, bool doubtful);
bool rl_finish_copies(rl_job *job, rl_copy_maker *maker);
void rl_copy_maker_free(rl_copy_maker *maker);

#endif
