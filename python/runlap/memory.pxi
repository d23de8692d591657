# Memory that C writes and NumPy then owns. Only the buffer protocol is used, so one build suits every NumPy.
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport free, realloc


cdef int address_of(array, void **address) except -1:
    """Where a contiguous array's items lie, for as long as the caller holds the array."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    address[0] = view.buf
    PyBuffer_Release(&view)
    return 0


# Results whose number is not known beforehand. realloc moves a large block by remapping it, without a copy.
cdef struct Store:
    char *bytes
    size_t used, capacity
    size_t lacked  # the capacity that could not be had, or 0


cdef void *extend(Store *store, size_t size) noexcept nogil:
    """Adds `size` bytes and returns them, or NULL if memory has run out."""
    cdef size_t capacity = store.used + size + store.used // 2 + 1
    cdef char *moved
    if store.used + size >= store.capacity:
        moved = <char *>realloc(store.bytes, capacity)
        if not moved:
            store.lacked = capacity
            return NULL
        store.bytes, store.capacity = moved, capacity
    store.used += size
    return store.bytes + store.used - size


cdef c_bool append_bytes(Store *store, const void *source, size_t size) noexcept nogil:
    cdef void *target = extend(store, size)
    if target and size:
        memcpy(target, source, size)
    return target != NULL


@cython.final
cdef class Memory:
    """The owner of a Store, and the base of the array that is made of it."""
    cdef Store store

    def __dealloc__(self):
        free(self.store.bytes)

    def __getbuffer__(self, Py_buffer *view, int flags):
        PyBuffer_FillInfo(view, self, self.store.bytes, self.store.used, False, flags)

    cdef int check(self) except -1:
        if self.store.lacked:
            raise MemoryError(f"out of memory: {self.store.lacked} bytes were needed")
        return 0

    cdef void *allocate(self, size_t size) except NULL:
        cdef void *block = extend(&self.store, size)
        self.check()
        return block

    cdef finish(self, Call call, runlap_status status, dtype):
        """Ends the call that filled the store, and gives its items as an array."""
        self.check()
        call.finish(status)
        if not self.store.used:
            return numpy.empty(0, dtype)
        cdef char *shrunk = <char *>realloc(self.store.bytes, self.store.used)
        if shrunk:
            self.store.bytes, self.store.capacity = shrunk, self.store.used
        return numpy.frombuffer(self, dtype)
