/* How the maker of a BWT's runs tells their taker early what is coming, so that a build which
 * cannot fit the memory stops before most of its work. */
#ifndef RL_BASE_FORECAST_H
#define RL_BASE_FORECAST_H

#include "base/job.h"

/* Zeroed, it has no taker. `check` is given estimates that err on the low side. */
typedef struct rl_forecast {
    bool (*check)(const void *context, rl_job *job, uint64_t symbols, uint64_t runs);
    const void *context;
} rl_forecast;

static inline bool rl_foretell(rl_job *job, rl_forecast to, uint64_t symbols, uint64_t runs) {
    return !to.check || to.check(to.context, job, symbols, runs);
}

#endif
