/* Hits, as structs and as BED.
 *
 * One pattern may have billions of hits, and most have few. So a batch's matching ranks are laid
 * end to end and cut into *slices* of SLICE_HITS, and the memory is the same in either case. A
 * slice is one chunk of output. It is cut further into pieces, each within one entry and for one
 * lane.
 *
 * Say three entries have 3, 0 and 5 ranks, so that `before` is 0, 3, 3, 8. With slices of 4, slice
 * 0 has all of entry 0 and the first rank of entry 2, and slice 1 has that entry's other four. */
#include "io/decimal.h"
#include "search/search.h"

#define SLICE_HITS (UINT64_C(1) << 16)
/* Names up to this long are copied as one block. */
#define NAME_BLOCK 32

typedef struct hit_writer {
    uint64_t max_hits;
    _Atomic uint64_t limited; /* patterns with more hits than that */
    bool as_text;
    /* For text: each record's name and a tab, as BED has them. */
    rl_bytes names;
    rl_words name_starts;
} hit_writer;

typedef RL_VECTOR(rl_rank_piece) piece_list;

/* Shortens the entries, so that no pattern has more than `max_hits` hits in all. */
static bool limit_hits(rl_job *job, hit_writer *w, rl_batch *b) {
    const uint64_t most = w->max_hits;
    uint64_t limited = 0;
    if (b->drops_odd &&
        (!RL_RESERVE(job, &b->counts, b->count) ||
         !rl_tally_forward(job, b->search->index, b->found.items, b->count, most, b->counts.items)))
        return false;
    for (uint64_t pattern = 0; pattern < b->count; pattern++) {
        uint64_t hits = b->drops_odd ? b->counts.items[pattern] : 0;
        for (uint64_t k = 0; !b->drops_odd && k < b->searches; k++) {
            rl_found *found = &b->found.items[pattern * b->searches + k];
            uint64_t room = most - rl_min(hits, most);
            hits += found->count;
            found->count = rl_min(found->count, room);
        }
        limited += hits > most;
    }
    w->limited += limited;
    return true;
}

static bool list_pieces_of(rl_job *job, const rl_batch *b, uint64_t slice, piece_list *pieces) {
    const uint64_t *before = b->before.items, entries = b->found.count;
    uint64_t at = slice * SLICE_HITS, end = rl_min(at + SLICE_HITS, before[entries]);
    uint64_t entry = rl_array_floor((rl_array){(uint8_t *)before, 8}, 0, entries, at);
    for (uint64_t size; at < end; at += size) {
        while (before[entry + 1] <= at)
            entry++;
        size = rl_min(rl_min(end, before[entry + 1]) - at, RL_PIECE_RANKS);
        const rl_rank_piece piece = {.entry = entry,
                                     .first = b->found.items[entry].first + at - before[entry],
                                     .count = size};
        if (!RL_PUSH(job, pieces, piece))
            return false;
    }
    return true;
}

/* What turns positions into the hits of one entry. */
typedef struct hit_maker {
    rl_partition strings;
    uint64_t pattern, length, reverse, both_strands;
    bool drops_odd;
} hit_maker;

/* Returns whether the hit is wanted. A hit in a reverse string is given in its record's
 * coordinates: letters [1, 4) of the reverse strand of a record of 10 are the record's [6, 9). */
RL_INLINE bool make_hit(const hit_maker *m, uint64_t position, runlap_hit *hit) {
    uint64_t string = rl_segment_of(&m->strings, position), odd = string & m->both_strands;
    uint64_t from = position - rl_get(m->strings.starts, string);
    if (odd) {
        uint64_t rest = rl_get(m->strings.starts, string + 1) - 1 - position;
        from = rest - rl_min(rest, m->length);
    }
    *hit = (runlap_hit){.pattern = m->pattern,
                        .record = string >> m->both_strands,
                        .from = from,
                        .to = from + m->length,
                        .reverse = m->reverse | odd};
    return !(odd && m->drops_odd);
}

