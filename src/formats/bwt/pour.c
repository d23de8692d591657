/* Passes runs from their source to a writer through a short list. */
#include "formats/bwt/rlbwt.h"

typedef struct pouring {
    rl_run_taker *take;
    void *context;
} pouring;

static bool pass_on(void *context, rl_job *job, rl_runs *runs) {
    const pouring *p = context;
    const rl_run_reader all_but_last = {.at = runs->bytes.items, .left = runs->bytes.count};
    runs->bytes.count = 0;
    return p->take(p->context, job, all_but_last);
}

bool rl_pour_runs(rl_job *job, rl_run_source source, rl_run_taker *take, void *context) {
    pouring p = {.take = take, .context = context};
    const rl_run_sink sink = {.take = pass_on, .context = &p};
    rl_runs runs = {.sink = &sink};
    const bool ok =
        source.add(source.context, job, &runs) && take(context, job, rl_runs_read(&runs));
    rl_runs_free(&runs);
    return ok;
}
