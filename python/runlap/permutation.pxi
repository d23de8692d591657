# Intervals, move tables and their levels, for permutation.py. Every array here is contiguous, and of uint64.


@cython.final
cdef class Intervals:
    """Lives only while a table is built, on one thread, so it needs no guard."""
    cdef runlap_intervals *intervals

    def __dealloc__(self):
        runlap_intervals_free(self.intervals)

    @staticmethod
    def from_images(lengths, images, Call call not None):
        cdef Intervals made = Intervals()
        cdef size_t count = lengths.size
        cdef uint64_t *first_length
        cdef uint64_t *first_image
        if images.size != count:
            raise ValueError(f"there are {count} lengths and {images.size} images")
        address_of(lengths, <void **>&first_length)
        address_of(images, <void **>&first_image)
        with nogil:
            status = runlap_intervals_from_images(first_length, first_image, count, &call.options, &made.intervals,
                                                  &call.error)
        call.finish(status)
        return made

    @staticmethod
    def from_values(values, Call call not None):
        cdef Intervals made = Intervals()
        cdef size_t count = values.size
        cdef uint64_t *first
        address_of(values, <void **>&first)
        with nogil:
            status = runlap_intervals_from_permutation(first, count, &call.options, &made.intervals, &call.error)
        call.finish(status)
        return made

    def cap(self, double cap, Call call not None):
        with nogil:
            status = runlap_intervals_cap(self.intervals, cap, &call.options, &call.error)
        call.finish(status)

    def balance(self, uint64_t alpha, Call call not None):
        with nogil:
            status = runlap_intervals_balance(self.intervals, alpha, &call.options, &call.error)
        call.finish(status)

    @property
    def count(self):
        return runlap_intervals_count(self.intervals)

    def pack(self, list columns not None, Call call not None):
        """Each column has a value for each interval as it was constructed."""
        cdef runlap_column described[RUNLAP_MAX_COLUMNS]
        cdef MoveTable made = MoveTable()
        cdef runlap_table_options shape
        memset(&shape, 0, sizeof(shape))
        shape.size = sizeof(shape)
        shape.layout = RUNLAP_LAYOUT_COMPACT
        if len(columns) > RUNLAP_MAX_COLUMNS:
            raise ValueError(f"there may be at most {RUNLAP_MAX_COLUMNS} columns, not {len(columns)}")
        memset(described, 0, sizeof(described))
        for i in range(len(columns)):
            described[i].size = sizeof(runlap_column)
            address_of(columns[i], <void **>&described[i].values)
        shape.columns = described
        shape.column_count = len(columns)
        with nogil:
            status = runlap_table_build(self.intervals, &shape, &call.options, <runlap_table **>&made.guard.pointer,
                                        &call.error)
        return made.opened(status, call)


