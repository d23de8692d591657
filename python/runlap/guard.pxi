# The owner of a C object, which makes closing it safe at any moment.
#
# A call runs without the GIL, so another thread, or the call's own callback, may close the object meanwhile. Each
# call therefore counts as a user, in `with guard:`. Closing only refuses new users, and the last one to leave frees
# the object. The GIL protects the count.

ctypedef void (*Destructor)(void *) noexcept nogil


@cython.final
@cython.no_gc  # the collector could otherwise clear `parent` before the object is freed
cdef class Guard:
    cdef void *pointer  # valid within `with guard:`
    cdef Destructor destroy
    cdef Py_ssize_t users
    cdef readonly bint closed
    cdef str noun
    cdef Guard parent  # what the object refers to; it has this guard as a user

    def __enter__(self):
        if self.closed:
            raise ValueError(f"the {self.noun} is closed")
        self.users += 1

    def __exit__(self, kind, exception, traceback):
        self.leave()

    def close(self):
        self.closed = True
        if not self.users:
            self.free()

    def __dealloc__(self):
        self.free()

    cdef void leave(self) noexcept:
        self.users -= 1
        if self.closed and not self.users:
            self.free()

    cdef void free(self) noexcept:
        cdef void *pointer = self.pointer
        cdef Guard parent = self.parent
        self.pointer = NULL
        self.parent = None
        if pointer:
            with nogil:
                self.destroy(pointer)
        if parent is not None:
            parent.leave()


cdef Guard new_guard(str noun, Destructor destroy, Guard parent=None):
    """An empty guard: let the library write to its `pointer`. The caller must be a user of `parent`."""
    cdef Guard guard = Guard.__new__(Guard)
    guard.noun = noun
    guard.destroy = destroy
    if parent is not None:
        guard.parent = parent
        parent.users += 1
    return guard
