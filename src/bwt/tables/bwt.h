/* A BWT as LF with its first-return levels, and what is derived from them. */
#ifndef RL_BWT_TABLES_BWT_H
#define RL_BWT_TABLES_BWT_H

#include "base/partition.h"
#include "base/runs.h"
#include "move/levels/levels.h"

#include <runlap/bwt.h>

#define RL_DEFAULT_CAP 8.0
#define RL_DEFAULT_ALPHA 16
/* All values of a symbol column, which has nine bits at most. */
#define RL_SYMBOL_VALUES 512

/* How a table's intervals are capped and balanced, with the defaults filled in. 0 is off. */
typedef struct rl_split {
    double cap;
    uint64_t alpha;
} rl_split;

struct runlap_bwt {
    uint64_t n, r;
    uint64_t symbols; /* with the sentinel */
    uint8_t letters[RL_SYMBOL_VALUES];
    uint64_t counts[RL_CODES];
    rl_partition strings; /* of the text; each segment ends with its sentinel */
    /* LF is one of these two. In the rows, column 0 is the symbol. Every sentinel in the BWT is a
     * row by itself, and so is each of the first m ranks, on every level, where m is the number of
     * strings. */
    runlap_table *lf;
    rl_block_table *blocks;
    rl_level *levels;
    bool compact; /* the levels are sparse, and LF may be in blocks */
};

RL_INLINE rl_any_table rl_lf_of(const runlap_bwt *bwt) {
    return (rl_any_table){.rows = bwt->lf, .blocks = bwt->blocks};
}

bool rl_take_split(rl_job *job, rl_split *ours, const runlap_split *theirs);
/* An `alpha` of 0 is off; `rewritable` is as for rl_table_build. */
runlap_table *rl_balance_and_pack(rl_job *job, rl_unlinked *intervals, uint64_t alpha,
                                  runlap_layout layout, uint64_t rewritable);

/* Fills a zeroed `bwt`, and frees `runs` in any case. Unless the runs come with their strings'
 * order, it takes the levels to find that, so those are built too; `patience` is theirs, or 0. */
bool rl_bwt_build(rl_job *job, runlap_bwt *bwt, rl_runs *runs, const rl_letters *letters,
                  rl_split split, uint64_t patience);
/* The rest of that, for a BWT that has its description and its blocks. */
bool rl_bwt_finish_blocks(rl_job *job, runlap_bwt *bwt, rl_runs *runs);
/* The levels of a BWT whose sentinels are in order. Free them after a failure too. */
bool rl_bwt_stack_levels(rl_job *job, const runlap_bwt *bwt, rl_level **levels);
/* Sets n and the alphabet of a zeroed `bwt` from the count of each code, and gives each code's
 * symbol. */
void rl_bwt_take_counts(runlap_bwt *bwt, const uint64_t *counts, const rl_letters *letters,
                        uint16_t *symbols);
void rl_bwt_clear(runlap_bwt *bwt);
/* The runs again, with the symbols as codes. */
bool rl_bwt_runs(rl_job *job, const runlap_bwt *bwt, rl_runs *runs, rl_letters *letters);

/* Appends them with codes[symbol] as their codes. */
bool rl_bwt_runs_as(rl_job *job, const runlap_bwt *bwt, const uint16_t *codes, rl_runs *runs);

/* How many ranks at the front of a run, which begins at `start`, are rows of LF by themselves:
 * all of a run of sentinels, and otherwise those below `strings`. */
RL_INLINE uint64_t rl_singles_in(rl_run run, uint64_t start, uint64_t strings) {
    return !run.code ? run.length : start < strings ? rl_min(strings - start, run.length) : 0;
}

/* Sets the sizes and the alphabet of a zeroed `bwt`, and makes the capped intervals of its LF. The
 * j-th sentinel leads to sentinel_images[j], or without those to rank j. */
bool rl_lf_from_runs(rl_job *job, runlap_bwt *bwt, const rl_runs *runs, const rl_letters *letters,
                     double cap, rl_array sentinel_images, rl_unlinked *lf);

