# K-mers and their histogram: as a table, and as text.

cdef struct KmerTable:
    Store *store
    size_t k


# A row is a k-mer's letters and its count; or in a histogram, a count and its k-mers.
cdef c_bool receive_kmers(void *user, const runlap_kmer_block *block) noexcept nogil:
    cdef KmerTable *table = <KmerTable *>user
    cdef size_t i, first = table.k if block.letters else 8
    cdef const char *firsts = block.letters if block.letters else <const char *>block.counts
    cdef const uint64_t *seconds = block.counts if block.letters else block.kmers
    cdef char *rows = <char *>extend(table.store, block.count * (first + 8))
    for i in range(block.count if rows else 0):
        memcpy(rows + i * (first + 8), firsts + i * first, first)
        memcpy(rows + i * (first + 8) + first, &seconds[i], 8)
    return rows != NULL


@cython.final
cdef class KmerRequest:
    cdef runlap_kmer_options options

    def __cinit__(self, uint64_t k, uint64_t least_count, uint64_t most_count, bint by_genome, bint histogram):
        self.options.size, self.options.k = sizeof(runlap_kmer_options), k
        self.options.least_count, self.options.most_count = least_count, most_count
        self.options.by_genome, self.options.histogram = by_genome, histogram


def kmers(Guard search, KmerRequest which, Call call):
    cdef Memory rows = Memory()
    cdef KmerTable table
    table.store, table.k = &rows.store, which.options.k
    row = columns("count kmers") if which.options.histogram else [("kmer", f"S{table.k}"), ("count", numpy.int64)]
    with search, nogil:
        status = runlap_search_kmers(search_of(search), &which.options, receive_kmers, &table, &call.options,
                                     &call.error)
    return rows.finish(call, status, row)


def write_kmers(Guard search, KmerRequest which, Outputs outputs, Call call):
    cdef runlap_output *output = outputs.items()[0]
    with search, nogil:
        status = runlap_search_write_kmers(search_of(search), &which.options, output, &call.options, &call.error)
    call.finish(status)
