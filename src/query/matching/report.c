/* MEMs as structs and as text, and what they cover.
 *
 * A portion's MEMs are cut into slices, since with their hits and names they may be far larger than
 * their reads. A gap or a read's coverage may span the pieces of a huge read, so those two are
 * added up on the calling thread, which sees the portions in order. */
#include "io/decimal.h"
#include "io/output.h"
#include "query/matching/hits.h"

/* A slice ends once it has so many MEMs and hits, which is about 1 MB of text. */
#define SLICE_ITEMS (UINT64_C(1) << 15)

typedef struct mem_report {
    runlap_mem_options asked;
    runlap_output *output;      /* for text */
    runlap_mem_receiver *found; /* for structs */
    void *user;
    bool skip_n;
    /* Of the read whose MEMs are being delivered: where the last ends, and what all cover. */
    uint64_t covered_to, covered;
} mem_report;

static bool cut_mem_slices(rl_job *job, rl_turn *turn) {
    const mem_report *r = turn->context;
    rl_portion *p = turn->batch;
    if (!rl_search_portion(job, turn))
        return false;
    p->cuts.count = 0;
    for (uint64_t mem = 0, items = SLICE_ITEMS; mem < p->mems.count; mem++) {
        if (items >= SLICE_ITEMS) {
            if (!RL_PUSH(job, &p->cuts, mem))
                return false;
            items = 0;
        }
        items += 1 + rl_min(p->mems.items[mem].count, r->asked.hits);
    }
    turn->slices = p->cuts.count;
    return RL_PUSH(job, &p->cuts, p->mems.count);
}

/* The portion's MEM number `at`. `*read` is no later than its read, and is moved on to that. */
RL_INLINE runlap_mem describe_mem(const mem_report *r, const rl_portion *p, uint64_t at,
                                  uint64_t *read) {
    const rl_mem mem = p->mems.items[at];
    while (p->ends.items[*read] <= at)
        ++*read;
    const uint64_t start = rl_read_letters(p, *read).from;
    return (runlap_mem){.read = p->batch->first + p->first + *read,
                        .from = mem.from - start,
                        .to = mem.to - start,
                        .count = mem.count,
                        .listed = rl_min(mem.count, r->asked.hits)};
}

/* ---- Structs. A slice's bytes are the number of its MEMs, the MEMs, and their hits. ---- */

static bool render_mem_structs(rl_job *job, rl_turn *turn) {
    const mem_report *r = turn->context;
    const rl_portion *p = turn->batch;
    rl_bytes *out = turn->out;
    const uint64_t from = p->cuts.items[turn->slice], count = p->cuts.items[turn->slice + 1] - from;
    const uint64_t bytes = 8 + count * sizeof(runlap_mem);
    if (!RL_RESERVE(job, out, bytes))
        return false;
    out->count = bytes;
    if (r->asked.hits && !rl_list_mem_hits(job, p, from, from + count, r->asked.hits, out))
        return false;
    runlap_mem *mems = (runlap_mem *)(void *)(out->items + 8);
    runlap_hit *hit = (runlap_hit *)(void *)(mems + count);
    rl_store64(out->items, count);
    for (uint64_t i = 0, read = 0; i < count; i++) {
        mems[i] = describe_mem(r, p, from + i, &read);
        for (const runlap_hit *end = hit + mems[i].listed; hit < end; hit++)
            hit->pattern = mems[i].read;
    }
    return true;
}

static bool hand_over_mems(rl_job *job, rl_turn *turn) {
    const mem_report *r = turn->context;
    const rl_bytes *out = turn->out;
    if (!out->count)
        return true;
    const uint64_t count = rl_load64(out->items);
    const runlap_mem *mems = (const runlap_mem *)(void *)(out->items + 8);
    const runlap_hit *hits = (const runlap_hit *)(const void *)(mems + count);
    const uint64_t hit_count = (out->count - 8 - count * sizeof *mems) / sizeof *hits;
    return r->found(r->user, mems, count, hits, hit_count) ||
           RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
}

