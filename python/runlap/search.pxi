# Counts, hits, MEMs and matching statistics. A search is the Guard of a runlap_search.
#
# The library hands results over in batches. A receiver lays them out, without the GIL, as the rows of the table that
# the caller gets. Each row's struct stands beside its dtype. Columns are signed, so that differences stay integers.

cdef columns(str names):
    return numpy.dtype([(name, bool if name == "reverse" else numpy.int64) for name in names.split()])


cdef packed struct HitRow:
    int64_t pattern, record, start, end
    uint8_t reverse
    int64_t mismatches

cdef object HIT = columns("pattern record start end reverse mismatches")

cdef packed struct MemRow:
    int64_t read, start, end, count

cdef object MEM = columns("read start end count")

cdef packed struct MemHitRow:
    MemRow mem
    int64_t record, record_start
    uint8_t reverse

cdef object MEM_HIT = columns("read start end count record record_start reverse")


cdef c_bool receive_counts(void *store, const uint64_t *counts, size_t count) noexcept nogil:
    return append_bytes(<Store *>store, counts, count * sizeof(uint64_t))


cdef c_bool receive_document_counts(void *store, const runlap_document_count *counts, size_t count) noexcept nogil:
    return append_bytes(<Store *>store, counts, count * sizeof(runlap_document_count))


cdef c_bool receive_hits(void *store, const runlap_scored_hit *hits, size_t count) noexcept nogil:
    cdef HitRow *rows = <HitRow *>extend(<Store *>store, count * sizeof(HitRow))
    cdef size_t i
    for i in range(count if rows else 0):
        rows[i].pattern, rows[i].record = hits[i].hit.pattern, hits[i].hit.record
        rows[i].start, rows[i].end = hits[i].hit.start, hits[i].hit.stop
        rows[i].reverse, rows[i].mismatches = hits[i].hit.reverse, hits[i].mismatches
    return rows != NULL


cdef inline MemRow mem_row(const runlap_mem *mem) noexcept nogil:
    cdef MemRow row
    row.read, row.start, row.end, row.count = mem.read, mem.start, mem.stop, mem.count
    return row


cdef c_bool receive_mems(void *store, const runlap_mem *mems, size_t count, const runlap_hit *hits,
                         size_t hit_count) noexcept nogil:
    cdef MemRow *rows = <MemRow *>extend(<Store *>store, count * sizeof(MemRow))
    cdef size_t i
    for i in range(count if rows else 0):
        rows[i] = mem_row(&mems[i])
    return rows != NULL


cdef c_bool receive_mem_hits(void *store, const runlap_mem *mems, size_t count, const runlap_hit *hits,
                             size_t hit_count) noexcept nogil:
    cdef MemHitRow *rows = <MemHitRow *>extend(<Store *>store, hit_count * sizeof(MemHitRow))
    cdef size_t i, h, first = 0
    for i in range(count if rows else 0):
        for h in range(first, first + mems[i].listed):
            rows[h].mem = mem_row(&mems[i])
            rows[h].record, rows[h].record_start, rows[h].reverse = hits[h].record, hits[h].start, hits[h].reverse
        first += mems[i].listed
    return rows != NULL


@cython.final
cdef class Files:
    cdef Names paths
    cdef bytes mates, cram_reference
    cdef bint interleaved

    def __cinit__(self, paths, bytes mates, bint interleaved, bytes cram_reference):
        self.paths, self.mates, self.interleaved, self.cram_reference = Names(paths), mates, interleaved, cram_reference

    def describe(self):
        """The paths of all that is read, and whether it has pairs."""
        others = [path for path in (self.mates, self.cram_reference) if path is not None]
        return [*self.paths.given, *others], self.interleaved or self.mates is not None

    cdef void fill(self, runlap_query *query) noexcept:
        query.paths, query.path_count, query.interleaved = self.paths.items, self.paths.count, self.interleaved
        query.mates = NULL if self.mates is None else PyBytes_AS_STRING(self.mates)
        query.cram_reference = NULL if self.cram_reference is None else PyBytes_AS_STRING(self.cram_reference)


