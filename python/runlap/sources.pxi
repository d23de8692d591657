# The ways to get an index, and its files. An index is the Guard of a runlap_index.

cdef inline runlap_index *index_of(Guard index) noexcept nogil:
    return <runlap_index *>index.pointer


cdef inline runlap_index **place_in(Guard index) noexcept nogil:
    return <runlap_index **>&index.pointer


cdef Guard new_index():
    return new_guard("index", <Destructor>runlap_index_free)


@cython.final
cdef class Input:
    cdef runlap_input input
    cdef runlap_split split
    cdef bytes format
    cdef Names genome_names

    def __cinit__(self, *, bytes format, int alphabet, int method, int gaps, int form, bint both_strands, bint map,
                  bint lossless, bint input_order, double cap, int64_t alpha, int genomes, int existing,
                  genome_names):
        self.split.size, self.split.cap, self.split.alpha = sizeof(runlap_split), cap, alpha
        self.input.size = sizeof(runlap_input)
        if cap or alpha:
            self.input.split = &self.split
        if format is not None:
            self.format = format
            self.input.format = format
        self.input.alphabet, self.input.method, self.input.gaps, self.input.form = alphabet, method, gaps, form
        self.input.both_strands, self.input.map = both_strands, map
        self.input.lossless, self.input.input_order = lossless, input_order
        self.genome_names = Names(genome_names)
        self.input.genomes, self.input.existing, self.input.genome_names = genomes, existing, self.genome_names.items


def open_index(const char *path, Input how, Call call):
    cdef Guard made = new_index()
    with nogil:
        status = runlap_index_open(path, &how.input, &call.options, place_in(made), &call.error)
    call.finish(status)
    return made


def build(paths, Input how, Call call):
    cdef Guard made = new_index()
    cdef Names names = Names(paths)
    with nogil:
        status = runlap_index_build(names.items, names.count, &how.input, &call.options, place_in(made), &call.error)
    call.finish(status)
    return made


def append(Guard index, paths, Input how, Call call):
    cdef Guard made = new_index()
    cdef Names names = Names(paths)
    with index, nogil:
        status = runlap_index_append(index_of(index), names.items, names.count, &how.input, 0, &call.options,
                                     place_in(made), &call.error)
    call.finish(status)
    return made


def from_strings(Strings strings, headers, Input how, Call call):
    cdef Guard made = new_index()
    cdef Names names = Names(headers)
    with nogil:
        status = runlap_index_from_strings(strings.items, names.items, strings.count, &how.input, &call.options,
                                           place_in(made), &call.error)
    call.finish(status)
    return made


def append_strings(Guard index, Strings strings, headers, Input how, Call call):
    cdef Guard made = new_index()
    cdef Names names = Names(headers)
    with index, nogil:
        status = runlap_index_append_strings(index_of(index), strings.items, names.items, strings.count, &how.input,
                                             0, &call.options, place_in(made), &call.error)
    call.finish(status)
    return made


def remove(Guard index, names, records, int by, bint keep, Call call):
    cdef Guard made = new_index()
    cdef Names named = Names(names)
    cdef runlap_remove_options which
    memset(&which, 0, sizeof(which))
    which.size, which.by, which.keep = sizeof(which), by, keep
    which.names, which.name_count, which.record_count = named.items, named.count, len(records)
    address_of(records, <void **>&which.records)
    with index, nogil:
        status = runlap_index_remove(index_of(index), &which, 0, &call.options, place_in(made), &call.error)
    call.finish(status)
    return made


def merge_files(paths, Input how, Call call):
    cdef Guard made = new_index()
    cdef Names names = Names(paths)
    with nogil:
        status = runlap_index_merge_files(names.items, names.count, &how.input, 0, &call.options, place_in(made),
                                          &call.error)
    call.finish(status)
    return made


def merge(tuple sources, Input how, Call call):
    cdef Guard source, made = new_index()
    cdef Memory memory = Memory()
    cdef runlap_index **indexes = <runlap_index **>memory.allocate(len(sources) * sizeof(runlap_index *))
    cdef size_t i, entered = 0
    try:
        for source in sources:
            source.__enter__()
            indexes[entered] = index_of(source)
            entered += 1
        with nogil:
            status = runlap_index_merge(indexes, entered, &how.input, 0, &call.options, place_in(made), &call.error)
    finally:
        for i in range(entered):
            (<Guard>sources[i]).leave()
    call.finish(status)
    return made


def save(Guard index, unsigned parts, Outputs outputs, Call call):
    cdef runlap_output *output = outputs.items()[0]
    with index, nogil:
        status = runlap_index_write(index_of(index), parts, output, &call.options, &call.error)
    call.finish(status)


def verify(Guard index, Call call):
    with index, nogil:
        status = runlap_index_verify(index_of(index), &call.options, &call.error)
    call.finish(status)


def export_suffixes(const char *format):
    suffixes = []
    while runlap_export_suffix(format, len(suffixes)):
        suffixes.append(<bytes>runlap_export_suffix(format, len(suffixes)))
    return suffixes


def export(Guard index, const char *format, Outputs outputs, size_t first, Call call):
    """Writes to the outputs from number `first` on."""
    cdef runlap_output **items = outputs.items() + first
    cdef size_t count = outputs.count() - first
    with index, nogil:
        status = runlap_index_export(index_of(index), format, items, count, &call.options, &call.error)
    call.finish(status)
