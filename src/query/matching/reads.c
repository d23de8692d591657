/* Reads go through the ring in batches, each of which is one portion. A *huge* read would be too
 * much for one thread, and its MEMs too many to hold. So reading stops at one, and the ring is
 * drained. All threads then find its long MEMs (see huge.c), its pieces go through the ring as
 * portions, and reading goes on. */
#include "query/matching/reads.h"

#include "io/decimal.h"
#include "query/driver/driver.h"
#include "query/matching/huge.h"

/* At worst a letter in flight has a MEM of 56 bytes, twice while a piece is merged, and a number
 * in the output. That is 128 as buffers grow, and a quarter of the memory is left for shortcuts. */
#define BYTES_A_LETTER 170
/* A portion should keep one thread's lanes busy, which these do; more only spills the cache. */
#define PORTION_READS 4096
#define PORTION_LETTERS (UINT64_C(1) << 20)
/* However little memory is allowed. */
#define LEAST_PORTION_LETTERS 64

typedef struct portion_place {
    rl_batch batch; /* not used by the pieces of a huge read */
    rl_portion portion;
    bool is_piece;
    uint8_t own_cache_line[64];
} portion_place;

typedef struct read_matching {
    rl_batches *batches;
    rl_mem_query query; /* without letters */
    rl_reporter reporter;
    portion_place *places;
    uint64_t portion_letters, huge_letters; /* a read with more than the second is huge */
    uint64_t letters_read;
    /* The batch that ends with a huge read, or one without reads; and the letters before it. */
    rl_batch held;
    uint64_t before_held;
    rl_huge_read huge;
    bool others_left;    /* the held batch's other reads have yet to go through the ring */
    uint64_t next_piece; /* where it starts */
} read_matching;

static void start_portion(portion_place *place, const rl_batch *batch, uint64_t before,
                          uint64_t reads) {
    rl_portion *p = &place->portion;
    p->batch = batch;
    p->first = p->reach = 0;
    p->count = reads;
    p->letters = (runlap_range){0, rl_pattern_start(batch, reads)};
    p->before = before;
    place->is_piece = false;
}

static bool read_portion(void *context, rl_job *job, uint64_t at, uint64_t *bytes, bool *last) {
    read_matching *m = context;
    rl_batch *batch = &m->places[at].batch;
    const uint64_t before = m->letters_read;
    if (!rl_batches_read(job, m->batches, batch))
        return false;
    const uint64_t letters = batch->patterns.letters.count;
    m->letters_read += letters;
    if (letters - rl_pattern_start(batch, batch->count - 1) > m->huge_letters) {
        m->held = *batch;
        m->before_held = before;
        *batch = (rl_batch){0};
        return false;
    }
    start_portion(&m->places[at], batch, before, batch->count);
    *bytes = rl_batch_bytes(batch);
    *last = m->batches->ended;
    return true;
}

/* Gives the reads before the huge one, and then its pieces. */
static bool cut_portion(void *context, rl_job *job, uint64_t at, uint64_t *bytes, bool *last) {
    read_matching *m = context;
    rl_portion *p = &m->places[at].portion;
    (void)job;
    start_portion(&m->places[at], &m->held, m->before_held, m->held.count - 1);
    if (!m->others_left) {
        const uint64_t end = rl_min(m->next_piece + m->portion_letters, m->huge.letters.to);
        m->places[at].is_piece = true;
        p->first = m->held.count - 1;
        p->count = 1;
        p->letters = (runlap_range){m->next_piece, end};
        m->next_piece = end;
    }
    m->others_left = false;
    *bytes = p->letters.to - p->letters.from;
    *last = m->next_piece == m->huge.letters.to;
    return true;
}

static bool search_whole_reads(rl_job *job, rl_mem_query query, rl_portion *p) {
    query.letters = p->batch->patterns.letters.items;
    p->windows.count = p->ends.count = p->mems.count = 0;
    if (!RL_RESERVE(job, &p->windows, p->count) || !RL_RESERVE(job, &p->ends, p->count) ||
        !RL_RESERVE(job, &p->mems, 1))
        return false;
    for (uint64_t read = 0; read < p->count; read++)
        p->windows.items[read] = rl_read_letters(p, read);
    return rl_find_mems(job, &query, p->windows.items, p->count, &p->mems, p->ends.items);
}

static bool search_portion(void *context, rl_job *job, uint64_t at, rl_bytes *out,
                           rl_remainder *left) {
    const read_matching *m = context;
    rl_portion *p = &m->places[at].portion;
    rl_batches_count_odd(m->batches, p->batch, p->letters);
    const bool ok = m->places[at].is_piece ? rl_search_piece(job, &m->huge, p)
                                           : search_whole_reads(job, m->query, p);
    return ok && m->reporter.report(m->reporter.context, job, p, out, &left->slices);
}

