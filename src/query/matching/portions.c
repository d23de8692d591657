/* Each batch of reads is one portion. A *huge* read would be too much for one thread, and its MEMs
 * too many to hold. So the driver stops at one. All threads then find its long MEMs (see huge.c),
 * its pieces are driven as portions, and reading goes on. */
#include "query/matching/portions.h"

#include "io/decimal.h"
#include "query/matching/huge.h"

/* At worst a letter in flight has a MEM of 56 bytes, twice while a piece is merged, and a number
 * in the output. That is 128 as buffers grow, and a quarter of the memory is left for k-mers. */
#define BYTES_A_LETTER 170
/* A portion should keep one thread's lanes busy, which these do; more only spills the cache. */
#define PORTION_READS 4096
#define PORTION_LETTERS (UINT64_C(1) << 20)
/* However little memory is allowed. */
#define LEAST_PORTION_LETTERS 64

typedef struct read_matching {
    rl_batches *batches;
    rl_mem_query query;                     /* without letters */
    uint64_t portion_letters, huge_letters; /* a read with more than the second is huge */
    uint64_t letters_read;
    /* The batch that ends with a huge read, or one without reads; and the letters before it. */
    rl_batch held;
    uint64_t before_held;
    rl_huge_read huge;
    bool others_left;    /* the held batch's other reads have yet to go to the driver */
    uint64_t next_piece; /* where it starts */
} read_matching;

static void start_portion(rl_portion *p, const rl_batch *batch, uint64_t before, uint64_t reads) {
    p->batch = batch;
    p->first = p->reach = 0;
    p->count = reads;
    p->letters = (runlap_range){0, rl_pattern_start(batch, reads)};
    p->before = before;
    p->is_piece = false;
}

/* Gives the reads before the huge one, and then its pieces. */
static void cut_portion(read_matching *m, rl_portion *p, rl_turn *turn) {
    start_portion(p, &m->held, m->before_held, m->held.count - 1);
    if (!m->others_left) {
        const uint64_t end = rl_min(m->next_piece + m->portion_letters, m->huge.letters.to);
        p->is_piece = true;
        p->first = m->held.count - 1;
        p->count = 1;
        p->letters = (runlap_range){m->next_piece, end};
        m->next_piece = end;
    }
    m->others_left = false;
    turn->bytes = p->letters.to - p->letters.from;
    turn->last = m->next_piece == m->huge.letters.to;
}

static bool read_portion(rl_job *job, rl_turn *turn) {
    read_matching *m = turn->source;
    rl_portion *p = turn->batch;
    const uint64_t before = m->letters_read;
    if (m->held.count) {
        cut_portion(m, p, turn);
        return true;
    }
    if (!rl_batches_read(job, m->batches, turn))
        return false;
    const runlap_range last = rl_pattern_letters(&p->own, p->own.count - 1);
    m->letters_read += last.to;
    if (last.to - last.from > m->huge_letters) {
        m->held = p->own;
        m->before_held = before;
        m->huge.letters = last;
        m->batches->ended = false; /* reading goes on after it, if only to find the end */
        p->own = (rl_batch){0};
        return false;
    }
    start_portion(p, &p->own, before, p->own.count);
    return true;
}

bool rl_search_portion(rl_job *job, rl_turn *turn) {
    const read_matching *m = turn->source;
    rl_portion *p = turn->batch;
    rl_mem_query query = m->query;
    query.letters = p->batch->patterns.letters.items;
    p->windows.count = p->ends.count = p->mems.count = 0;
    if (!RL_RESERVE(job, &p->windows, p->count) || !RL_RESERVE(job, &p->ends, p->count) ||
        !RL_RESERVE(job, &p->mems, 1))
        return false;
    if (p->is_piece) {
        const bool ok = rl_search_piece(job, &m->huge, p->letters, &p->mems, &p->reach);
        p->ends.items[0] = p->mems.count;
        return ok;
    }
    for (uint64_t read = 0; read < p->count; read++)
        p->windows.items[read] = rl_read_letters(p, read);
    return rl_find_mems(job, &query, p->windows.items, p->count, &p->mems, p->ends.items);
}

static void clear_portion(void *batch) {
    rl_portion *p = batch;
    rl_batch_free(&p->own);
    free(p->mems.items);
    free(p->ends.items);
    free(p->windows.items);
    free(p->cuts.items);
}

static bool drive_held_batch(rl_job *job, read_matching *m, rl_driver driver) {
    m->huge.query = m->query;
    m->huge.query.letters = m->held.patterns.letters.items;
    m->others_left = m->held.count > 1;
    m->next_piece = m->huge.letters.from;
    return rl_find_long_mems(job, &m->huge, m->portion_letters) &&
           rl_run_query(job, m->batches, driver);
}

static uint64_t within_portion_limits(uint64_t letters) {
    return rl_min(rl_max(letters, LEAST_PORTION_LETTERS), PORTION_LETTERS);
}

bool rl_run_mem_query(rl_job *job, rl_batches *batches, rl_mem_query query, rl_driver driver) {
    const uint64_t in_flight = rl_max(job->options.memory / BYTES_A_LETTER, 1);
    read_matching m = {.batches = batches,
                       .query = query,
                       .portion_letters =
                           within_portion_limits(in_flight / (rl_driver_slots(job) + 1)),
                       .huge_letters = within_portion_limits(in_flight / 2)};
    m.query.search = batches->search;
    batches->most_searches = PORTION_READS;
    batches->most_letters = m.portion_letters;
    driver.read = read_portion;
    driver.source = &m;
    driver.batch_size = sizeof(rl_portion);
    driver.clear = clear_portion;
    driver.allowed = in_flight;
    driver.kept = 2 * m.portion_letters;
    bool ok = true;
    while (ok && !batches->ended) {
        ok = rl_run_query(job, batches, driver) &&
             (!m.held.count || drive_held_batch(job, &m, driver));
        rl_batch_free(&m.held);
    }
    free(m.huge.long_mems.items);
    return ok;
}

bool rl_reads_open(rl_job *job, const runlap_options *options, rl_batches *batches,
                   const runlap_search *search, const runlap_query *query, unsigned keep) {
    const runlap_query *q = &batches->query;
    if (!rl_batches_open_reads(job, options, batches, search, query, keep | RL_KEEP_MATES_APART))
        return false;
    if (q->max_hits || q->forward_only || q->mismatches || q->degenerate || q->by || q->edits ||
        q->exact_end)
        return RL_BAD_CALL(
            job, "max_hits, forward_only, mismatches, degenerate, by, edits and exact_end are for "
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
