/* IUPAC codes in a query. A code that stands for its bases is in lower case. That tells n, which is
 * any base, from the N of a genome, which is unknown. */
#ifndef RL_QUERY_PAIRWISE_CODES_H
#define RL_QUERY_PAIRWISE_CODES_H

#include "formats/patterns/oligo.h"

#include <stdbool.h>

#define RL_CODE_BIT 0x20

static inline bool rl_is_code(uint8_t letter) {
    return letter & RL_CODE_BIT;
}

/* Whether a letter of the target is the query's, or one that it stands for. N is neither. */
static inline bool rl_stands_for(uint8_t query, uint8_t target) {
    return target != 'N' &&
           (query == target || (rl_is_code(query) && rl_code_bases(query) & rl_code_bases(target)));
}

/* How many bases a letter of a query stands for. */
static inline unsigned rl_base_count(uint8_t letter) {
    return rl_is_code(letter) ? (unsigned)__builtin_popcount(rl_code_bases(letter)) : letter != 'N';
}

#endif
