# The declarations of <runlap/classify.h> and kmers.h that the binding uses. The headers are their manual.
from libc.stdint cimport uint32_t, uint64_t

from runlap.c_common cimport *
from runlap.c_index cimport *
from runlap.c_search cimport *

cdef extern from "<runlap/classify.h>" nogil:
    ctypedef struct runlap_labels:
        pass

    ctypedef struct runlap_classify_options:
        size_t size
        uint64_t least_length, closest
        double least_cover
        runlap_output *report
        runlap_output *matched[2]
        runlap_output *unmatched[2]

    ctypedef struct runlap_classified:
        uint64_t read, label, length, covered

    ctypedef struct runlap_closest_label:
        uint64_t label
        double score, alone

    runlap_status runlap_labels_read(runlap_index *, const char *, Options, runlap_labels **, Error)
    runlap_status runlap_labels_new(runlap_index *, const char *const *, const char *const *, size_t, Options,
                                    runlap_labels **, Error)
    void runlap_labels_free(runlap_labels *)
    uint64_t runlap_labels_count(const runlap_labels *)
    const char *runlap_labels_name(const runlap_labels *, uint64_t)
    runlap_status runlap_search_classify(
        const runlap_search *, const runlap_query *, const runlap_labels *, const runlap_classify_options *,
        c_bool (*)(void *, const runlap_classified *, const runlap_string *, size_t) noexcept nogil,
        void *, Options, Error)
    runlap_status runlap_search_closest(const runlap_search *, const runlap_query *, const runlap_labels *,
                                        const runlap_classify_options *, runlap_closest_label *, uint64_t *, Options,
                                        Error)

cdef extern from "<runlap/kmers.h>" nogil:
    ctypedef struct runlap_kmer_options:
        size_t size
        uint64_t k, least_count, most_count
        uint32_t by_genome, histogram

    ctypedef struct runlap_kmer_block:
        uint64_t count
        const uint64_t *counts
        const char *letters
        const uint64_t *kmers

    runlap_status runlap_search_kmers(const runlap_search *, const runlap_kmer_options *,
                                      c_bool (*)(void *, const runlap_kmer_block *) noexcept nogil, void *, Options,
                                      Error)
    runlap_status runlap_search_write_kmers(const runlap_search *, const runlap_kmer_options *, runlap_output *,
                                            Options, Error)
