# Files that take their names together, and only once all of them are whole.

OTHER, SEQUENCES, INDEX = RUNLAP_CONTENT_OTHER, RUNLAP_CONTENT_SEQUENCES, RUNLAP_CONTENT_INDEX


@cython.final
cdef class Outputs:
    """Use it in `with`. Leaving that without an exception commits the files.

    Each file is guarded: it holds `content`, and spares the files that are `read`. An index may replace one of those
    that is an index file, and is locked from `add` on.
    """
    cdef Call call
    cdef Memory memory  # of runlap_output pointers
    cdef int content
    cdef tuple read

    def __cinit__(self, Call call not None, int content, read=()):
        self.call, self.memory, self.content, self.read = call, Memory(), content, tuple(read)

    cdef runlap_output **items(self) noexcept:
        return <runlap_output **>self.memory.store.bytes

    cdef size_t count(self) noexcept:
        return self.memory.store.used // sizeof(runlap_output *)

    def add(self, const char *path, bint compress=True, bint trusts_suffix=False, bint sequences=False):
        """Opens another file, which may hold `sequences` whatever the others do.

        Returns whether it is a regular one, and not a pipe or a device.
        """
        cdef runlap_status status
        cdef runlap_output **output = <runlap_output **>self.memory.allocate(sizeof(runlap_output *))
        output[0] = NULL
        with nogil:
            if compress:
                status = runlap_output_open_compressed(path, &self.call.options, output, &self.call.error)
            else:
                status = runlap_output_open(path, output, &self.call.error)
        self.call.finish(status)
        self.guard(output[0], RUNLAP_CONTENT_SEQUENCES if sequences else self.content, trusts_suffix)
        return runlap_output_temporary(output[0]) != NULL

    cdef int guard(self, runlap_output *output, int content, bint trusts_suffix) except -1:
        cdef runlap_status status
        cdef Names read = Names(self.read)
        cdef runlap_options options = self.call.options
        cdef runlap_guard guard
        memset(&guard, 0, sizeof(guard))
        guard.size, guard.content, guard.trusts_suffix = sizeof(guard), content, trusts_suffix
        if content == RUNLAP_CONTENT_INDEX:
            guard.sources, guard.source_count = read.items, read.count
        else:
            guard.inputs, guard.input_count = read.items, read.count
        guard.siblings, guard.sibling_count = self.items(), self.count()
        options.warning = NULL  # that it waits for a lock would be said only afterwards
        with nogil:
            status = runlap_output_guard(output, &guard, &options, &self.call.error)
        return self.call.finish(status)

    @property
    def temporary(self):
        """The path under which the first file is written, or None for a pipe or a device."""
        cdef const char *path = runlap_output_temporary(self.items()[0])
        return <bytes>path if path else None

    def __enter__(self):
        return self

    def __exit__(self, kind, exception, traceback):
        cdef runlap_status status = RUNLAP_OK
        cdef runlap_output **items = self.items()
        cdef size_t i, count = self.count()
        cdef bint whole = kind is None
        self.memory.store.used = 0
        with nogil:
            if whole:
                status = runlap_output_commit(items, count, &self.call.error)
            for i in range(count):
                runlap_output_free(items[i])
        if whole:
            self.call.finish(status)
