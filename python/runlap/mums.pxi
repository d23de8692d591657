# Multi-MUMs: as a table, as text and as a plot. Rows are laid out as in search.pxi.

cdef packed struct MumRow:
    int64_t mum, length, genome, record, start
    uint8_t reverse

cdef object MUM = columns("mum length genome record start reverse")

cdef struct MumTable:
    Store *store
    uint64_t mums  # so far


cdef c_bool receive_mums(void *user, const runlap_mum *mums, size_t count, const runlap_mum_place *places,
                         size_t place_count) noexcept nogil:
    cdef MumTable *table = <MumTable *>user
    cdef MumRow *rows = <MumRow *>extend(table.store, place_count * sizeof(MumRow))
    cdef size_t i, p, first = 0
    for i in range(count if rows else 0):
        for p in range(first, first + mums[i].genomes):
            rows[p].mum, rows[p].length = table.mums + i, mums[i].length
            rows[p].genome, rows[p].record = places[p].genome, places[p].record
            rows[p].start, rows[p].reverse = places[p].start, places[p].reverse
        first += mums[i].genomes
    table.mums += count
    return rows != NULL


@cython.final
cdef class MumRequest:
    cdef runlap_mum_options options

    def __cinit__(self, uint64_t least_length, int64_t least_genomes, int by, int format, bint skip_n):
        self.options.size, self.options.format = sizeof(runlap_mum_options), format
        self.options.by_record, self.options.by_genome = by == 1, by == 3
        self.options.least_length, self.options.least_genomes = least_length, max(least_genomes, 0)
        self.options.most_lacking, self.options.skip_n = max(-least_genomes, 0), skip_n


def mums(Guard index, MumRequest which, Call call):
    cdef Memory rows = Memory()
    cdef MumTable table
    table.store, table.mums = &rows.store, 0
    with index, nogil:
        status = runlap_index_mums(index_of(index), &which.options, receive_mums, &table, &call.options, &call.error)
    return rows.finish(call, status, MUM)


def write_mums(Guard index, MumRequest which, Outputs outputs, Call call):
    """The first output gets the MUMs, and a second one the genomes' lengths."""
    cdef runlap_output **items = outputs.items()
    cdef bint with_lengths = outputs.count() > 1
    with index, nogil:
        status = runlap_index_write_mums(index_of(index), &which.options, items[0], &call.options, &call.error)
        if status == RUNLAP_OK and with_lengths:
            status = runlap_index_write_genome_lengths(index_of(index), &which.options, items[1], &call.options,
                                                       &call.error)
    call.finish(status)


def plot_mums(Guard index, MumRequest which, Outputs outputs, Call call):
    cdef runlap_output *output = outputs.items()[0]
    cdef runlap_synteny *synteny = NULL
    with index, nogil:
        status = runlap_synteny_new(index_of(index), &which.options, &call.options, &synteny, &call.error)
        if status == RUNLAP_OK:
            status = runlap_index_mums(index_of(index), &which.options, runlap_synteny_add, synteny, &call.options,
                                       &call.error)
        if status == RUNLAP_OK:
            status = runlap_synteny_write_svg(synteny, output, &call.options, &call.error)
        runlap_synteny_free(synteny)
    call.finish(status)
