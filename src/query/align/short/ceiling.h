/* What a short read can score at a place, from which of its seeds lie there. A set of a read's
 * seeds is a word, with bit i for its i-th seed. */
#ifndef RL_QUERY_ALIGN_SHORT_CEILING_H
#define RL_QUERY_ALIGN_SHORT_CEILING_H

#include "query/align/common/seeds.h"

/* What a substitution loses against a match. A gap loses more. */
#define RL_SUBSTITUTION_LOSS 5

/* Letters [from, last] of the read, which do not all match at a place that lacks the `seed`. If
 * that set is empty, they do so nowhere. */
typedef struct rl_unmatched {
    uint64_t seed;
    int32_t from, last;
    uint32_t after; /* the first of the read's list that starts after `last` */
} rl_unmatched;

typedef struct rl_ceilings {
    int32_t length; /* of the read */
    uint32_t count;
    rl_unmatched list[64 + 2 * RL_MOST_SHORT_MEMS + 1]; /* by `from` */
} rl_ceilings;

void rl_ceilings_start(rl_ceilings *ceilings, const rl_read_seed *seeds, uint64_t count,
                       int32_t length);
/* No alignment at a place with just these seeds scores more. */
int32_t rl_ceiling(const rl_ceilings *ceilings, uint64_t present);
/* The best gapless alignment on a diagonal with these seeds scores at least so much. */
int32_t rl_floor(const rl_read_seed *seeds, uint64_t present);

#endif
