/* What a BWT shows of the order and the strands of its strings. */
#ifndef RL_INDEX_ORDER_H
#define RL_INDEX_ORDER_H

#include "bwt/tables/bwt.h"

typedef struct rl_string_order {
    bool sorted;         /* not all are equal, and nothing rules out both of ropebwt3's orders */
    bool told_by_length; /* they are sorted, and those of one length are equal */
} rl_string_order;

/* Whether the strings could be records and their reverse complements. */
bool rl_looks_two_stranded(const runlap_bwt *bwt);
/* Tests whether the strings of a BWT of DNA are in one of the orders that ropebwt3 sorts by. */
bool rl_examine_order(rl_job *job, const runlap_bwt *bwt, rl_string_order *order);
/* Checks rl_looks_two_stranded, and the ends of a sample of the pairs. Needs the levels. */
bool rl_check_strands(rl_job *job, const runlap_bwt *bwt);

#endif
