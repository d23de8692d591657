# The text: regions in memory, and records or regions in a file.
from cpython.bytes cimport PyBytes_FromStringAndSize


def extract(Guard index, uint64_t string, uint64_t start, uint64_t stop, bint reverse_complement, Call call):
    cdef runlap_region region
    region.string, region.start, region.stop = string, start, stop
    letters = PyBytes_FromStringAndSize(NULL, stop - start)
    cdef char *target = PyBytes_AS_STRING(letters)
    with index, nogil:
        status = runlap_index_extract(index_of(index), &region, 1, target, stop - start, &call.options, &call.error)
        if status == RUNLAP_OK and reverse_complement:
            runlap_reverse_complement(target, stop - start)
    call.finish(status)
    return letters


def extract_regions(Guard index, table, reversed_ones, size_t total, Call call):
    """`table` has a row of a string, a start and a stop for each region. Their letters come end to end."""
    cdef runlap_region *regions
    cdef uint8_t *reverse
    cdef size_t i, at = 0, count = len(table)
    address_of(table, <void **>&regions)
    address_of(reversed_ones, <void **>&reverse)
    letters = PyBytes_FromStringAndSize(NULL, total)
    cdef char *target = PyBytes_AS_STRING(letters)
    with index, nogil:
        status = runlap_index_extract(index_of(index), regions, count, target, total, &call.options, &call.error)
        for i in range(count if status == RUNLAP_OK else 0):
            if reverse[i]:
                runlap_reverse_complement(target + at, regions[i].stop - regions[i].start)
            at += regions[i].stop - regions[i].start
    call.finish(status)
    return letters


@cython.final
cdef class Layout:
    cdef runlap_text_options options

    def __cinit__(self, int format, uint64_t width, bint reverse_complement, bint stranded):
        self.options.size, self.options.format, self.options.width = sizeof(runlap_text_options), format, width
        self.options.reverse_complement, self.options.stranded = reverse_complement, stranded


def invert(Guard index, Layout how, Outputs outputs, Call call):
    cdef runlap_output *output = outputs.items()[0]
    with index, nogil:
        status = runlap_index_invert(index_of(index), &how.options, output, &call.options, &call.error)
    call.finish(status)


def write_regions(Guard index, regions, bytes bed, Layout how, Outputs outputs, Call call):
    cdef runlap_output *output = outputs.items()[0]
    cdef Names names = Names(regions)
    cdef const char *bed_path = NULL
    if bed is not None:
        bed_path = bed
    with index, nogil:
        status = runlap_index_write_regions(index_of(index), names.items, names.count, bed_path, &how.options, output,
                                            &call.options, &call.error)
    call.finish(status)
