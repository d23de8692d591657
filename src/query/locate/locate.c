/* Hits, as structs and as BED. */
#include "base/plural.h"
#include "io/decimal.h"
#include "io/output.h"
#include "query/locate/forward.h"
#include "query/locate/slices.h"

/* A line of BED without its names: two coordinates, a pattern's number, the score and the strand.
 */
#define BED_LINE_BYTES 40

typedef struct hit_writer {
    uint64_t max_hits;
    _Atomic uint64_t limited; /* patterns with more hits than that */
    uint64_t hit_size;        /* of runlap_hit or of runlap_scored_hit; 0 for text */
    rl_name_list names;       /* for text */
} hit_writer;

/* Shortens the intervals, so that no pattern has more than `max_hits` hits in all its rounds. Where
 * odd strings are dropped, `forward` has each interval's hits as rl_locate_forward counts them. */
static bool shorten_intervals(rl_job *job, hit_writer *w, rl_hit_batch *b, uint64_t *forward) {
    const uint64_t most = w->max_hits;
    uint64_t limited = 0;
    for (uint64_t interval = 0; interval < b->intervals.count; interval++) {
        rl_sa_interval *found = &b->intervals.items[interval];
        uint64_t *hits = &b->counts.items[rl_pattern_of(b, interval)];
        const uint64_t room = most - rl_min(*hits, most);
        const uint64_t more = forward ? forward[interval] : found->count;
        limited += *hits <= most && more > room;
        *hits += more;
        if (!forward || !room)
            found->count = rl_min(found->count, room);
        else if (more > room && room < most &&
                 !rl_locate_forward(job, b->batch.search, found, 1, room, &forward[interval]))
            return false;
    }
    w->limited += limited;
    return true;
}

static bool limit_hits(rl_job *job, hit_writer *w, rl_hit_batch *b) {
    uint64_t *forward = NULL;
    bool ok = true;
    if (b->drops_odd)
        ok = RL_NEW(job, forward, b->intervals.count) &&
             rl_locate_forward(job, b->batch.search, b->intervals.items, b->intervals.count,
                               w->max_hits, forward);
    ok = ok && shorten_intervals(job, w, b, forward);
    free(forward);
    return ok;
}

/* What turns positions into the hits of one interval. */
typedef struct hit_maker {
    rl_partition strings;
    uint64_t pattern, length, reverse, mismatches, both_strands;
    bool drops_odd;
} hit_maker;

/* Returns whether the hit is wanted. */
RL_INLINE bool make_hit(const hit_maker *m, uint64_t position, runlap_hit *hit) {
    *hit = rl_hit_at(&m->strings, m->both_strands, position, m->length);
    const bool odd = hit->reverse;
    hit->pattern = m->pattern;
    hit->reverse |= m->reverse;
    return !(odd && m->drops_odd);
}

/* A runlap_hit is the first `size` bytes of a runlap_scored_hit. */
static bool append_hits(rl_job *job, const hit_maker *m, const uint8_t *positions, uint64_t count,
                        uint64_t size, rl_bytes *out) {
    runlap_scored_hit scored = {.mismatches = m->mismatches};
    if (!RL_RESERVE(job, out, count * sizeof scored))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        bool kept = make_hit(m, rl_load64(positions + 8 * i), &scored.hit);
        memcpy(out->items + out->count, &scored, sizeof scored);
        out->count += kept * size;
    }
    return true;
}

_Static_assert(RUNLAP_MAX_MISMATCHES < 10, "a score is one digit");

/* `tail` is the end of a line: the pattern's name, and room for the score and the strand. */
static bool append_bed(rl_job *job, const hit_writer *w, hit_maker m, const uint8_t *positions,
                       uint64_t count, rl_bytes tail, rl_bytes *shared) {
    const uint8_t *names = w->names.bytes.items;
    const uint64_t *starts = w->names.starts.items;
    const uint64_t room = tail.count + UINT64_C(2) * (RL_DECIMAL_ROOM + RL_NAME_BLOCK);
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
        uint8_t *to = rl_decimal(rl_put_name(out.items + out.count, names + name, size), hit.from);
        *to++ = '\t';
        to = rl_put_name(rl_decimal(to, hit.to), tail.items, tail.count);
        to[-4] = (uint8_t)('0' + m.mismatches);
        to[-2] = hit.reverse ? '-' : '+';
        out.count = (uint64_t)(to - out.items);
    }
    *shared = out;
    return true;
}

/* Makes the `tail` for append_bed, with the bytes to spare that rl_put_name needs. */
static bool make_bed_tail(rl_job *job, const rl_hit_batch *b, uint64_t pattern, rl_bytes *tail) {
    tail->count = 0;
    if (!RL_PUSH(job, tail, '\t') || !rl_append_pattern_name(job, &b->batch, pattern, tail))
        return false;
    return rl_bytes_append(job, tail, "\t0\t+\n", 5) && RL_RESERVE(job, tail, RL_NAME_BLOCK);
}