@cython.final
cdef class Query:
    cdef runlap_query query
    cdef object patterns

    def __cinit__(self, patterns, uint32_t mismatches=0, bint degenerate=False, bint forward_only=False,
                  uint64_t max_hits=0, uint32_t documents=0):
        """`patterns` is a Strings or a Files."""
        self.patterns = patterns
        self.query.size = sizeof(runlap_query)
        if isinstance(patterns, Strings):
            self.query.patterns, self.query.pattern_count = (<Strings>patterns).items, (<Strings>patterns).count
        else:
            (<Files?>patterns).fill(&self.query)
        self.query.mismatches, self.query.degenerate, self.query.forward_only = mismatches, degenerate, forward_only
        self.query.max_hits, self.query.documents = max_hits, documents

    def allow(self, bint skip_n, uint64_t edits=0, uint64_t exact_end=0):
        self.query.skip_n, self.query.edits, self.query.exact_end = skip_n, edits, exact_end
        return self


cdef inline runlap_search *search_of(Guard search) noexcept nogil:
    return <runlap_search *>search.pointer


def new_search(Guard index, Call call):
    cdef Guard search
    with index:
        search = new_guard("index", <Destructor>runlap_search_free, index)
        with nogil:
            status = runlap_search_new(index_of(index), &call.options, <runlap_search **>&search.pointer, &call.error)
    call.finish(status)
    return search


def count(Guard search, Query q, Call call):
    cdef Memory counts = Memory()
    with search, nogil:
        status = runlap_search_count_each(search_of(search), &q.query, receive_counts, &counts.store, &call.options,
                                          &call.error)
    return counts.finish(call, status, numpy.uint64)


def count_by(Guard search, Query q, str document, Call call):
    cdef Memory rows = Memory()
    with search, nogil:
        status = runlap_search_count_by(search_of(search), &q.query, receive_document_counts, &rows.store,
                                        &call.options, &call.error)
    return rows.finish(call, status, columns(f"pattern {document} count"))


def locate(Guard search, Query q, Call call):
    cdef Memory rows = Memory()
    with search, nogil:
        status = runlap_search_locate_scored(search_of(search), &q.query, receive_hits, &rows.store, &call.options,
                                             &call.error)
    return rows.finish(call, status, HIT)


def mems(Guard search, Query q, uint64_t least_length, uint64_t least_count, uint64_t hits, Call call):
    """A row for each MEM; or, unless `hits` is 0, for each of its hits."""
    cdef Memory rows = Memory()
    cdef runlap_mem_options which
    memset(&which, 0, sizeof(which))
    which.size, which.least_length, which.least_count, which.hits = sizeof(which), least_length, least_count, hits
    with search, nogil:
        status = runlap_search_mems(search_of(search), &q.query, &which, &receive_mem_hits if hits else &receive_mems,
                                    &rows.store, &call.options, &call.error)
    return rows.finish(call, status, MEM_HIT if hits else MEM)


def matching_statistics(Guard search, Query q, Call call):
    """An array for each read. They are views of one array."""
    cdef size_t i, total = 0
    cdef uint64_t *address
    for i in range(q.query.pattern_count):
        total += q.query.patterns[i].length
    lengths = numpy.empty(total, numpy.uint64)
    address_of(lengths, <void **>&address)
    with search, nogil:
        status = runlap_search_matching_statistics(search_of(search), &q.query, address, &call.options, &call.error)
    call.finish(status)
    views, total = [], 0
    for i in range(q.query.pattern_count):
        views.append(lengths[total:total + q.query.patterns[i].length])
        total += q.query.patterns[i].length
    return views


# Each string is stored as its length and then its bytes.
cdef c_bool store_string(Store *store, runlap_string string) noexcept nogil:
    return append_bytes(store, &string.length, sizeof(size_t)) and append_bytes(store, string.bytes, string.length)


cdef c_bool receive_pattern(void *store, const runlap_read *read) noexcept nogil:
    return store_string(<Store *>store, read.name) and store_string(<Store *>store, read.letters)


cdef c_bool receive_read(void *store, const runlap_read *read) noexcept nogil:
    return (store_string(<Store *>store, read.name) and store_string(<Store *>store, read.comment)
            and store_string(<Store *>store, read.letters) and store_string(<Store *>store, read.qualities))


def read_reads(Query q, int alphabet, bint whole, Call call):
    """Each read's name and letters, in one list; or if `whole`, its name, comment, letters and qualities."""
    cdef Memory stored = Memory()
    cdef size_t length, at = 0
    with nogil:
        status = runlap_reads_each(&q.query, alphabet, &receive_read if whole else &receive_pattern, &stored.store,
                                   &call.options, &call.error)
    stored.check()
    call.finish(status)
    strings = []
    while at < stored.store.used:
        memcpy(&length, stored.store.bytes + at, sizeof(size_t))
        strings.append(text_of(stored.store.bytes + at + sizeof(size_t), length))
        at += sizeof(size_t) + length
    return strings
