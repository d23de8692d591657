/* Where the text has runs of N. */
#ifndef RL_BWT_TABLES_N_RUNS_H
#define RL_BWT_TABLES_N_RUNS_H

#include "bwt/tables/bwt.h"

typedef struct rl_n_runs {
    runlap_range ranks; /* of the suffixes that start with N */
    rl_partition text;  /* cut before each run of N; no segments if there is none */
} rl_n_runs;

/* Fills zeroed `runs`, unless `n`, the symbol of N, is 0. The BWT needs its levels, and LF in rows.
 * Call rl_partition_free on their `text` in any case. */
bool rl_find_n_runs(rl_job *job, const runlap_bwt *bwt, uint64_t n, rl_n_runs *runs);

/* How many symbols the suffix of this rank and position has before its first N, or the text's end.
 * `text` must have segments. */
RL_INLINE uint64_t rl_symbols_before_n(const rl_n_runs *runs, uint64_t rank, uint64_t position) {
    if (rank >= runs->ranks.from && rank < runs->ranks.to)
        return 0;
    return rl_get(runs->text.starts, rl_segment_of(&runs->text, position) + 1) - position;
}

#endif
