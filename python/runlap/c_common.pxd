# The declarations of <runlap/common.h> that the binding uses. The header is their manual.
from libc.stdint cimport uint64_t

cdef extern from "<stdbool.h>":
    ctypedef bint c_bool "bool"

cdef extern from "<runlap/common.h>" nogil:
    ctypedef enum runlap_status:
        RUNLAP_OK
        RUNLAP_ERROR_ARGUMENT
        RUNLAP_ERROR_DATA
        RUNLAP_ERROR_IO
        RUNLAP_ERROR_MEMORY
        RUNLAP_ERROR_VERSION
        RUNLAP_CANCELLED

    ctypedef struct runlap_error:
        runlap_status status
        char message[1020]

    ctypedef struct runlap_options:
        size_t size
        uint64_t threads, memory
        c_bool (*progress)(void *user, const char *stage, uint64_t done, uint64_t total) noexcept nogil
        void (*warning)(void *user, const char *message) noexcept nogil
        void *user

    ctypedef struct runlap_output:
        pass

    ctypedef enum runlap_content:
        RUNLAP_CONTENT_OTHER
        RUNLAP_CONTENT_SEQUENCES
        RUNLAP_CONTENT_INDEX

    ctypedef struct runlap_guard:
        size_t size
        uint64_t content
        const char **inputs
        size_t input_count
        const char **sources
        size_t source_count
        runlap_output **siblings
        size_t sibling_count
        uint64_t trusts_suffix

    const char *runlap_version()
    int runlap_error_number(const runlap_error *)
    runlap_status runlap_output_open(const char *, runlap_output **, runlap_error *)
    const char *runlap_output_temporary(const runlap_output *)
    runlap_status runlap_output_open_compressed(const char *, const runlap_options *, runlap_output **, runlap_error *)
    runlap_status runlap_output_guard(runlap_output *, const runlap_guard *, const runlap_options *, runlap_error *)
    runlap_status runlap_output_commit(runlap_output **, size_t, runlap_error *)
    void runlap_output_free(runlap_output *)
