/* Finding the entries of a query's batches, exactly or not: see finder.c. */
#ifndef RL_QUERY_LOCATE_FINDER_H
#define RL_QUERY_LOCATE_FINDER_H

#include "query/search/search.h"

/* What an answerer needs of the entries. Each includes those before it. */
typedef enum rl_need {
    RL_NEED_COUNTS,
    RL_NEED_RANKS,
    /* An order that depends on the pattern and the index alone, with the fewest mismatches first.
     * A pattern's search may end once its item of the batch's `counts` is above `max_hits`. */
    RL_NEED_ORDER
} rl_need;

static inline bool rl_is_inexact(const runlap_query *query) {
    return query->mismatches || query->degenerate;
}

/* As rl_answer_query, but with the query's mismatches and degenerate codes. A batch's `counts` are
 * zero before its first round. */
bool rl_find_and_answer(rl_job *job, rl_batches *batches, rl_need need, rl_answerer answerer,
                        runlap_output *output);

#endif
