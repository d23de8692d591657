/* Choosing an index's form, and building its BWT in that form from runs. */
#ifndef RL_INDEX_OPEN_FORM_H
#define RL_INDEX_OPEN_FORM_H

#include "base/forecast.h"
#include "index/open/source.h"

/* A forecast that fails, with the amount, if the index cannot be built in its `form`. */
rl_forecast rl_index_forecast(const runlap_index *index);
/* Lets an index whose `form` is set take the runs of an empty list while they come. `letters` are
 * those of its codes. */
void rl_index_expect_runs(runlap_index *index, rl_runs *runs, const rl_letters *letters);
/* Builds the index's LF from the runs, and frees them. */
bool rl_index_take_runs(rl_job *job, runlap_index *index, rl_runs *runs, const rl_letters *letters);
/* Builds an index that came from an index file anew, if the caller gave a cap, an alpha or another
 * form. */
bool rl_index_reshape(rl_job *job, runlap_index *index, const rl_source *source);

#endif
