# Labels, and reads by their labels. Labels are the Guard of a runlap_labels.

cdef inline runlap_labels *labels_of(Guard labels) noexcept nogil:
    return <runlap_labels *>labels.pointer


def new_labels(Guard index, bytes path, names, lineages, Call call):
    """From the table at `path`, or else from the two lists."""
    cdef Names left = Names(names), right = Names(lineages)
    cdef const char *table = NULL if path is None else PyBytes_AS_STRING(path)
    cdef Guard labels
    with index:
        labels = new_guard("index", <Destructor>runlap_labels_free, index)
        with nogil:
            if table:
                status = runlap_labels_read(index_of(index), table, &call.options, <runlap_labels **>&labels.pointer,
                                            &call.error)
            else:
                status = runlap_labels_new(index_of(index), left.items, right.items, left.count, &call.options,
                                           <runlap_labels **>&labels.pointer, &call.error)
    call.finish(status)
    return labels


def label_names(Guard labels, numbers):
    """An array of str, in which -1 has become "*"."""
    cdef const char *name
    distinct, places = numpy.unique(numbers, return_inverse=True)
    names = numpy.empty(len(distinct), object)
    with labels:
        for i, number in enumerate(distinct.tolist()):
            name = runlap_labels_name(labels_of(labels), <uint64_t><int64_t>number)
            names[i] = (<bytes>name).decode("utf-8", "surrogateescape")
    return names[places]


@cython.final
cdef class ClassifyRequest:
    cdef runlap_classify_options options
    cdef Outputs outputs

    def __cinit__(self, uint64_t least_length, double least_cover, Outputs outputs not None, places):
        """`places` has that in `outputs`, or None, of the report, of two matched files and of two unmatched."""
        cdef runlap_output *chosen[5]
        for i, place in enumerate(places):
            chosen[i] = NULL if place is None else outputs.items()[<size_t>place]
        self.outputs, self.options.size = outputs, sizeof(runlap_classify_options)
        self.options.least_length, self.options.least_cover, self.options.report = least_length, least_cover, chosen[0]
        for i in range(2):
            self.options.matched[i], self.options.unmatched[i] = chosen[1 + i], chosen[3 + i]


cdef struct ClassifiedTable:
    Store *rows
    Store *names  # each ends with a line feed, which no name has


cdef c_bool receive_classified(void *user, const runlap_classified *reads, const runlap_string *names,
                               size_t count) noexcept nogil:
    cdef ClassifiedTable *table = <ClassifiedTable *>user
    cdef size_t i
    for i in range(count):
        if not (append_bytes(table.names, names[i].bytes, names[i].length) and append_bytes(table.names, b"\n", 1)):
            return False
    return append_bytes(table.rows, reads, count * sizeof(runlap_classified))


def classify(Guard search, Query q, Guard labels, ClassifyRequest which, Call call):
    """The table, with labels as numbers; and the reads' names."""
    cdef Memory rows = Memory(), names = Memory()
    cdef ClassifiedTable table
    table.rows, table.names = &rows.store, &names.store
    with search, labels, nogil:
        status = runlap_search_classify(search_of(search), &q.query, labels_of(labels), &which.options,
                                        receive_classified, &table, &call.options, &call.error)
    names.check()
    found = rows.finish(call, status, columns("read label length covered"))
    return found, text_of(names.store.bytes, names.store.used).split("\n")[:-1] if len(found) else []


def closest(Guard search, Query q, Guard labels, ClassifyRequest which, uint64_t most, Call call):
    cdef runlap_closest_label *address
    cdef uint64_t count = 0
    with search, labels:
        which.options.closest = min(most, runlap_labels_count(labels_of(labels)))
        found = numpy.empty(which.options.closest, [("label", numpy.int64), ("score", float), ("alone", float)])
        address_of(found, <void **>&address)
        with nogil:
            status = runlap_search_closest(search_of(search), &q.query, labels_of(labels), &which.options, address,
                                           &count, &call.options, &call.error)
    call.finish(status)
    return found[:count]