static bool append_hits(rl_job *job, const hit_maker *m, const uint8_t *positions, uint64_t count,
                        rl_bytes *out) {
    runlap_hit hit;
    if (!RL_RESERVE(job, out, count * sizeof hit))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        bool kept = make_hit(m, rl_load64(positions + 8 * i), &hit);
        memcpy(out->items + out->count, &hit, sizeof hit);
        out->count += kept * sizeof hit;
    }
    return true;
}

/* Both `to` and `name` must have NAME_BLOCK bytes to spare. */
RL_INLINE uint8_t *put_name(uint8_t *to, const uint8_t *name, uint64_t size) {
    memcpy(to, name, NAME_BLOCK);
    if (RL_UNLIKELY(size > NAME_BLOCK))
        memcpy(to, name, size);
    return to + size;
}

/* `tail` is the end of a line: the pattern's name, the score, and room for the strand. */
static bool append_bed(rl_job *job, const hit_writer *w, hit_maker m, const uint8_t *positions,
                       uint64_t count, rl_bytes tail, rl_bytes *shared) {
    const uint8_t *names = w->names.items;
    const uint64_t *starts = w->name_starts.items;
    const uint64_t room = tail.count + UINT64_C(2) * (RL_DECIMAL_ROOM + NAME_BLOCK);
    rl_bytes out = *shared; /* a copy: the compiler need not reload it after each store */
    for (uint64_t i = 0; i < count; i++) {
        runlap_hit hit;
        if (!make_hit(&m, rl_load64(positions + 8 * i), &hit))
            continue;
        uint64_t name = starts[hit.record], size = starts[hit.record + 1] - name;
        if (RL_UNLIKELY(out.capacity - out.count < size + room)) {
            *shared = out;
            if (!RL_RESERVE(job, shared, size + room))
                return false;
            out = *shared;
        }
        uint8_t *to = rl_decimal(put_name(out.items + out.count, names + name, size), hit.from);
        *to++ = '\t';
        to = put_name(rl_decimal(to, hit.to), tail.items, tail.count);
        to[-2] = hit.reverse ? '-' : '+';
        out.count = (uint64_t)(to - out.items);
    }
    *shared = out;
    return true;
}

/* Makes the `tail` for append_bed, with the bytes to spare that put_name needs. */
static bool make_bed_tail(rl_job *job, const rl_batch *b, uint64_t pattern, rl_bytes *tail) {
    tail->count = 0;
    if (!RL_PUSH(job, tail, '\t') || !rl_append_pattern_name(job, b, pattern, tail))
        return false;
    return rl_bytes_append(job, tail, "\t0\t+\n", 5) && RL_RESERVE(job, tail, NAME_BLOCK);
}

static bool render_hits(void *context, rl_job *job, const rl_batch *b, uint64_t slice,
                        rl_bytes *scratch, rl_bytes *bytes) {
    const hit_writer *w = context;
    const runlap_index *index = b->search->index;
    piece_list pieces = {0};
    rl_bytes tail = {0};
    bool ok = list_pieces_of(job, b, slice, &pieces) &&
              rl_locate_pieces(job, index, pieces.items, pieces.count, scratch);
    for (uint64_t i = 0, at = 0; ok && i < pieces.count; at += 8 * pieces.items[i++].count) {
        uint64_t pattern = pieces.items[i].entry / b->searches, count = pieces.items[i].count;
        hit_maker m = {.strings = index->bwt.strings,
                       .pattern = b->first + pattern,
                       .length = b->patterns.ends.items[pattern] - rl_pattern_start(b, pattern),
                       .reverse = pieces.items[i].entry % b->searches,
                       .both_strands = index->both_strands,
                       .drops_odd = b->drops_odd};
        if (w->as_text)
            ok = make_bed_tail(job, b, pattern, &tail) &&
                 append_bed(job, w, m, scratch->items + at, count, tail, bytes);
        else
            ok = append_hits(job, &m, scratch->items + at, count, bytes);
    }
    free(pieces.items);
    free(tail.items);
    return ok;
}

