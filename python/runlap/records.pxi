# What an index holds: its sizes, records and input files.
from libc.string cimport strlen


cdef runlap_index_info info_of(Guard index) noexcept:
    cdef runlap_index_info info
    memset(&info, 0, sizeof(info))
    info.size = sizeof(info)
    runlap_index_describe(index_of(index), &info)
    return info


cdef const runlap_records *records_of(Guard index, Call call) except NULL:
    cdef const runlap_records *records = NULL
    with nogil:
        status = runlap_index_records(index_of(index), &call.options, &records, &call.error)
    call.finish(status)
    return records


def describe(Guard index):
    with index:
        info = info_of(index)
    return (info.n, info.r, info.strings, info.records, info.files, info.both_strands != 0, info.lossless != 0,
            info.compact != 0, info.alphabet, info.text_format)


def string_length(Guard index, uint64_t string):
    with index:
        return runlap_index_string_length(index_of(index), string)


def record_lengths(Guard index):
    cdef int64_t *lengths
    cdef uint64_t record
    with index:
        info = info_of(index)
        array = numpy.empty(info.records, numpy.int64)
        address_of(array, <void **>&lengths)
        for record in range(info.records):
            lengths[record] = runlap_index_string_length(index_of(index), record << info.both_strands)
    return array


def record_files(Guard index, Call call):
    cdef int64_t *files
    cdef uint64_t record
    with index:
        records = records_of(index, call)
        array = numpy.empty(info_of(index).records, numpy.int64)
        address_of(array, <void **>&files)
        for record in range(info_of(index).records):
            files[record] = runlap_records_file(records, record)
    return array


def record_names(Guard index, Call call):
    cdef Memory name = Memory()
    cdef uint64_t record
    names = []
    with index:
        records = records_of(index, call)
        for record in range(info_of(index).records):
            length = runlap_records_name(records, record, name.store.bytes, name.store.used)
            if length >= name.store.used:
                name.allocate(length + 1)
                runlap_records_name(records, record, name.store.bytes, name.store.used)
            names.append(text_of(name.store.bytes, length))
    return tuple(names)


def genomes(Guard index, Call call):
    """The genomes' names, and each record's genome."""
    cdef const runlap_genomes *found = NULL
    cdef const char *name
    cdef int64_t *of_record
    cdef uint64_t i
    names = []
    with index:
        with nogil:
            status = runlap_index_genomes(index_of(index), &call.options, &found, &call.error)
        call.finish(status)
        array = numpy.empty(info_of(index).records, numpy.int64)
        address_of(array, <void **>&of_record)
        for i in range(info_of(index).records):
            of_record[i] = runlap_genomes_of(found, i)
        for i in range(runlap_genomes_count(found)):
            name = runlap_genomes_name(found, i)
            names.append(text_of(name, strlen(name)))
    return names, array


def record_header(Guard index, uint64_t record, Call call):
    with index:
        header = runlap_records_header(records_of(index, call), record)
        return text_of(header, strlen(header))


def file_paths(Guard index, Call call):
    cdef uint64_t file
    with index:
        records = records_of(index, call)
        return [<bytes>runlap_records_path(records, file) for file in range(info_of(index).files)]


def find_record(Guard index, const char *name, Call call):
    cdef uint64_t record = 0
    with index:
        records_of(index, call)  # a damaged file fails here, so an error of data below is about the name
        with nogil:
            status = runlap_index_find_record(index_of(index), name, &call.options, &record, &call.error)
    if status == RUNLAP_ERROR_DATA:
        raise KeyError(*exception_for(&call.error).args)
    call.finish(status)
    return record
