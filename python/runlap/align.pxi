# Alignments of reads. A row's CIGAR is kept apart, as text that ends with a line feed.
from libc.stdio cimport snprintf

cdef extern from "<runlap/align.h>" nogil:
    enum: RUNLAP_SAM_UNMAPPED, RUNLAP_SAM_REVERSE

    ctypedef struct runlap_align_options:
        size_t size
        const char *reference
        const char *read_group
        uint64_t hits, preset, format

    ctypedef struct runlap_alignment:
        uint64_t read, flags, read_from, read_to, record, edits, mapq, genomes, cigar_count
        uint64_t start "from"
        uint64_t stop "to"
        int64_t score
        const uint32_t *cigar

    runlap_status runlap_search_align(const runlap_search *, const runlap_query *, const runlap_align_options *,
                                      c_bool (*)(void *, const runlap_alignment *) noexcept nogil, void *, Options,
                                      Error)
    runlap_status runlap_search_write_alignments(const runlap_search *, const runlap_query *,
                                                 const runlap_align_options *, runlap_output *, Options, Error)


cdef packed struct AlignmentRow:
    int64_t read, flags, read_start, read_end, record, start, end
    uint8_t reverse
    int64_t score, edits, mapq, genomes

cdef object ALIGNMENT = columns("read flags read_start read_end record start end reverse score edits mapq genomes")


cdef c_bool receive_alignment(void *user, const runlap_alignment *a) noexcept nogil:
    cdef Store **stores = <Store **>user
    cdef AlignmentRow *row = <AlignmentRow *>extend(stores[0], sizeof(AlignmentRow))
    cdef const char *kinds = "MID"
    cdef char text[16]
    cdef size_t i
    cdef int length
    if not row:
        return False
    row.read, row.flags, row.read_start, row.read_end = a.read, a.flags, a.read_from, a.read_to
    row.record = -1 if a.flags & RUNLAP_SAM_UNMAPPED else <int64_t>a.record
    row.start, row.end, row.reverse = a.start, a.stop, a.flags & RUNLAP_SAM_REVERSE != 0
    row.score, row.edits, row.mapq, row.genomes = a.score, a.edits, a.mapq, a.genomes
    for i in range(a.cigar_count):
        length = snprintf(text, sizeof(text), "%u%c", <unsigned>(a.cigar[i] >> 4), kinds[a.cigar[i] & 3])
        if not append_bytes(stores[1], text, length):
            return False
    return append_bytes(stores[1], <const char *>"\n", 1)


@cython.final
cdef class AlignRequest:
    cdef runlap_align_options options
    cdef bytes reference, read_group

    def __cinit__(self, bytes reference, uint64_t hits, uint64_t preset, uint64_t format=0, bytes read_group=None):
        self.reference, self.read_group = reference, read_group
        self.options.size = sizeof(runlap_align_options)
        self.options.hits, self.options.preset, self.options.format = hits, preset, format
        self.options.reference = NULL if reference is None else PyBytes_AS_STRING(reference)
        self.options.read_group = NULL if read_group is None else PyBytes_AS_STRING(read_group)


def align(Guard search, Query q, AlignRequest which, Call call):
    """The table without its CIGARs, and those."""
    cdef Memory rows = Memory(), cigars = Memory()
    cdef Store *stores[2]
    stores[0], stores[1] = &rows.store, &cigars.store
    with search, nogil:
        status = runlap_search_align(search_of(search), &q.query, &which.options, receive_alignment, stores,
                                     &call.options, &call.error)
    cigars.check()
    table = rows.finish(call, status, ALIGNMENT)
    return table, text_of(cigars.store.bytes, cigars.store.used).splitlines() if cigars.store.used else []


def write_alignments(Guard search, Query q, AlignRequest which, Outputs outputs, Call call):
    cdef runlap_output *output = outputs.items()[0]
    with search, nogil:
        status = runlap_search_write_alignments(search_of(search), &q.query, &which.options, output, &call.options,
                                                &call.error)
    call.finish(status)