/* ---- Text ---- */

/* Adds the hits to the line that `out` ends with. */
static bool append_hit_columns(rl_job *job, const runlap_records *records, const runlap_hit *hits,
                               uint64_t count, rl_bytes *out) {
    out->count--;
    if (!rl_end_line(job, out, &count, 1))
        return false;
    for (const runlap_hit *hit = hits; hit < hits + count; hit++) {
        out->items[out->count - 1] = '\t';
        if (!rl_append_record_name(job, out, records, hit->record) ||
            !RL_RESERVE(job, out, RL_DECIMAL_ROOM + 4))
            return false;
        uint8_t *to = out->items + out->count;
        *to++ = ':';
        *to++ = hit->reverse ? '-' : '+';
        *to++ = ':';
        to = rl_decimal(to, hit->from);
        *to++ = '\n';
        out->count = (uint64_t)(to - out->items);
    }
    return true;
}

static bool render_mem_lines(rl_job *job, rl_turn *turn) {
    const mem_report *r = turn->context;
    const rl_portion *p = turn->batch;
    rl_bytes *scratch = turn->scratch, *out = turn->out;
    const runlap_records *records = &p->batch->search->index->records;
    const uint64_t from = p->cuts.items[turn->slice], to = p->cuts.items[turn->slice + 1];
    if (r->asked.hits && !rl_list_mem_hits(job, p, from, to, r->asked.hits, scratch))
        return false;
    const runlap_hit *hits = (const runlap_hit *)(void *)scratch->items;
    for (uint64_t at = from, read = 0, hit = 0; at < to; at++) {
        const runlap_mem mem = describe_mem(r, p, at, &read);
        if (!rl_append_read_name(job, p, read, out) ||
            !rl_end_line(job, out, (uint64_t[]){mem.from, mem.to, mem.count}, 3))
            return false;
        if (mem.listed && !append_hit_columns(job, records, hits + hit, mem.listed, out))
            return false;
        hit += mem.listed;
    }
    return true;
}

/* ---- Gaps and coverage ---- */

/* Writes the gap, which is in places of the read; with `skip_n`, its parts between the N. */
static bool append_gap(rl_job *job, const mem_report *r, const rl_portion *p, uint64_t read,
                       runlap_range gap, rl_bytes *out) {
    const runlap_range all = rl_read_letters(p, read);
    const uint8_t *letters = p->batch->patterns.letters.items;
    for (uint64_t from = gap.from, to; from < gap.to; from = to + 1) {
        to = r->skip_n ? from : gap.to;
        while (to < gap.to && letters[all.from + to] &&
               strchr("ACGTUacgtu", letters[all.from + to]))
            to++;
        if (to - from >= r->asked.least_gap &&
            !(rl_append_read_name(job, p, read, out) &&
              rl_end_line(job, out, (uint64_t[]){from, to, all.to - all.from}, 3)))
            return false;
    }
    return true;
}

/* Adds the letters [from, to) of the batch to what is covered of the read, and writes any gap that
 * is before them. */
static bool cover_letters(rl_job *job, mem_report *r, const rl_portion *p, uint64_t read,
                          runlap_range letters, rl_bytes *out) {
    const runlap_range all = rl_read_letters(p, read);
    const uint64_t had = r->covered_to, from = rl_max(letters.from - all.from, had);
    r->covered_to = letters.to - all.from;
    r->covered += r->covered_to - from;
    return !r->asked.least_gap || append_gap(job, r, p, read, (runlap_range){had, from}, out);
}

static bool finish_covering(rl_job *job, mem_report *r, const rl_portion *p, uint64_t read,
                            rl_bytes *out) {
    const runlap_range all = rl_read_letters(p, read);
    const uint64_t covered = r->covered;
    bool ok = cover_letters(job, r, p, read, (runlap_range){all.to, all.to}, out);
    r->covered_to = r->covered = 0;
    if (ok && r->asked.coverage && covered)
        ok = rl_append_read_name(job, p, read, out) &&
             rl_end_line(job, out, (uint64_t[]){all.to - all.from, covered}, 2);
    return ok;
}

