# Copies and alleles. Rows are laid out as in search.pxi.

cdef packed struct CopyRow:
    int64_t query, genome, record, start, end
    uint8_t reverse
    int64_t edits
    uint32_t state[9]  # its name, as NumPy holds a string

cdef object COPY = numpy.dtype(columns("query genome record start end reverse edits").descr + [("state", "U9")])


cdef c_bool receive_copy(void *store, const runlap_copy *copy) noexcept nogil:
    cdef CopyRow *row = <CopyRow *>extend(<Store *>store, sizeof(CopyRow))
    cdef const char *name = runlap_copy_state_name(copy.state)
    cdef size_t i
    if not row:
        return False
    row.query, row.genome, row.record, row.start, row.end = copy.query, copy.genome, copy.record, copy.start, copy.stop
    row.reverse, row.edits = copy.reverse, copy.edits
    for i in range(9):
        row.state[i] = name[0]
        name += name[0] != 0
    return True


cdef c_bool receive_allele(void *user, const runlap_allele *allele) noexcept with gil:
    cdef Call call
    cdef void *address
    call, found = <tuple>user
    try:
        genomes = numpy.empty(allele.genome_count, numpy.uint64)
        address_of(genomes, &address)
        memcpy(address, allele.genomes, allele.genome_count * sizeof(uint64_t))
        rest = (None,) * 3 if allele.state == RUNLAP_COPY_ABSENT else (
            allele.edits, text_of(allele.differences.bytes, allele.differences.length),
            text_of(allele.letters.bytes, allele.letters.length))
        found.append((allele.query, genomes, runlap_copy_state_name(allele.state).decode(), *rest))
    except BaseException as exception:
        call.fail(exception)
    return not call.pace.cancelled


@cython.final
cdef class LiftRequest:
    cdef runlap_lift_options options
    cdef Query sequences
    cdef Names regions
    cdef bytes bed, to

    def __cinit__(self, Query sequences not None, regions, bytes bed, bint reverse_complement, bint stranded, bytes to,
                  bint copies, double min_identity):
        self.sequences, self.regions, self.bed, self.to = sequences, Names(regions), bed, to
        self.options.size = sizeof(runlap_lift_options)
        self.options.regions, self.options.region_count = self.regions.items, self.regions.count
        if bed is not None:
            self.options.bed_path = bed
        if to is not None:
            self.options.to = to
        self.options.reverse_complement, self.options.stranded = reverse_complement, stranded
        self.options.all_copies, self.options.min_identity = copies, min_identity


def lift(Guard search, LiftRequest request, Call call):
    cdef Memory rows = Memory()
    with search, nogil:
        status = runlap_search_lift(search_of(search), &request.sequences.query, &request.options, receive_copy,
                                    &rows.store, &call.options, &call.error)
    return rows.finish(call, status, COPY)


def alleles(Guard search, LiftRequest request, Call call):
    """The fields of each Allele."""
    cdef tuple user = (call, [])
    with search, nogil:
        status = runlap_search_alleles(search_of(search), &request.sequences.query, &request.options, receive_allele,
                                       <void *>user, &call.options, &call.error)
    call.finish(status)
    return user[1]


def plot_alleles(Guard search, LiftRequest request, Outputs outputs, Call call):
    cdef runlap_output *plot = outputs.items()[0]
    with search, nogil:
        status = runlap_search_write_alleles(search_of(search), &request.sequences.query, &request.options, NULL, plot,
                                             &call.options, &call.error)
    call.finish(status)
