/* The permutations of a Burrows-Wheeler transform in memory: LF, FL, phi and its inverse.
 *
 * The BWT is that of m strings, each ended by a sentinel of its own: the text s0 $0 s1 $1 ..., with
 * $0 < $1 < ... < every symbol. So row k < m is sentinel k, and one string gives the usual T$.
 * common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_BWT_H
#define RUNLAP_BWT_H

#include <runlap/move.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct runlap_bwt runlap_bwt;

typedef struct runlap_range {
    uint64_t from, to; /* `to` is the first that is left out */
} runlap_range;

#define RUNLAP_OFF (-1)

/* How the intervals of a BWT's tables are split. */
typedef struct runlap_split {
    size_t size;
    double cap;    /* c, or RUNLAP_OFF. Default: 8 */
    int64_t alpha; /* at least 2, or RUNLAP_OFF. Default: 16 */
} runlap_split;

/* From `count` runs, where neighbours may have the same symbol, or from all n symbols. The byte
 * `sentinel` stands for every sentinel, and the others sort by value. Input that is not the BWT of
 * any collection is refused. */
RUNLAP_API runlap_status runlap_bwt_from_runs(const uint8_t *heads, const uint64_t *lengths,
                                              uint64_t count, uint8_t sentinel,
                                              const runlap_options *options, runlap_bwt **bwt,
                                              runlap_error *error);
RUNLAP_API runlap_status runlap_bwt_from_bytes(const uint8_t *symbols, uint64_t n, uint8_t sentinel,
                                               const runlap_options *options, runlap_bwt **bwt,
                                               runlap_error *error);
RUNLAP_API void runlap_bwt_free(runlap_bwt *bwt);

/* n; r, with all sentinels as one symbol; and m. */
RUNLAP_API uint64_t runlap_bwt_length(const runlap_bwt *bwt);
RUNLAP_API uint64_t runlap_bwt_runs(const runlap_bwt *bwt);
RUNLAP_API uint64_t runlap_bwt_strings(const runlap_bwt *bwt);
/* Where string k starts in the text; for k = m, n. */
RUNLAP_API uint64_t runlap_bwt_string_start(const runlap_bwt *bwt, uint64_t k);

/* Tables hold *symbols*: 0 for the sentinels, then 1, 2, ... for the letters that occur, in their
 * order. These convert. They return -1 for a sentinel, and for a letter that does not occur. */
RUNLAP_API int runlap_bwt_letter(const runlap_bwt *bwt, uint64_t symbol);
RUNLAP_API int runlap_bwt_symbol(const runlap_bwt *bwt, uint8_t letter);

/* Each is a single cycle, through the sentinels too. */
typedef enum runlap_permutation {
    RUNLAP_LF = 0,         /* of rows: SA[LF(i)] = SA[i] - 1 mod n */
    RUNLAP_FL = 1,         /* its inverse */
    RUNLAP_PHI = 2,        /* of text positions: phi(SA[i]) = SA[i - 1 mod n] */
    RUNLAP_PHI_INVERSE = 3 /* its inverse */
} runlap_permutation;

/* The unsplit intervals: one for each maximal run, where every sentinel is a run by itself. They
 * are numbered in the order of their starts, so LF's interval k is run k. */
RUNLAP_API runlap_status runlap_bwt_intervals(const runlap_bwt *bwt, runlap_permutation which,
                                              const runlap_options *options,
                                              runlap_intervals **intervals, runlap_error *error);

/* The same intervals for phi's inverse, found by the paper's walk of n LF steps in place of the
 * first-return levels. It is far slower, and serves as a check and a baseline. */
RUNLAP_API runlap_status runlap_bwt_intervals_by_walk(const runlap_bwt *bwt,
                                                      const runlap_options *options,
                                                      runlap_intervals **intervals,
                                                      runlap_error *error);

/* Those intervals, split and packed. For LF and FL, column 0 is the symbol (in the last column of
 * the BWT matrix, or the first), and the columns of `shape` follow. For phi and its inverse, a
 * cursor's position is its SA value, and a NULL `shape` gives the compact layout. The table does
 * not depend on `bwt`. */
RUNLAP_API runlap_status runlap_bwt_table(const runlap_bwt *bwt, runlap_permutation which,
                                          const runlap_split *split,
                                          const runlap_table_options *shape,
                                          const runlap_options *options, runlap_table **table,
                                          runlap_error *error);

/* SA[rows[i]], and ISA[positions[i]], for each i. The output may be the input. A large batch costs
 * a few times less for each value than single calls do. */
RUNLAP_API runlap_status runlap_bwt_sa(const runlap_bwt *bwt, const uint64_t *rows,
                                       uint64_t *positions, size_t count,
                                       const runlap_options *options, runlap_error *error);
RUNLAP_API runlap_status runlap_bwt_isa(const runlap_bwt *bwt, const uint64_t *positions,
                                        uint64_t *rows, size_t count, const runlap_options *options,
                                        runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
