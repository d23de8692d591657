/* The strings in which the hits of SA intervals lie, without their positions. */
#ifndef RL_QUERY_SEARCH_HIT_STRINGS_H
#define RL_QUERY_SEARCH_HIT_STRINGS_H

#include "query/search/search.h"

/* The strings of some neighbouring ranks of one range. */
typedef struct rl_hit_strings {
    uint64_t range;
    const uint64_t *strings;
    uint64_t count; /* not 0 */
} rl_hit_strings;

typedef bool rl_string_visitor(void *context, rl_job *job, rl_hit_strings hits);

/* Visits all ranks of the ranges, in the order given and in bounded memory. The index needs its own
 * levels. Any thread may call it. */
bool rl_visit_hit_strings(rl_job *job, const runlap_search *search, const runlap_range *ranges,
                          uint64_t count, rl_string_visitor *visit, void *context);

#endif
