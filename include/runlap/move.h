/* Move structures for any permutation made of long contiguous runs.
 *
 *     runlap_intervals  --cap, balance-->  runlap_intervals  -->  runlap_table  -->  runlap_levels
 *
 * An *interval* is a range of positions that the permutation moves as a whole, and its *image* is
 * where its first position goes. Throughout, n is the number of positions and r of intervals.
 * common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_MOVE_H
#define RUNLAP_MOVE_H

#include <runlap/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Intervals ---- */

typedef struct runlap_intervals runlap_intervals;

/* Each constructor refuses input that is not a permutation of 0 .. n - 1, naming the interval. */

/* From all n values of the permutation; the intervals are its maximal runs. */
RUNLAP_API runlap_status runlap_intervals_from_permutation(const uint64_t *values, uint64_t n,
                                                           const runlap_options *options,
                                                           runlap_intervals **intervals,
                                                           runlap_error *error);

/* Interval i has lengths[i] positions, and the first of them goes to images[i]. */
RUNLAP_API runlap_status runlap_intervals_from_images(const uint64_t *lengths,
                                                      const uint64_t *images, uint64_t count,
                                                      const runlap_options *options,
                                                      runlap_intervals **intervals,
                                                      runlap_error *error);

/* order[k] is the interval with the k-th smallest image. O(count): nothing is sorted. */
RUNLAP_API runlap_status runlap_intervals_from_order(const uint64_t *lengths, const uint64_t *order,
                                                     uint64_t count, const runlap_options *options,
                                                     runlap_intervals **intervals,
                                                     runlap_error *error);

/* The inverse permutation: its interval k is the k-th smallest image of `intervals`. */
RUNLAP_API runlap_status runlap_intervals_inverse(const runlap_intervals *intervals,
                                                  const runlap_options *options,
                                                  runlap_intervals **inverse, runlap_error *error);

/* Length capping. Splits intervals so that none is longer than L, the least power of two that is
 * at least `cap` times the mean length; a smaller L would need the same bits a row. Adds at most
 * r / cap intervals in O(r + r / cap) time. On failure `intervals` is unchanged. */
RUNLAP_API runlap_status runlap_intervals_cap(runlap_intervals *intervals, double cap,
                                              const runlap_options *options, runlap_error *error);

/* The same with L = `length` exactly. */
RUNLAP_API runlap_status runlap_intervals_cap_length(runlap_intervals *intervals, uint64_t length,
                                                     const runlap_options *options,
                                                     runlap_error *error);

/* Balancing, for alpha >= 2. Splits intervals so that every step takes fewer than 2 * alpha
 * fast-forwards. Adds at most r / (alpha - 1) intervals in O(r) time. To have both, cap first.
 * On failure `intervals` is unchanged. */
RUNLAP_API runlap_status runlap_intervals_balance(runlap_intervals *intervals, uint64_t alpha,
                                                  const runlap_options *options,
                                                  runlap_error *error);

RUNLAP_API uint64_t runlap_intervals_count(const runlap_intervals *intervals);
RUNLAP_API uint64_t runlap_intervals_domain(const runlap_intervals *intervals);

/* These read interval i, for i below the count. */
RUNLAP_API uint64_t runlap_intervals_start(const runlap_intervals *intervals, uint64_t i);
RUNLAP_API uint64_t runlap_intervals_length(const runlap_intervals *intervals, uint64_t i);
RUNLAP_API uint64_t runlap_intervals_image(const runlap_intervals *intervals, uint64_t i);
/* The number of the interval, as constructed, that i was split from. `offset`, unless NULL,
 * receives where in it i starts. O(log r). */
RUNLAP_API uint64_t runlap_intervals_origin(const runlap_intervals *intervals, uint64_t i,
                                            uint64_t *offset);

RUNLAP_API void runlap_intervals_free(runlap_intervals *intervals);

/* ---- Tables: one bit-packed row an interval. Read-only once built. ---- */

typedef struct runlap_table runlap_table;

#define RUNLAP_MAX_COLUMNS 32

