/* A run of N starts at each suffix that begins with N and has no N before it. */
#include "bwt/tables/n_runs.h"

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

bool rl_find_n_runs(rl_job *job, const runlap_bwt *bwt, uint64_t n, rl_n_runs *runs) {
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
