/* Whether an index fits the memory. index.h has the rest of form.c. */
#ifndef RL_INDEX_FORM_H
#define RL_INDEX_FORM_H

#include "base/forecast.h"
#include "index/index.h"

/* A forecast that fails, with the amount, if the index cannot be built in its `form`. */
rl_forecast rl_index_forecast(const runlap_index *index);

#endif
