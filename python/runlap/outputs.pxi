# Files that take their names together, and only once all of them are whole.

@cython.final
cdef class Outputs:
    """Use it in `with`. Leaving that without an exception commits the files."""
    cdef Call call
    cdef Memory memory  # of runlap_output pointers

    def __cinit__(self, Call call not None):
        self.call, self.memory = call, Memory()

    cdef runlap_output **items(self) noexcept:
        return <runlap_output **>self.memory.store.bytes

    cdef size_t count(self) noexcept:
        return self.memory.store.used // sizeof(runlap_output *)

    def add(self, const char *path, bint compress=True):
        """Opens another file. Returns whether it is a regular one, and not a pipe or a device."""
        cdef runlap_status status
        cdef runlap_output **output = <runlap_output **>self.memory.allocate(sizeof(runlap_output *))
        output[0] = NULL
        with nogil:
            if compress:
                status = runlap_output_open_compressed(path, &self.call.options, output, &self.call.error)
            else:
                status = runlap_output_open(path, output, &self.call.error)
        self.call.finish(status)
        return runlap_output_temporary(output[0]) != NULL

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
