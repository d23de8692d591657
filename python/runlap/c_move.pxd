# The declarations of <runlap/move.h> that the binding uses. The header is their manual.
from libc.stdint cimport uint64_t

from runlap.c_common cimport runlap_error, runlap_options, runlap_output, runlap_status

cdef extern from "<runlap/move.h>" nogil:
    ctypedef struct runlap_intervals:
        pass

    ctypedef struct runlap_table:
        pass

    ctypedef struct runlap_levels:
        pass

    ctypedef enum runlap_layout:
        RUNLAP_LAYOUT_COMPACT

    enum:
        RUNLAP_MAX_COLUMNS

    ctypedef struct runlap_column:
        size_t size
        const uint64_t *values

    ctypedef struct runlap_table_options:
        size_t size
        const runlap_column *columns
        uint64_t column_count
        runlap_layout layout

    ctypedef struct runlap_table_stats:
        size_t size
        uint64_t rows, longest_row, row_bits, memory_bytes, worst_fast_forwards
        double mean_fast_forwards

    runlap_status runlap_intervals_from_permutation(const uint64_t *, uint64_t, const runlap_options *,
                                                    runlap_intervals **, runlap_error *)
    runlap_status runlap_intervals_from_images(const uint64_t *, const uint64_t *, uint64_t, const runlap_options *,
                                               runlap_intervals **, runlap_error *)
    runlap_status runlap_intervals_from_table(const runlap_table *, const runlap_options *, runlap_intervals **,
                                              runlap_error *)
    runlap_status runlap_intervals_inverse(const runlap_intervals *, const runlap_options *, runlap_intervals **,
                                           runlap_error *)
    runlap_status runlap_intervals_cap(runlap_intervals *, double, const runlap_options *, runlap_error *)
    runlap_status runlap_intervals_balance(runlap_intervals *, uint64_t, const runlap_options *, runlap_error *)
    uint64_t runlap_intervals_count(const runlap_intervals *)
    void runlap_intervals_free(runlap_intervals *)

    runlap_status runlap_table_build(const runlap_intervals *, const runlap_table_options *, const runlap_options *,
                                     runlap_table **, runlap_error *)
    runlap_status runlap_table_load(const char *, const runlap_options *, runlap_table **, runlap_error *)
    runlap_status runlap_table_map(const char *, const runlap_options *, runlap_table **, runlap_error *)
    runlap_status runlap_table_write(const runlap_table *, runlap_output *, runlap_error *)
    runlap_status runlap_table_apply(const runlap_table *, const uint64_t *, size_t, uint64_t, const runlap_options *,
                                     uint64_t *, runlap_error *)
    uint64_t runlap_table_rows(const runlap_table *)
    uint64_t runlap_table_domain(const runlap_table *)
    uint64_t runlap_table_columns(const runlap_table *)
    void runlap_table_measure(const runlap_table *, runlap_table_stats *)
    void runlap_table_free(runlap_table *)

    ctypedef struct runlap_cursor:
        uint64_t row

    runlap_cursor runlap_table_cursor(const runlap_table *, uint64_t)
    runlap_cursor runlap_table_next(const runlap_table *, runlap_cursor)
    uint64_t runlap_table_position(const runlap_table *, runlap_cursor)
    uint64_t runlap_table_value(const runlap_table *, uint64_t, uint64_t)
    bint runlap_table_find_before(const runlap_table *, runlap_cursor *, uint64_t, uint64_t)
    bint runlap_table_find_after(const runlap_table *, runlap_cursor *, uint64_t, uint64_t)

    runlap_status runlap_levels_build(const runlap_table *, const runlap_options *, runlap_levels **, runlap_error *)
    uint64_t runlap_levels_power(const runlap_levels *, uint64_t, uint64_t)
    uint64_t runlap_levels_cycle_length(const runlap_levels *, uint64_t)
    void runlap_levels_free(runlap_levels *)
