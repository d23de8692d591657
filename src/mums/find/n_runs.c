/* If N matches nothing, two suffixes share only what comes before their first N. They still stand
 * in a valid order, so it is enough to shorten the LCP values, and to let N in the BWT end a run as
 * a sentinel does.
 *
 * Example. GATNNC and GATNNG have an LCP value of 5. The next run of N starts 3 letters on, so the
 * value becomes 3. */
#include "mums/find/n_runs.h"

void rl_stop_at_n(const rl_n_runs *runs, const rl_mum_window *window, uint64_t least,
                  uint64_t *lcp) {
    /* Value i is shared with the rank before, whose position the window also has. */
    const uint64_t *before = window->sa - 1, steps = rl_mum_window_steps(window);
    for (uint64_t i = 0; i < steps; i++) {
        const uint64_t rank = window->first + i - 1;
        if (lcp[i] >= least)
            lcp[i] = rl_min(lcp[i], rl_symbols_before_n(runs, rank, before[i]));
    }
}
