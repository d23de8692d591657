/* If N matches nothing, two suffixes share only what comes before their first N. They still stand
 * in a valid order, so it is enough to shorten the LCP values, and to let N in the BWT end a run as
 * a sentinel does. A run of N starts at each suffix that begins with N and has no N before it.
 *
 * Example. GATNNC and GATNNG have an LCP value of 5. The next run of N starts 3 letters on, so the
 * value becomes 3. */
#include "mums/find/n_runs.h"

#include "base/sort.h"

static bool list_starting_ranks(rl_job *job, const runlap_bwt *bwt, uint64_t n, runlap_range ranks,
                                rl_words *starts) {
    runlap_cursor at = runlap_table_cursor(bwt->lf, ranks.from);
    for (uint64_t rank = ranks.from; rank < ranks.to; at = (runlap_cursor){at.row + 1, 0}) {
        const uint64_t end = rl_min(rank + rl_length(bwt->lf, at.row) - at.offset, ranks.to);
        for (; rank < end && rl_symbol(bwt, at.row) != n; rank++)
            if (!RL_PUSH(job, starts, rank))
                return false;
        rank = end;
    }
    return true;
}

static bool cut_text(rl_job *job, const runlap_bwt *bwt, const rl_words *starts,
                     rl_partition *text) {
    rl_array order = {0};
    text->count = starts->count + 1;
    if (!rl_array_new(job, &text->starts, text->count + 1, bwt->n))
        return false;
    rl_set(text->starts, 0, 0);
    for (uint64_t i = 0; i < starts->count; i++)
        rl_set(text->starts, i + 1, starts->items[i]);
    rl_set(text->starts, text->count, bwt->n);
    const bool ok = rl_sort_order(job, text->starts, text->count, bwt->n, &order);
    rl_array_free(&order);
    return ok && rl_partition_index(job, text);
}

bool rl_find_n_runs(rl_job *job, const rl_mum_request *request, rl_n_runs *runs) {
    const runlap_bwt *bwt = request->index->whole;
    const uint64_t n = rl_skipped_symbol(request);
    rl_words starts = {0};
    if (!n)
        return true;
    for (uint64_t symbol = 0; symbol < n; symbol++)
        runs->ranks.from += bwt->counts[symbol];
    runs->ranks.to = runs->ranks.from + bwt->counts[n];
    const bool ok = list_starting_ranks(job, bwt, n, runs->ranks, &starts) &&
                    rl_bwt_sa(job, bwt, starts.items, starts.count) &&
                    cut_text(job, bwt, &starts, &runs->text);
    free(starts.items);
    return ok;
}

void rl_stop_at_n(const rl_n_runs *runs, const rl_mum_window *window, uint64_t least,
                  uint64_t *lcp) {
    /* Value i is shared with the rank before, whose position the window also has. */
    const uint64_t *before = window->sa - 1, steps = rl_mum_window_steps(window);
    for (uint64_t i = 0; i < steps; i++) {
        const uint64_t rank = window->first + i - 1;
        if (lcp[i] < least)
            continue;
        const uint64_t next = rl_get(runs->text.starts, rl_segment_of(&runs->text, before[i]) + 1);
        const bool within = rank >= runs->ranks.from && rank < runs->ranks.to;
        lcp[i] = within ? 0 : rl_min(lcp[i], next - before[i]);
    }
}