static bool list_names(rl_job *job, hit_writer *w, runlap_records *records) {
    if (!rl_names_need_printing(job, records))
        return false;
    for (uint64_t record = 0; record < records->count; record++)
        if (!RL_PUSH(job, &w->name_starts, w->names.count) ||
            !rl_append_record_name(job, &w->names, records, record) ||
            !RL_PUSH(job, &w->names, '\t'))
            return false;
    return RL_PUSH(job, &w->name_starts, w->names.count) && RL_RESERVE(job, &w->names, NAME_BLOCK);
}

static bool plan_hits(void *context, rl_job *job, rl_batch *b, rl_bytes *out) {
    hit_writer *w = context;
    (void)out;
    if (w->max_hits && !limit_hits(job, w, b))
        return false;
    if (!RL_RESERVE(job, &b->before, b->found.count + 1))
        return false;
    uint64_t *before = b->before.items;
    before[0] = 0;
    for (uint64_t entry = 0; entry < b->found.count; entry++)
        before[entry + 1] = before[entry] + b->found.items[entry].count;
    b->slices = rl_ceil_div(before[b->found.count], SLICE_HITS);
    return true;
}

static bool locate_query(rl_job *job, hit_writer *w, rl_batches *batches, runlap_output *output) {
    runlap_index *index = batches->search->index;
    const rl_answerer answerer = {.answer = plan_hits, .render_slice = render_hits, .context = w};
    w->max_hits = batches->query.max_hits;
    if (!rl_index_need(job, index, RL_LOCATING_PARTS | (w->as_text ? RL_PART_RECORDS : 0)))
        return false;
    if (w->as_text && !list_names(job, w, &index->records))
        return false;
    if (!rl_answer_query(job, batches, answerer, output))
        return false;
    if (w->limited)
        rl_warn(job,
                "%" PRIu64 " of the patterns had more than %" PRIu64 " hits; the rest are left out",
                w->limited, w->max_hits);
    return true;
}

static runlap_status locate(const runlap_search *search, const runlap_query *query, bool as_text,
                            runlap_output *output, const runlap_options *options,
                            runlap_error *error) {
    rl_job job;
    rl_batches batches;
    hit_writer w = {.as_text = as_text};
    if (rl_batches_open(&job, options, &batches, search, query))
        (void)locate_query(&job, &w, &batches, output);
    rl_batches_close(&batches);
    free(w.names.items);
    free(w.name_starts.items);
    return rl_finish_writing(&job, output, error);
}

runlap_status runlap_search_write_hits(const runlap_search *search, const runlap_query *query,
                                       runlap_output *output, const runlap_options *options,
                                       runlap_error *error) {
    return locate(search, query, true, output, options, error);
}

typedef struct hit_receiver {
    bool (*found)(void *user, const runlap_hit *hits, size_t count);
    void *user;
} hit_receiver;

/* An output never splits what it is given, so these are whole hits. */
static bool receive_hits(void *user, const void *bytes, size_t size) {
    const hit_receiver *receiver = user;
    return receiver->found(receiver->user, bytes, size / sizeof(runlap_hit));
}

runlap_status runlap_search_locate(const runlap_search *search, const runlap_query *query,
                                   bool (*found)(void *user, const runlap_hit *hits, size_t count),
                                   void *user, const runlap_options *options, runlap_error *error) {
    hit_receiver receiver = {.found = found, .user = user};
    runlap_output *output;
    runlap_status status = runlap_output_from_callback(receive_hits, &receiver, &output, error);
    if (status == RUNLAP_OK)
        status = locate(search, query, false, output, options, error);
    runlap_output_free(output);
    return status;
}
