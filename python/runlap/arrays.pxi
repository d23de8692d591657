# The BWT, SA, DA and LCP: by range, as a stream, and at single positions.

@cython.final
cdef class Rows:
    cdef runlap_array_options options
    cdef runlap_range rows

    def __cinit__(self, uint64_t start, uint64_t stop, int documents):
        self.rows.start, self.rows.stop = start, stop
        self.options.size, self.options.rows = sizeof(runlap_array_options), &self.rows
        self.options.documents = documents


cdef new_array(unsigned array, size_t count):
    return numpy.empty(count, numpy.uint8 if array == RUNLAP_ARRAY_BWT else numpy.uint64)


def read_array(Guard index, unsigned array, Rows which, Call call):
    cdef size_t count = which.rows.stop - which.rows.start
    cdef void *address
    values = new_array(array, count)
    address_of(values, &address)
    with index, nogil:
        status = runlap_index_fill_array(index_of(index), array, &which.options, address, count, &call.options,
                                         &call.error)
    call.finish(status)
    return values


def look_up(Guard index, bint inverse, keys, Call call):
    """SA, or ISA, at each item of a contiguous array of uint64."""
    cdef const runlap_bwt *bwt
    cdef uint64_t *source
    cdef uint64_t *target
    cdef size_t count = keys.size
    values = numpy.empty(keys.shape, numpy.uint64)
    address_of(keys, <void **>&source)
    address_of(values, <void **>&target)
    with index, nogil:
        status = runlap_index_bwt(index_of(index), &call.options, &bwt, &call.error)
        if status == RUNLAP_OK and inverse:
            status = runlap_bwt_isa(bwt, source, target, count, &call.options, &call.error)
        elif status == RUNLAP_OK:
            status = runlap_bwt_sa(bwt, source, target, count, &call.options, &call.error)
    call.finish(status)
    return values


@cython.final
cdef class Stream:
    """Regroups the library's blocks into arrays of any size. One thread at a time."""
    cdef Guard index, stream
    cdef Call call
    cdef unsigned arrays
    cdef const runlap_block *block
    cdef uint64_t taken  # of the block's rows

    def __cinit__(self, Guard index, unsigned arrays, Rows which, Call call):
        self.index, self.arrays, self.call = index, arrays, call
        with index:
            self.stream = new_guard("iterator", <Destructor>runlap_stream_free, index)
            with nogil:
                status = runlap_stream_open(index_of(index), arrays, &which.options, &call.options,
                                            <runlap_stream **>&self.stream.pointer, &call.error)
        call.finish(status)

    def close(self):
        self.stream.close()

    def take(self, size_t count):
        """The next `count` rows, which must exist: the BWT, SA, DA and LCP, or None for one not asked for."""
        cdef void *targets[4]
        cdef unsigned k
        arrays = [None] * 4
        for k in range(4):
            targets[k] = NULL
            if self.arrays >> k & 1:
                arrays[k] = new_array(1 << k, count)
                address_of(arrays[k], &targets[k])
        with self.index, self.stream, nogil:
            status = self.copy_rows(targets, count)
        self.call.finish(status)
        return arrays

    cdef runlap_status copy_rows(self, void **targets, size_t count) noexcept nogil:
        cdef size_t part, done = 0
        while done < count:
            if not self.block or self.taken == self.block.count:
                self.taken = 0
                status = runlap_stream_next(<runlap_stream *>self.stream.pointer, &self.block, &self.call.error)
                if not self.block:
                    return status
            part = min(count - done, self.block.count - self.taken)
            if targets[0]:
                memcpy(<uint8_t *>targets[0] + done, self.block.bwt + self.taken, part)
            if targets[1]:
                memcpy(<uint64_t *>targets[1] + done, self.block.sa + self.taken, 8 * part)
            if targets[2]:
                memcpy(<uint64_t *>targets[2] + done, self.block.da + self.taken, 8 * part)
            if targets[3]:
                memcpy(<uint64_t *>targets[3] + done, self.block.lcp + self.taken, 8 * part)
            done += part
            self.taken += part
        return RUNLAP_OK