@cython.final
cdef class MoveTable:
    cdef Guard guard
    cdef Guard levels  # None until a power needs them
    cdef readonly uint64_t domain, rows, columns

    def __cinit__(self):
        self.guard = new_guard("permutation", <Destructor>runlap_table_free)

    cdef inline const runlap_table *table(self) noexcept nogil:
        return <const runlap_table *>self.guard.pointer

    cdef opened(self, runlap_status status, Call call):
        call.finish(status)
        self.domain = runlap_table_domain(self.table())
        self.rows = runlap_table_rows(self.table())
        self.columns = runlap_table_columns(self.table())
        return self

    @staticmethod
    def load(const char *path, bint map, Call call not None):
        cdef MoveTable made = MoveTable()
        cdef runlap_table **table = <runlap_table **>&made.guard.pointer
        with nogil:
            if map:
                status = runlap_table_map(path, &call.options, table, &call.error)
            else:
                status = runlap_table_load(path, &call.options, table, &call.error)
        return made.opened(status, call)

    @property
    def closed(self):
        return self.guard.closed

    def close(self):
        if self.levels is not None:
            self.levels.close()
        self.guard.close()

    def save(self, Outputs outputs not None, Call call not None):
        cdef runlap_output *output = outputs.items()[0]
        with self.guard, nogil:
            status = runlap_table_write(self.table(), output, &call.error)
        call.finish(status)

    def measure(self):
        cdef runlap_table_stats stats
        stats.size = sizeof(stats)
        with self.guard, nogil:
            runlap_table_measure(self.table(), &stats)
        return (stats.rows, stats.longest_row, stats.row_bits, stats.memory_bytes, stats.worst_fast_forwards,
                stats.mean_fast_forwards)

    def inverse(self, Call call not None):
        cdef Intervals rows = Intervals(), inverse = Intervals()
        with self.guard, nogil:
            status = runlap_intervals_from_table(self.table(), &call.options, &rows.intervals, &call.error)
            if status == RUNLAP_OK:
                status = runlap_intervals_inverse(rows.intervals, &call.options, &inverse.intervals, &call.error)
        call.finish(status)
        return inverse

    def step(self, uint64_t position):
        """Of a position below the domain. It keeps the GIL, which would take longer to give up."""
        with self.guard:
            return runlap_table_position(self.table(),
                                         runlap_table_next(self.table(), runlap_table_cursor(self.table(), position)))

    def apply(self, positions, uint64_t steps, results, Call call not None):
        cdef size_t count = positions.size
        cdef uint64_t *source
        cdef uint64_t *target
        address_of(positions, <void **>&source)
        address_of(results, <void **>&target)
        with self.guard, nogil:
            status = runlap_table_apply(self.table(), source, count, steps, &call.options, target, &call.error)
        call.finish(status)

    def values(self, positions, uint64_t column, results, Call call not None):
        """Of a column that the table has."""
        cdef const char *stage = "reading a column"
        cdef size_t count = positions.size, i
        cdef uint64_t *source
        cdef uint64_t *target
        cdef runlap_cursor cursor
        address_of(positions, <void **>&source)
        address_of(results, <void **>&target)
        with self.guard, nogil:
            for i in range(count):
                if i % 65536 == 0 and not on_progress(call.options.user, stage, i, count):
                    break
                # The positions were checked, but another thread may write to them, and the library does not check.
                cursor = runlap_table_cursor(self.table(), min(source[i], self.domain - 1))
                target[i] = runlap_table_value(self.table(), cursor.row, column)
        call.finish(RUNLAP_OK)

    def find(self, uint64_t position, uint64_t column, uint64_t value, bint after):
        """From a position below the domain, in a column that the table has."""
        cdef runlap_cursor cursor
        cdef bint found
        with self.guard, nogil:
            cursor = runlap_table_cursor(self.table(), position)
            if after:
                found = runlap_table_find_after(self.table(), &cursor, column, value)
            else:
                found = runlap_table_find_before(self.table(), &cursor, column, value)
            position = runlap_table_position(self.table(), cursor)
        return position if found else None

    cdef Guard built_levels(self, Call call):
        """For a user of the table. Threads may each build them at once; all but the last copy are then freed."""
        cdef Guard levels = self.levels
        if levels is None:
            levels = new_guard("permutation", <Destructor>runlap_levels_free, self.guard)
            with nogil:
                status = runlap_levels_build(self.table(), &call.options, <runlap_levels **>&levels.pointer,
                                             &call.error)
            call.finish(status)
            if not self.guard.closed:
                self.levels = levels
        return levels

    def ask_levels(self, positions, bint lengths, values, Call call not None):
        """Replaces each value, a number of steps, by where those take its position; or by its cycle's length."""
        cdef const char *stage = "following cycles"
        cdef size_t count = positions.size, i
        cdef uint64_t *source
        cdef uint64_t *target
        cdef uint64_t position
        cdef const runlap_levels *levels
        cdef Guard guard
        address_of(positions, <void **>&source)
        address_of(values, <void **>&target)
        with self.guard:
            guard = self.built_levels(call)
            levels = <const runlap_levels *>guard.pointer
            with guard, nogil:
                for i in range(count):
                    if i % 256 == 0 and not on_progress(call.options.user, stage, i, count):
                        break
                    # The positions were checked, but another thread may write to them, and the library does not check.
                    position = min(source[i], self.domain - 1)
                    if lengths:
                        target[i] = runlap_levels_cycle_length(levels, position)
                    else:
                        target[i] = runlap_levels_power(levels, position, target[i])
        call.finish(RUNLAP_OK)
