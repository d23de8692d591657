# One call into the library: its options, progress, Ctrl-C, warnings and error.
#
#     with nogil:
#         status = runlap_something(..., &call.options, &call.error)
#     call.finish(status)
#
# An exception cannot pass through C. So a callback keeps it in the Call and cancels, and `finish` raises it.
from cpython.exc cimport PyErr_CheckSignals
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

# Taking the GIL from a busy thread takes 5 ms. At this interval, that costs a call at most a tenth of its time.
cdef double SECONDS_BETWEEN_REPORTS = 0.05


cdef double seconds_now() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec + 1e-9 * now.tv_nsec


# What the callbacks may read without the GIL.
cdef struct Pace:
    void *call
    bint has_callback, cancelled
    const char *stage  # of the last report
    double next_report


@cython.final
cdef class Call:
    cdef runlap_options options
    cdef runlap_error error
    cdef Pace pace
    cdef object progress, raised
    cdef list warnings

    def __cinit__(self, threads=None, memory=None, progress=None):
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be callable, not {type(progress).__name__}")
        self.options.size = sizeof(runlap_options)
        self.options.threads = 0 if threads is None else _arguments.number(threads, "threads", 1)
        self.options.memory = 0 if memory is None else _arguments.number(memory, "memory", 1)
        self.options.progress = on_progress
        self.options.warning = on_warning
        self.options.user = &self.pace
        self.pace.call = <void *>self
        self.pace.has_callback = progress is not None
        self.pace.next_report = seconds_now() + SECONDS_BETWEEN_REPORTS
        self.progress = progress
        self.warnings = []

    cdef void fail(self, exception) noexcept:
        """Keeps a callback's exception for `finish`. The first one wins."""
        if not self.pace.cancelled:
            self.raised = exception
        self.pace.cancelled = True

    cdef int finish(self, runlap_status status) except -1:
        """Raises what went wrong, and issues the warnings. Those may raise too, so give results an owner first."""
        raised, self.raised = self.raised, None
        warnings, self.warnings = self.warnings, []
        self.pace.cancelled = False
        if raised is not None:
            raise raised
        if status != RUNLAP_OK:
            raise exception_for(&self.error)
        for message in warnings:
            _errors.warn(message)
        return 0


cdef exception_for(runlap_error *error):
    message = error.message.decode("utf-8", "backslashreplace")
    if error.status == RUNLAP_ERROR_MEMORY:
        return MemoryError(message)
    if error.status != RUNLAP_ERROR_IO:
        return ValueError(message)
    number = runlap_error_number(error)
    return OSError(number, message) if number else OSError(message)  # OSError picks its subclass by the number


cdef c_bool on_progress(void *user, const char *stage, uint64_t done, uint64_t total) noexcept nogil:
    cdef Pace *pace = <Pace *>user
    cdef bint milestone = pace.has_callback and (stage != pace.stage or (total and done == total))
    if not pace.cancelled and (milestone or seconds_now() >= pace.next_report):
        report_progress(pace.call, stage, done, total)
        pace.stage = stage
        pace.next_report = seconds_now() + SECONDS_BETWEEN_REPORTS
    return not pace.cancelled


cdef void report_progress(void *user, const char *stage, uint64_t done, uint64_t total) noexcept with gil:
    cdef Call call = <Call>user
    try:
        PyErr_CheckSignals()
        if call.progress is not None:
            call.progress(stage.decode(), done, total)
    except BaseException as exception:
        call.fail(exception)


cdef void on_warning(void *user, const char *message) noexcept with gil:
    cdef Call call = <Call>(<Pace *>user).call
    try:
        call.warnings.append(message.decode("utf-8", "backslashreplace"))
    except BaseException as exception:
        call.fail(exception)