static bool write_cover(rl_job *job, rl_turn *turn) {
    mem_report *r = turn->context;
    const rl_portion *p = turn->batch;
    rl_bytes *out = turn->out;
    for (uint64_t read = 0, at = 0; read < p->count; read++) {
        for (; at < p->ends.items[read]; at++) {
            const rl_mem mem = p->mems.items[at];
            if (!cover_letters(job, r, p, read, (runlap_range){mem.from, mem.to}, out))
                return false;
        }
        const bool read_ends = rl_read_letters(p, read).to <= p->letters.to;
        if (read_ends && !finish_covering(job, r, p, read, out))
            return false;
    }
    return rl_write(job, r->output, out->items, out->count);
}

/* ---- The calls ---- */

static bool take_mem_options(rl_job *job, mem_report *r, const runlap_mem_options *given) {
    runlap_mem_options *asked = &r->asked;
    if (!rl_take_struct(job, asked, sizeof *asked, given))
        return false;
    if (!!asked->hits + !!asked->least_gap + !!asked->coverage > 1)
        return RL_BAD_CALL(job, "only one of hits, least_gap and coverage may be set");
    if (r->found && (asked->least_gap || asked->coverage))
        return RL_BAD_CALL(job, "gaps and coverage can only be written");
    if (!asked->least_length)
        asked->least_length = RUNLAP_USUAL_MEM_LENGTH;
    /* No match is longer or more frequent than this, and sums with it cannot overflow. */
    asked->least_length = rl_min(asked->least_length, RUNLAP_MAX_N);
    asked->least_count = rl_min(rl_max(asked->least_count, 1), 2 * RUNLAP_MAX_N);
    return true;
}

static bool report_mems(rl_job *job, mem_report *r, rl_batches *batches) {
    runlap_index *index = batches->search->index;
    const rl_mem_query query = {.least_length = r->asked.least_length,
                                .least_count = r->asked.least_count,
                                .keeps_intervals = r->asked.hits > 0};
    rl_driver driver = {.work = cut_mem_slices,
                        .render = r->found ? render_mem_structs : render_mem_lines,
                        .deliver = r->found ? hand_over_mems : NULL,
                        .output = r->output,
                        .context = r};
    r->skip_n = batches->query.skip_n;
    if (r->asked.least_gap || r->asked.coverage)
        driver = (rl_driver){.work = rl_search_portion, .deliver = write_cover, .context = r};
    if (r->asked.hits && !rl_index_need(job, index, rl_locating_parts(index) | RL_PART_RECORDS))
        return false;
    if (r->asked.hits && !r->found && !rl_names_need_printing(job, &index->records))
        return false;
    return rl_run_mem_query(job, batches, query, driver);
}

static runlap_status run_mem_report(mem_report *r, const runlap_search *search,
                                    const runlap_query *query, const runlap_mem_options *given,
                                    const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_batches batches;
    if (rl_reads_open(&job, options, &batches, search, query, 0) &&
        take_mem_options(&job, r, given))
        (void)report_mems(&job, r, &batches);
    rl_batches_close(&batches);
    return r->output ? rl_finish_writing(&job, r->output, error) : rl_job_finish(&job, error);
}

runlap_status runlap_search_write_mems(const runlap_search *search, const runlap_query *query,
                                       const runlap_mem_options *mem_options, runlap_output *output,
                                       const runlap_options *options, runlap_error *error) {
    mem_report r = {.output = output};
    return run_mem_report(&r, search, query, mem_options, options, error);
}

runlap_status runlap_search_mems(const runlap_search *search, const runlap_query *query,
                                 const runlap_mem_options *mem_options, runlap_mem_receiver *found,
                                 void *user, const runlap_options *options, runlap_error *error) {
    mem_report r = {.found = found, .user = user};
    return run_mem_report(&r, search, query, mem_options, options, error);
}
