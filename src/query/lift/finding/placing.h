/* Where a sequence fits best. */
#ifndef RL_QUERY_LIFT_FINDING_PLACING_H
#define RL_QUERY_LIFT_FINDING_PLACING_H

#include "query/lift/finding/lifter.h"

/* Sets `place` for the lifter's query, unless nothing is more like it than chance would be. `spare`
 * is working memory. */
bool rl_place_sequence(rl_job *job, rl_lifter *lifter, rl_copies *spare, rl_copy *place,
                       bool *placed);

#endif
