# Python's strings as C's. Text is UTF-8, and a byte that is not valid there is a lone surrogate, as in file names.
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE

cdef extern from "Python.h":
    bint PyUnicode_IS_COMPACT_ASCII(object)
    void *PyUnicode_DATA(object)
    Py_ssize_t PyUnicode_GET_LENGTH(object)


cdef str text_of(const char *letters, size_t length):
    return letters[:length].decode("utf-8", "surrogateescape")


@cython.final
cdef class Strings:
    """An array of runlap_string that points into the objects themselves, and keeps those alive."""
    cdef tuple given
    cdef list converted
    cdef Memory memory
    cdef runlap_string *items
    cdef size_t count

    def __cinit__(self, tuple given not None, str noun):
        cdef size_t i
        cdef runlap_string *string
        self.given, self.converted, self.memory, self.count = given, [], Memory(), len(given)
        self.items = <runlap_string *>self.memory.allocate(self.count * sizeof(runlap_string))
        for i in range(self.count):
            item, string = given[i], &self.items[i]
            if isinstance(item, str) and PyUnicode_IS_COMPACT_ASCII(item):
                string.bytes, string.length = <const char *>PyUnicode_DATA(item), PyUnicode_GET_LENGTH(item)
                continue
            if not isinstance(item, bytes):
                item = _arguments.encoded(item, f"{noun} {i}")
                self.converted.append(item)
            string.bytes, string.length = PyBytes_AS_STRING(item), PyBytes_GET_SIZE(item)

    def are_letters(self):
        cdef size_t i, k
        for i in range(self.count):
            for k in range(self.items[i].length):
                if not c'a' <= (self.items[i].bytes[k] | 0x20) <= c'z':
                    return False
        return True


@cython.final
cdef class Names:
    """An array of C strings: paths, headers or regions. For None, `items` is NULL."""
    cdef tuple given
    cdef Memory memory
    cdef const char **items
    cdef size_t count

    def __cinit__(self, given):
        cdef size_t i
        if given is None:
            return
        self.given, self.memory = tuple(given), Memory()
        self.count = len(self.given)
        self.items = <const char **>self.memory.allocate(self.count * sizeof(char *))
        for i in range(self.count):
            self.items[i] = <bytes?>self.given[i]
