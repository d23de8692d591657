# The declarations of <runlap/index.h>, bwt.h and merge.h that the binding uses. The headers are their manual.
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from runlap.c_common cimport *

ctypedef const runlap_options *Options
ctypedef runlap_error *Error

cdef extern from "<runlap/merge.h>" nogil:
    ctypedef struct runlap_index:
        pass
    ctypedef struct runlap_bwt:
        pass
    ctypedef struct runlap_records:
        pass
    ctypedef struct runlap_genomes:
        pass
    ctypedef struct runlap_stream:
        pass
    ctypedef int runlap_alphabet
    ctypedef int runlap_method
    ctypedef int runlap_gaps
    ctypedef int runlap_form
    ctypedef int runlap_documents
    ctypedef int runlap_genome_rule
    ctypedef int runlap_existing
    ctypedef int runlap_text_format

    enum:
        RUNLAP_ARRAY_BWT
        RUNLAP_ARRAY_SA
        RUNLAP_ARRAY_DA
        RUNLAP_ARRAY_LCP

    ctypedef struct runlap_split:
        size_t size
        double cap
        int64_t alpha

    ctypedef struct runlap_input:
        size_t size
        const char *format
        const runlap_split *split
        runlap_alphabet alphabet
        runlap_method method
        runlap_gaps gaps
        runlap_form form
        uint32_t both_strands, map, lossless, input_order
        runlap_genome_rule genomes
        runlap_existing existing
        const char **genome_names

    ctypedef struct runlap_remove_options:
        size_t size
        const char **names
        size_t name_count
        const uint64_t *records
        size_t record_count
        runlap_documents by
        uint32_t keep

    ctypedef struct runlap_string:
        const char *bytes
        size_t length

    ctypedef struct runlap_index_info:
        size_t size
        uint64_t n, r, strings, records, files, both_strands, lossless, compact
        runlap_alphabet alphabet
        runlap_text_format text_format

    ctypedef struct runlap_range:
        uint64_t start "from"
        uint64_t stop "to"

    ctypedef struct runlap_array_options:
        size_t size
        const runlap_range *rows
        runlap_documents documents

    ctypedef struct runlap_block:
        uint64_t count
        const uint8_t *bwt
        const uint64_t *sa
        const uint64_t *da
        const uint64_t *lcp

    ctypedef struct runlap_text_options:
        size_t size
        uint64_t width
        runlap_text_format format
        uint32_t reverse_complement, stranded

    ctypedef struct runlap_region:
        uint64_t string
        uint64_t start "from"
        uint64_t stop "to"

    runlap_status runlap_index_build(const char **, size_t, const runlap_input *, Options, runlap_index **, Error)
    runlap_status runlap_index_from_strings(const runlap_string *, const char **, size_t, const runlap_input *,
                                            Options, runlap_index **, Error)
    runlap_status runlap_index_open(const char *, const runlap_input *, Options, runlap_index **, Error)
    runlap_status runlap_index_merge(runlap_index **, size_t, const runlap_input *, unsigned, Options,
                                     runlap_index **, Error)
    runlap_status runlap_index_merge_files(const char **, size_t, const runlap_input *, unsigned, Options,
                                           runlap_index **, Error)
    runlap_status runlap_index_append(runlap_index *, const char **, size_t, const runlap_input *, unsigned, Options,
                                      runlap_index **, Error)
    runlap_status runlap_index_append_strings(runlap_index *, const runlap_string *, const char **, size_t,
                                              const runlap_input *, unsigned, Options, runlap_index **, Error)
    runlap_status runlap_index_remove(runlap_index *, const runlap_remove_options *, unsigned, Options,
                                      runlap_index **, Error)
    void runlap_index_free(runlap_index *)

    runlap_status runlap_index_write(runlap_index *, unsigned, runlap_output *, Options, Error)
    runlap_status runlap_index_verify(runlap_index *, Options, Error)
    const char *runlap_export_suffix(const char *, size_t)
    runlap_status runlap_index_export(runlap_index *, const char *, runlap_output **, size_t, Options, Error)

    void runlap_index_describe(const runlap_index *, runlap_index_info *)
    uint64_t runlap_index_string_length(const runlap_index *, uint64_t)
    runlap_status runlap_index_records(runlap_index *, Options, const runlap_records **, Error)
    const char *runlap_records_header(const runlap_records *, uint64_t)
    size_t runlap_records_name(const runlap_records *, uint64_t, char *, size_t)
    const char *runlap_records_path(const runlap_records *, uint64_t)
    uint64_t runlap_records_file(const runlap_records *, uint64_t)
    runlap_status runlap_index_find_record(runlap_index *, const char *, Options, uint64_t *, Error)
    runlap_status runlap_index_genomes(runlap_index *, Options, const runlap_genomes **, Error)
    uint64_t runlap_genomes_count(const runlap_genomes *)
    uint64_t runlap_genomes_of(const runlap_genomes *, uint64_t)
    const char *runlap_genomes_name(const runlap_genomes *, uint64_t)

    runlap_status runlap_index_fill_array(runlap_index *, unsigned, const runlap_array_options *, void *, size_t,
                                          Options, Error)
    runlap_status runlap_stream_open(runlap_index *, unsigned, const runlap_array_options *, Options,
                                     runlap_stream **, Error)
    runlap_status runlap_stream_next(runlap_stream *, const runlap_block **, Error)
    void runlap_stream_free(runlap_stream *)
    runlap_status runlap_index_bwt(runlap_index *, Options, const runlap_bwt **, Error)
    runlap_status runlap_bwt_sa(const runlap_bwt *, const uint64_t *, uint64_t *, size_t, Options, Error)
    runlap_status runlap_bwt_isa(const runlap_bwt *, const uint64_t *, uint64_t *, size_t, Options, Error)

    runlap_status runlap_index_extract(runlap_index *, const runlap_region *, size_t, char *, size_t, Options, Error)
    void runlap_reverse_complement(char *, size_t)
    runlap_status runlap_index_invert(runlap_index *, const runlap_text_options *, runlap_output *, Options, Error)
    runlap_status runlap_index_write_regions(runlap_index *, const char **, size_t, const char *,
                                             const runlap_text_options *, runlap_output *, Options, Error)