/* A value of the caller's in every row. Give `values` or `compute`. */
typedef struct runlap_column {
    size_t size;
    /* One value for each interval as constructed; the pieces of a split one all get it. */
    const uint64_t *values;
    /* The value for the piece of interval `origin` that has `length` positions from `offset` on.
     * It may be called more than once for a piece, and from several threads. */
    uint64_t (*compute)(void *user, uint64_t origin, uint64_t offset, uint64_t length);
    void *user;
    /* Bits, up to 64. Default: the fewest that hold every value. */
    uint64_t width;
    /* Nonzero: keep it in an array of its own, so that rows stay small. */
    uint64_t apart;
    /* Nonzero, in one column at most: among rows with equal values here, images rise, as they do
     * for LF's symbol. Targets are then stored against samples, if that is smaller. The values
     * must be below 65,536, and the column not apart. */
    uint64_t groups_targets;
} runlap_column;

typedef enum runlap_layout {
    RUNLAP_LAYOUT_RELATIVE =
        0, /* rows hold lengths: smallest, but a position costs up to 63 rows */
    RUNLAP_LAYOUT_ABSOLUTE = 1, /* rows hold starts: positions in O(1) */
    RUNLAP_LAYOUT_COMPACT = 2   /* rows hold the low bits of starts: positions in O(1) */
} runlap_layout;

typedef struct runlap_table_options {
    size_t size;
    const runlap_column *columns; /* an array */
    uint64_t column_count;
    runlap_layout layout;
    /* Nonzero: fast-forward by exponential search, in O(log L). Not for the relative layout. */
    uint32_t exponential;
} runlap_table_options;

RUNLAP_API runlap_status runlap_table_build(const runlap_intervals *intervals,
                                            const runlap_table_options *shape,
                                            const runlap_options *options, runlap_table **table,
                                            runlap_error *error);

/* The table's rows as intervals again, to split further, invert or give other columns. */
RUNLAP_API runlap_status runlap_intervals_from_table(const runlap_table *table,
                                                     const runlap_options *options,
                                                     runlap_intervals **intervals,
                                                     runlap_error *error);

RUNLAP_API void runlap_table_free(runlap_table *table);

RUNLAP_API uint64_t runlap_table_rows(const runlap_table *table);
RUNLAP_API uint64_t runlap_table_domain(const runlap_table *table);
RUNLAP_API uint64_t runlap_table_columns(const runlap_table *table);

typedef struct runlap_table_stats {
    size_t size;
    uint64_t rows, domain, longest_row;
    uint64_t row_bits; /* the next three and the columns in the row */
    uint64_t span_bits /* length or start */, target_bits, offset_bits;
    uint64_t bytes;        /* as saved */
    uint64_t memory_bytes; /* with the sampled starts, one bit a row */
    uint64_t worst_fast_forwards;
    double mean_fast_forwards; /* over all n steps */
    uint64_t layout;           /* a runlap_layout */
} runlap_table_stats;

/* Fills `stats`, which was started with RUNLAP_INIT. O(r). */
RUNLAP_API void runlap_table_measure(const runlap_table *table, runlap_table_stats *stats);

/* Applies the permutation `steps` times to each of `count` positions, on all threads. `results` may
 * be `positions`. A position that is not below n is refused, and `results` is then undefined. Many
 * positions take up to two temporary row numbers a row, which spare each its search. The time grows
 * with `steps`: for thousands, see runlap_levels_power. */
RUNLAP_API runlap_status runlap_table_apply(const runlap_table *table, const uint64_t *positions,
                                            size_t count, uint64_t steps,
                                            const runlap_options *options, uint64_t *results,
                                            runlap_error *error);

/* ---- Cursors ----
 * For speed, these do not check their arguments: a cursor must come from the same table, and a
 * row, column or position must be in range. */

/* A position, as a row and an offset below that row's length. */
typedef struct runlap_cursor {
    uint64_t row, offset;
} runlap_cursor;

