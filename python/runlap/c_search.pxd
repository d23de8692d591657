# The declarations of <runlap/search.h>, mems.h, mums.h and synteny.h that the binding uses. The headers are their
# manual.
from libc.stdint cimport uint32_t, uint64_t

from runlap.c_common cimport *
from runlap.c_index cimport *

cdef extern from "<runlap/mems.h>" nogil:
    ctypedef struct runlap_search:
        pass

    ctypedef struct runlap_query:
        size_t size
        const runlap_string *patterns
        const char *const *paths
        const char *mates
        const char *cram_reference
        uint64_t path_count, interleaved
        uint64_t pattern_count, max_hits, skip_n, edits, exact_end
        uint32_t forward_only, mismatches, degenerate
        uint32_t documents "by"

    ctypedef struct runlap_read:
        runlap_string name, comment, letters, qualities

    ctypedef struct runlap_document_count:
        pass

    ctypedef struct runlap_hit:
        uint64_t pattern, record, reverse
        uint64_t start "from"
        uint64_t stop "to"

    ctypedef struct runlap_scored_hit:
        runlap_hit hit
        uint64_t mismatches

    ctypedef struct runlap_mem_options:
        size_t size
        uint64_t least_length, least_count, hits

    ctypedef struct runlap_mem:
        uint64_t read, count, listed
        uint64_t start "from"
        uint64_t stop "to"

    runlap_status runlap_reads_each(const runlap_query *, runlap_alphabet,
                                    c_bool (*)(void *, const runlap_read *) noexcept nogil, void *, Options, Error)
    runlap_status runlap_search_new(runlap_index *, Options, runlap_search **, Error)
    void runlap_search_free(runlap_search *)
    runlap_status runlap_search_count_each(const runlap_search *, const runlap_query *,
                                           c_bool (*)(void *, const uint64_t *, size_t) noexcept nogil,
                                           void *, Options, Error)
    runlap_status runlap_search_count_by(const runlap_search *, const runlap_query *,
                                         c_bool (*)(void *, const runlap_document_count *, size_t) noexcept nogil,
                                         void *, Options, Error)
    runlap_status runlap_search_locate_scored(const runlap_search *, const runlap_query *,
                                              c_bool (*)(void *, const runlap_scored_hit *, size_t) noexcept nogil,
                                              void *, Options, Error)
    runlap_status runlap_search_mems(
        const runlap_search *, const runlap_query *, const runlap_mem_options *,
        c_bool (*)(void *, const runlap_mem *, size_t, const runlap_hit *, size_t) noexcept nogil,
        void *, Options, Error)
    runlap_status runlap_search_matching_statistics(const runlap_search *, const runlap_query *, uint64_t *, Options,
                                                    Error)

cdef extern from "<runlap/synteny.h>" nogil:
    ctypedef struct runlap_synteny:
        pass
    ctypedef int runlap_mum_format

    ctypedef struct runlap_mum_options:
        size_t size
        uint64_t least_length, least_genomes
        uint32_t by_record
        uint64_t by_genome
        runlap_mum_format format
        uint64_t most_lacking, skip_n

    ctypedef struct runlap_mum:
        uint64_t length, genomes

    ctypedef struct runlap_mum_place:
        uint64_t genome, record, reverse
        uint64_t start "from"

    runlap_status runlap_index_mums(
        runlap_index *, const runlap_mum_options *,
        c_bool (*)(void *, const runlap_mum *, size_t, const runlap_mum_place *, size_t) noexcept nogil,
        void *, Options, Error)
    runlap_status runlap_index_write_mums(runlap_index *, const runlap_mum_options *, runlap_output *, Options, Error)
    runlap_status runlap_index_write_genome_lengths(runlap_index *, const runlap_mum_options *, runlap_output *,
                                                    Options, Error)
    runlap_status runlap_synteny_new(runlap_index *, const runlap_mum_options *, Options, runlap_synteny **, Error)
    c_bool runlap_synteny_add(void *, const runlap_mum *, size_t, const runlap_mum_place *, size_t)
    runlap_status runlap_synteny_write_svg(const runlap_synteny *, runlap_output *, Options, Error)
    void runlap_synteny_free(runlap_synteny *)