static bool render_hits(rl_job *job, rl_turn *turn) {
    const hit_writer *w = turn->context;
    const rl_hit_batch *b = turn->batch;
    rl_bytes *scratch = turn->scratch, *bytes = turn->out;
    const runlap_index *index = b->batch.search->index;
    rl_rank_pieces pieces = {0};
    rl_bytes tail = {0};
    uint64_t named = 0; /* the pattern that `tail` is of, once it has been made */
    bool ok = rl_locate_slice(job, b, turn->slice, &pieces, scratch);
    for (uint64_t i = 0, at = 0; ok && i < pieces.count; at += 8 * pieces.items[i++].count) {
        const rl_origin origin = rl_origin_of(b, pieces.items[i].interval);
        const uint64_t pattern = origin.search / b->strands, count = pieces.items[i].count;
        hit_maker m = {.strings = index->bwt.strings,
                       .pattern = b->batch.first + pattern,
                       .length = b->batch.patterns.ends.items[pattern] -
                                 rl_pattern_start(&b->batch, pattern) + (uint64_t)origin.growth,
                       .reverse = origin.search % b->strands,
                       .mismatches = origin.mismatches,
                       .both_strands = index->both_strands,
                       .drops_odd = b->drops_odd};
        if (w->hit_size)
            ok = append_hits(job, &m, scratch->items + at, count, w->hit_size, bytes);
        else
            ok = ((tail.items && pattern == named) || make_bed_tail(job, b, pattern, &tail)) &&
                 append_bed(job, w, m, scratch->items + at, count, tail, bytes);
        named = pattern;
    }
    free(pieces.items);
    free(tail.items);
    return ok;
}

static bool plan_hits(rl_job *job, rl_turn *turn) {
    hit_writer *w = turn->context;
    const uint64_t hit_bytes = w->hit_size ? w->hit_size : BED_LINE_BYTES + w->names.longest;
    if (!rl_find_intervals(job, turn) || (w->max_hits && !limit_hits(job, w, turn->batch)))
        return false;
    return rl_plan_slices(job, turn, hit_bytes);
}

static bool locate_query(rl_job *job, hit_writer *w, rl_batches *batches, runlap_output *output) {
    runlap_index *index = batches->search->index;
    const rl_driver driver = {
        .work = plan_hits, .render = render_hits, .context = w, .output = output};
    w->max_hits = batches->query.max_hits;
    if (!rl_index_need(job, index, rl_locating_parts(index)))
        return false;
    if (!w->hit_size && !rl_list_names(job, &w->names, index, RUNLAP_BY_RECORD))
        return false;
    if (!rl_run_hit_query(job, batches, RL_NEED_ORDER, driver))
        return false;
    if (w->limited)
        rl_warn(job, "%s had more than %s; the rest are left out",
                RL_COUNTED(w->limited, "pattern", "patterns"),
                RL_COUNTED(w->max_hits, "hit", "hits"));
    return true;
}

static runlap_status locate(const runlap_search *search, const runlap_query *query,
                            uint64_t hit_size, runlap_output *output, const runlap_options *options,
                            runlap_error *error) {
    rl_job job;
    rl_batches batches;
    hit_writer w = {.hit_size = hit_size};
    if (rl_batches_open(&job, options, &batches, search, query))
        (void)locate_query(&job, &w, &batches, output);
    rl_batches_close(&batches);
    rl_name_list_free(&w.names);
    return rl_finish_writing(&job, output, error);
}

runlap_status runlap_search_write_hits(const runlap_search *search, const runlap_query *query,
                                       runlap_output *output, const runlap_options *options,
                                       runlap_error *error) {
    return locate(search, query, 0, output, options, error);
}

/* One of the two functions is set. */
typedef struct hit_receiver {
    bool (*found)(void *user, const runlap_hit *hits, size_t count);
    bool (*found_scored)(void *user, const runlap_scored_hit *hits, size_t count);
    void *user;
} hit_receiver;

/* An output never splits what it is given, so these are whole hits. */
static bool receive_hits(void *user, const void *bytes, size_t size) {
    const hit_receiver *r = user;
    return r->found ? r->found(r->user, bytes, size / sizeof(runlap_hit))
                    : r->found_scored(r->user, bytes, size / sizeof(runlap_scored_hit));
}

static runlap_status locate_for(hit_receiver receiver, const runlap_search *search,
                                const runlap_query *query, const runlap_options *options,
                                runlap_error *error) {
    const uint64_t hit_size = receiver.found ? sizeof(runlap_hit) : sizeof(runlap_scored_hit);
    runlap_output *output;
    runlap_status status = runlap_output_from_callback(receive_hits, &receiver, &output, error);
    if (status == RUNLAP_OK)
        status = locate(search, query, hit_size, output, options, error);
    runlap_output_free(output);
    return status;
}

runlap_status runlap_search_locate(const runlap_search *search, const runlap_query *query,
                                   bool (*found)(void *user, const runlap_hit *hits, size_t count),
                                   void *user, const runlap_options *options, runlap_error *error) {
    return locate_for((hit_receiver){.found = found, .user = user}, search, query, options, error);
}

runlap_status
runlap_search_locate_scored(const runlap_search *search, const runlap_query *query,
                            bool (*found)(void *user, const runlap_scored_hit *hits, size_t count),
                            void *user, const runlap_options *options, runlap_error *error) {
    return locate_for((hit_receiver){.found_scored = found, .user = user}, search, query, options,
                      error);
}