static bool render_portion(void *context, rl_job *job, uint64_t at, uint64_t slice,
                           rl_bytes *scratch, rl_bytes *out) {
    const read_matching *m = context;
    return m->reporter.render(m->reporter.context, job, &m->places[at].portion, slice, scratch,
                              out);
}

static bool deliver_portion(void *context, rl_job *job, uint64_t at, rl_bytes *out) {
    const read_matching *m = context;
    return m->reporter.deliver(m->reporter.context, job, &m->places[at].portion, out);
}

static void empty_place(portion_place *place) {
    rl_batch_free(&place->batch);
    free(place->portion.mems.items);
    free(place->portion.ends.items);
    free(place->portion.windows.items);
    free(place->portion.cuts.items);
    place->portion = (rl_portion){0};
}

/* A place keeps its buffers, unless a long read has made them far more than its share. */
static void retire_portion(void *context, uint64_t at) {
    const read_matching *m = context;
    const runlap_range letters = m->places[at].portion.letters;
    if (letters.to - letters.from > 2 * m->portion_letters)
        empty_place(&m->places[at]);
}

static bool report_held_batch(rl_job *job, read_matching *m, rl_ring_work work) {
    const rl_bytes letters = m->held.patterns.letters;
    m->huge.query = m->query;
    m->huge.query.letters = letters.items;
    m->huge.letters = (runlap_range){rl_pattern_start(&m->held, m->held.count - 1), letters.count};
    m->others_left = m->held.count > 1;
    m->next_piece = m->huge.letters.from;
    work.read = cut_portion;
    return rl_find_long_mems(job, &m->huge, m->portion_letters) && rl_ring_run(job, &work);
}

static bool report_batches(rl_job *job, read_matching *m) {
    const rl_ring_work work = {.read = read_portion,
                               .search = search_portion,
                               .render = render_portion,
                               .deliver = deliver_portion,
                               .retire = retire_portion,
                               .context = m,
                               .lf = rl_lf_of(&m->batches->search->index->bwt),
                               .allowed = job->options.memory / BYTES_A_LETTER};
    bool ok = true;
    while (ok && !m->batches->ended) {
        ok = rl_ring_run(job, &work);
        if (ok && m->held.count)
            ok = report_held_batch(job, m, work);
        rl_batch_free(&m->held);
    }
    return ok;
}

static uint64_t within_portion_limits(uint64_t letters) {
    return rl_min(rl_max(letters, LEAST_PORTION_LETTERS), PORTION_LETTERS);
}

bool rl_report_reads(rl_job *job, rl_batches *batches, uint64_t least_length, uint64_t least_count,
                     rl_reporter reporter) {
    const uint64_t size = rl_ring_size(job), in_flight = job->options.memory / BYTES_A_LETTER;
    read_matching m = {.batches = batches,
                       .query = {.search = batches->search,
                                 .least_length = least_length,
                                 .least_count = least_count,
                                 .keeps_intervals = reporter.needs_intervals},
                       .reporter = reporter,
                       .portion_letters = within_portion_limits(in_flight / (size + 1)),
                       .huge_letters = within_portion_limits(in_flight / 2)};
    batches->most_searches = PORTION_READS;
    batches->most_letters = m.portion_letters;
    rl_batches_begin(job, batches);
    const bool ok = RL_NEW_ZERO(job, m.places, size) && report_batches(job, &m);
    for (uint64_t i = 0; m.places && i < size; i++)
        empty_place(&m.places[i]);
    free(m.places);
    free(m.huge.long_mems.items);
    if (ok)
        rl_batches_remark(job, batches);
    return ok;
}

bool rl_reads_open(rl_job *job, const runlap_options *options, rl_batches *batches,
                   const runlap_search *search, const runlap_query *query) {
    const runlap_query *q = &batches->query;
    if (!rl_batches_open(job, options, batches, search, query))
        return false;
    if (q->max_hits || q->forward_only || q->mismatches || q->degenerate || q->by)
        return RL_BAD_CALL(job, "max_hits, forward_only, mismatches, degenerate and by are for "
                                "counting and locating; leave them 0 to match reads");
    return true;
}

bool rl_append_read_name(rl_job *job, const rl_portion *p, uint64_t read, rl_bytes *out) {
    const rl_pattern_batch *reads = &p->batch->patterns;
    read += p->first;
    if (reads->headers.items[reads->header_starts.items[read]])
        return rl_append_pattern_name(job, p->batch, read, out);
    if (!rl_bytes_append(job, out, "seq", 3) || !RL_RESERVE(job, out, RL_DECIMAL_ROOM))
        return false;
    const uint8_t *end = rl_decimal(out->items + out->count, p->batch->first + read + 1);
    out->count = (uint64_t)(end - out->items);
    return true;
}