RL_INLINE uint64_t rl_symbol(const runlap_bwt *bwt, uint64_t row) {
    return rl_value(&bwt->lf->columns[0], row);
}

/* Lists the runs in a row or a block of LF, as rl_block_runs does. */
RL_INLINE uint64_t rl_runs_in_row(const runlap_bwt *bwt, uint64_t row,
                                  rl_run runs[RL_PLAIN_SYMBOLS]) {
    if (bwt->blocks)
        return rl_block_runs(bwt->blocks, row, runs);
    runs[0] = (rl_run){.code = rl_symbol(bwt, row), .length = rl_length(bwt->lf, row)};
    return 1;
}

RL_INLINE uint64_t rl_string_start(const runlap_bwt *bwt, uint64_t string) {
    return rl_get(bwt->strings.starts, string);
}

RL_INLINE uint64_t rl_string_length(const runlap_bwt *bwt, uint64_t string) {
    return rl_string_start(bwt, string + 1) - rl_string_start(bwt, string) - 1;
}

/* LF goes backwards from rank 0, which is the end of string 0. So this turns a distance along it
 * into a text position, and a text position (or n) into a distance. In banana$, the positions 6,
 * 5 and 0 have the distances 0, 1 and 6. */
RL_INLINE uint64_t rl_mirror(const runlap_bwt *bwt, uint64_t value) {
    uint64_t origin = rl_string_length(bwt, 0);
    return origin - value + (value > origin ? bwt->n : 0);
}

/* Replaces ranks by their SA values. */
bool rl_bwt_sa(rl_job *job, const runlap_bwt *bwt, uint64_t *values, uint64_t count);
/* Replaces text positions by their ranks. */
bool rl_bwt_isa(rl_job *job, const runlap_bwt *bwt, uint64_t *values, uint64_t count);

#define RL_LEVELS_DISAGREE(job) RL_DAMAGED((job), "its levels disagree")

/* Ends a query of the levels, which has found them `consistent` or not. */
static inline bool rl_levels_answered(rl_job *job, const runlap_bwt *bwt, bool consistent) {
    return rl_levels_intact(job, bwt->levels) && (consistent || RL_LEVELS_DISAGREE(job));
}

/* Positions for one lane: enough to pay for finding its start, and an odd number of cache lines of
 * visits, so that the lanes write to different sets of the cache. */
#define RL_LANE_POSITIONS UINT64_C(1544)
#define RL_CHUNK_POSITIONS (RL_LANES * RL_LANE_POSITIONS)

/* visits[j] becomes the visit (move/walk/lanes.h) to the text position to - 1 - j. There are at
 * most RL_CHUNK_POSITIONS. */
bool rl_visit_positions(rl_job *job, const runlap_bwt *bwt, uint64_t from, uint64_t to,
                        uint64_t *visits);

/* The unsplit intervals of phi's inverse, from the levels or by the n-step walk. */
runlap_intervals *rl_phi_inverse_intervals(rl_job *job, const runlap_bwt *bwt, bool by_walk);
/* The starts and images of phi's inverse, by lanes over LF (phi_walk.c). The caller sets the
 * closing start, n. `text` is NULL, or receives the n symbols. */
bool rl_phi_inverse_by_lanes(rl_job *job, const runlap_bwt *bwt, rl_unlinked *phi_inverse,
                             uint8_t *text);

/* Caps, balances and packs the intervals of phi's inverse, which the caller still frees. */
runlap_table *rl_phi_inverse_pack(rl_job *job, rl_unlinked *phi_inverse, rl_split split);

/* What building phi's inverse has at hand, and PLCP would otherwise have to find again. Either may
 * be absent. */
typedef struct rl_phi_leftovers {
    rl_array images; /* of the rows */
    uint8_t *text;
} rl_phi_leftovers;

/* `leftovers` may be NULL. It stays empty after a failure. */
runlap_table *rl_phi_inverse_table(rl_job *job, const runlap_bwt *bwt, rl_split split,
                                   rl_phi_leftovers *leftovers);

#endif
