/* From runs to the capped intervals of LF, on all threads.
 *
 * LF sends the j-th occurrence of a symbol to the j-th rank whose suffix starts with it. So a
 * chunk of runs can be turned into intervals by itself, once it knows how often each symbol
 * occurs before it. The runs are read three times: to count symbols, to count intervals, and to
 * write those.
 *
 * Example. In the BWT annb$aa, the suffixes of $, a, b and n begin at the ranks 0, 1, 4 and 5.
 * The run aa has one a before it, so its interval starts at 5 and has the image 1 + 1 = 2. */
#include "base/run_chunks.h"
#include "bwt/tables/bwt.h"

/* About RL_GRAIN runs. */
#define CHUNK_BYTES (2 * RL_GRAIN)

/* What a chunk has; and after the sums, what the chunks before it have. */
typedef struct chunk_counts {
    uint64_t positions, runs, intervals;
    uint64_t of_code[RL_CODES];
} chunk_counts;

typedef struct lf_maker {
    rl_run_chunks chunks;
    chunk_counts *counts; /* for each chunk, and then the totals */
    uint64_t strings;
    unsigned cap_shift; /* no interval is longer than 2^cap_shift */
    uint64_t first_rank[RL_CODES];
    uint16_t symbol_of[RL_CODES];
    rl_array sentinel_images;
    rl_unlinked *lf;
} lf_maker;

static bool count_codes(void *context, rl_task task) {
    const lf_maker *m = context;
    chunk_counts c = {0};
    rl_run run;
    for (rl_run_reader reader = m->chunks.readers[task.from]; rl_runs_next(&reader, &run); c.runs++)
        c.of_code[run.code] += run.length;
    for (unsigned code = 0; code < RL_CODES; code++)
        c.positions += c.of_code[code];
    m->counts[task.from] = c;
    return true;
}

static bool count_lf_intervals(void *context, rl_task task) {
    const lf_maker *m = context;
    const uint64_t strings = m->strings, almost_limit = rl_mask(m->cap_shift), shift = m->cap_shift;
    uint64_t position = m->counts[task.from].positions, intervals = 0;
    rl_run run;
    for (rl_run_reader reader = m->chunks.readers[task.from]; rl_runs_next(&reader, &run);) {
        const uint64_t singles = rl_singles_in(run, position, strings);
        intervals += singles + ((run.length - singles + almost_limit) >> shift);
        position += run.length;
    }
    m->counts[task.from].intervals = intervals;
    return true;
}

static bool write_lf_intervals(void *context, rl_task task) {
    const lf_maker *m = context;
    const rl_unlinked lf = *m->lf;
    const uint64_t strings = m->strings, limit = UINT64_C(1) << m->cap_shift;
    const chunk_counts *before = &m->counts[task.from];
    uint64_t position = before->positions, i = before->intervals, next_image[RL_CODES];
    for (unsigned code = 0; code < RL_CODES; code++)
        next_image[code] = m->first_rank[code] + before->of_code[code];
    rl_run run;
    for (rl_run_reader reader = m->chunks.readers[task.from]; rl_runs_next(&reader, &run);) {
        const uint64_t image = next_image[run.code],
                       singles = rl_singles_in(run, position, strings);
        const bool known = !run.code && m->sentinel_images.bytes;
        for (uint64_t offset = 0; offset < run.length;
             offset += offset < singles ? 1 : limit, i++) {
            rl_set(lf.start, i, position + offset);
            rl_set(lf.image, i,
                   known ? rl_get(m->sentinel_images, image + offset) : image + offset);
            lf.symbols[i] = m->symbol_of[run.code];
        }
        next_image[run.code] = image + run.length;
        position += run.length;
    }
    return true;
}

/* Adds an item to a running total, and replaces it by the total before it. */
RL_INLINE void sum_before(uint64_t *item, uint64_t *total) {
    *total += *item;
    *item = *total - *item;
}

void rl_bwt_take_counts(runlap_bwt *bwt, const uint64_t *counts, const rl_letters *letters,
                        uint16_t *symbols) {
    for (unsigned code = 0; code < RL_CODES; code++) {
        symbols[code] = (uint16_t)bwt->symbols;
        bwt->n += counts[code];
        if (counts[code]) {
            bwt->letters[bwt->symbols] = code ? letters->of[code] : 0;
            bwt->counts[bwt->symbols++] = counts[code];
        }
    }
}

static void describe_bwt(lf_maker *m, runlap_bwt *bwt, const rl_letters *letters) {
    chunk_counts *total = &m->counts[m->chunks.count];
    for (chunk_counts *c = m->counts; c < total; c++) {
        sum_before(&c->positions, &total->positions);
        total->runs += c->runs;
        for (unsigned code = 0; code < RL_CODES; code++)
            sum_before(&c->of_code[code], &total->of_code[code]);
    }
    bwt->r = total->runs;
    rl_bwt_take_counts(bwt, total->of_code, letters, m->symbol_of);
    for (unsigned code = 1; code < RL_CODES; code++)
        m->first_rank[code] = m->first_rank[code - 1] + total->of_code[code - 1];
}

static bool make_lf_intervals(rl_job *job, lf_maker *m, runlap_bwt *bwt, const rl_letters *letters,
                              double cap) {
    const uint64_t chunks = m->chunks.count;
    if (!RL_NEW_ZERO(job, m->counts, chunks + 1) || !rl_parallel(job, chunks, 1, count_codes, m))
        return false;
    describe_bwt(m, bwt, letters);
    m->cap_shift = rl_width(rl_cap_length(cap, rl_max(bwt->r, m->strings), bwt->n) - 1);
    if (!rl_parallel(job, chunks, 1, count_lf_intervals, m))
        return false;
    rl_unlinked *lf = m->lf;
    for (uint64_t c = 0; c < chunks; c++)
        sum_before(&m->counts[c].intervals, &lf->count);
    if (!rl_array_new(job, &lf->start, lf->count + 1, bwt->n) ||
        !rl_array_new(job, &lf->image, lf->count, bwt->n))
        return false;
    if (!RL_NEW(job, lf->symbols, lf->count))
        return false;
    rl_set(lf->start, lf->count, bwt->n);
    return rl_parallel(job, chunks, 1, write_lf_intervals, m);
}

bool rl_lf_from_runs(rl_job *job, runlap_bwt *bwt, const rl_runs *runs, const rl_letters *letters,
                     double cap, rl_array sentinel_images, rl_unlinked *lf) {
    lf_maker m = {.strings = runs->zeros, .sentinel_images = sentinel_images, .lf = lf};
    const bool ok = rl_run_chunks_make(job, runs, CHUNK_BYTES, &m.chunks) &&
                    make_lf_intervals(job, &m, bwt, letters, cap);
    free(m.chunks.readers);
    free(m.counts);
    return ok;
}