/* The cursors at position 0, at n - 1, and at any position (in O(log r)); and the way back. */
RUNLAP_API runlap_cursor runlap_table_first(const runlap_table *table);
RUNLAP_API runlap_cursor runlap_table_last(const runlap_table *table);
RUNLAP_API runlap_cursor runlap_table_cursor(const runlap_table *table, uint64_t position);
RUNLAP_API uint64_t runlap_table_position(const runlap_table *table, runlap_cursor cursor);

/* Applies the permutation once, or `steps` times. See also runlap_step and runlap_levels_power. */
RUNLAP_API runlap_cursor runlap_table_next(const runlap_table *table, runlap_cursor cursor);
RUNLAP_API runlap_cursor runlap_table_next_by(const runlap_table *table, runlap_cursor cursor,
                                              uint64_t steps);

/* Applies it `steps` times to each cursor. Their cache misses overlap, so on a large table a step
 * costs a small fraction of runlap_table_next. */
RUNLAP_API void runlap_table_next_batch(const runlap_table *table, runlap_cursor *cursors,
                                        size_t count, uint64_t steps);

/* The last position of the row above, and the first of the row below. They wrap around. */
RUNLAP_API runlap_cursor runlap_table_up(const runlap_table *table, runlap_cursor cursor);
RUNLAP_API runlap_cursor runlap_table_down(const runlap_table *table, runlap_cursor cursor);

RUNLAP_API uint64_t runlap_table_length(const runlap_table *table, uint64_t row);
RUNLAP_API uint64_t runlap_table_value(const runlap_table *table, uint64_t row, uint64_t column);

/* Moves the cursor to the nearest position at or before it (or: at or after it) whose row has
 * `value` in `column`, by a scan. Returns false, with the cursor unchanged, if there is none. */
RUNLAP_API bool runlap_table_find_before(const runlap_table *table, runlap_cursor *cursor,
                                         uint64_t column, uint64_t value);
RUNLAP_API bool runlap_table_find_after(const runlap_table *table, runlap_cursor *cursor,
                                        uint64_t column, uint64_t value);

/* ---- Saving and loading ----
 * Loading checks the checksums, and that no step can leave the table. */

RUNLAP_API runlap_status runlap_table_save(const runlap_table *table, const char *path,
                                           runlap_error *error);
RUNLAP_API runlap_status runlap_table_write(const runlap_table *table, runlap_output *output,
                                            runlap_error *error);
/* `capacity` must be at least runlap_table_saved_size. */
RUNLAP_API size_t runlap_table_saved_size(const runlap_table *table);
RUNLAP_API runlap_status runlap_table_save_memory(const runlap_table *table, void *bytes,
                                                  size_t capacity, runlap_error *error);

/* `load` copies. `map` does not: the file or the memory must stay as it is until the table is
 * freed. */
RUNLAP_API runlap_status runlap_table_load(const char *path, const runlap_options *options,
                                           runlap_table **table, runlap_error *error);
RUNLAP_API runlap_status runlap_table_map(const char *path, const runlap_options *options,
                                          runlap_table **table, runlap_error *error);
RUNLAP_API runlap_status runlap_table_load_memory(const void *bytes, size_t size,
                                                  const runlap_options *options,
                                                  runlap_table **table, runlap_error *error);
RUNLAP_API runlap_status runlap_table_map_memory(const void *bytes, size_t size,
                                                 const runlap_options *options,
                                                 runlap_table **table, runlap_error *error);

/* ---- First-return levels: any number of steps in about log n ---- */

typedef struct runlap_levels runlap_levels;

/* `table` must outlive the levels. docs/levels.md gives their cost. */
RUNLAP_API runlap_status runlap_levels_build(const runlap_table *table,
                                             const runlap_options *options, runlap_levels **levels,
                                             runlap_error *error);
/* Where `position`, which is below n, is after `steps` steps. */
RUNLAP_API uint64_t runlap_levels_power(const runlap_levels *levels, uint64_t position,
                                        uint64_t steps);
/* The number of steps after which `position` first comes back. */
RUNLAP_API uint64_t runlap_levels_cycle_length(const runlap_levels *levels, uint64_t position);
RUNLAP_API void runlap_levels_free(runlap_levels *levels);

#ifdef __cplusplus
}
#endif

#include <runlap/step.h>

#endif
