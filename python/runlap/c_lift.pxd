# The declarations of <runlap/lift.h> that the binding uses. The header is their manual.
from libc.stdint cimport uint32_t, uint64_t

from runlap.c_common cimport *
from runlap.c_index cimport *
from runlap.c_search cimport *

cdef extern from "<runlap/lift.h>" nogil:
    ctypedef enum runlap_copy_state:
        RUNLAP_COPY_ABSENT

    ctypedef struct runlap_lift_options:
        size_t size
        const char *const *regions
        uint64_t region_count
        const char *bed_path
        const char *to
        uint32_t reverse_complement, stranded, all_copies
        double min_identity

    ctypedef struct runlap_copy:
        uint64_t query, genome, record, edits
        uint64_t start "from"
        uint64_t stop "to"
        uint32_t reverse
        runlap_copy_state state

    ctypedef struct runlap_allele:
        uint64_t query, genome_count, edits
        const uint64_t *genomes
        runlap_string differences, letters
        runlap_copy_state state

    const char *runlap_copy_state_name(runlap_copy_state)
    runlap_status runlap_search_lift(const runlap_search *, const runlap_query *, const runlap_lift_options *,
                                     c_bool (*)(void *, const runlap_copy *) noexcept nogil, void *, Options, Error)
    runlap_status runlap_search_alleles(const runlap_search *, const runlap_query *, const runlap_lift_options *,
                                        c_bool (*)(void *, const runlap_allele *) noexcept nogil, void *, Options,
                                        Error)
    runlap_status runlap_search_write_alleles(const runlap_search *, const runlap_query *, const runlap_lift_options *,
                                              runlap_output *, runlap_output *, Options, Error)
