/* Filling the windows that scan.c searches, in one of two ways.
 *
 * A chunk has the MUMs whose last rank lies in it. A MUM has at most one rank for each genome, so a
 * window that starts that many ranks earlier has them whole, and chunks need nothing from one
 * another. With many genomes nearly every rank is near a run boundary, and the whole chunk is one
 * window, which is streamed like SA and LCP. With few, sieve.c marks where a MUM may end, and only
 * the windows of those marks are walked, each by a lane.
 *
 * Example. With 4 genomes, the marked ranks 500, 510 and 900 have the windows 497 to 510 and 897 to
 * 900. The first two share one, as walking on costs less than looking up another start. */
#include "mums/find/finder.h"

#include "io/driver.h"

/* The most that a rank takes in a chunk: SA, LCP, an entry of the stack, and a match. */
#define CHUNK_BYTES_A_RANK (3 * sizeof(uint64_t) + sizeof(rl_mum_ranks))
/* A sieved chunk of the largest size has enough windows to fill the lanes many times. */
#define LARGEST_SIEVED_CHUNK (UINT64_C(1) << 20)
#define SMALLEST_MUM_CHUNK (UINT64_C(1) << 12)
/* A longer window is shared by several lanes, whose lookups then cost a fortieth of its steps. */
#define LONGEST_LEG (UINT64_C(40) * RL_LOOKUP_STEPS)
/* Legs are looked up and walked this many at a time. */
#define LEG_BATCH 512

static bool open_stream(rl_job *job, rl_mum_finder *finder) {
    const rl_mum_request *request = finder->request;
    const runlap_array_options which = {.size = sizeof which, .rows = &request->ranks};
    const uint64_t memory = job->options.memory;
    rl_chunks *stream = &finder->stream;
    if (!rl_chunks_plan(job, stream, request->index, RUNLAP_ARRAY_SA | RUNLAP_ARRAY_LCP, &which))
        return false;
    /* The stream counts less for a rank than a chunk may take here. */
    job->options.memory = memory - 3 * (memory / 8);
    const bool ok = rl_chunks_prepare(job, stream, request->index, 0);
    job->options.memory = memory;
    finder->chunk_ranks = rl_min(finder->chunk_ranks, stream->chunk_ranks);
    return ok;
}

/* The ranks that a chunk walks before its own are then at most half of its work. */
static uint64_t smallest_chunk(const rl_mum_request *request) {
    return rl_max(SMALLEST_MUM_CHUNK, request->genomes);
}

bool rl_mum_finder_open(rl_job *job, rl_mum_finder *finder, const rl_mum_request *request) {
    const uint64_t quarter = job->options.memory / 4;
    *finder = (rl_mum_finder){.request = request};
    if (!rl_index_need(job, request->index, RL_ALL_PARTS) ||
        !rl_find_n_runs(job, request->index->whole, rl_skipped_symbol(request), &finder->n_runs))
        return false;
    /* A chunk also holds a rank before its own for each genome. */
    const uint64_t least = CHUNK_BYTES_A_RANK * (smallest_chunk(request) + request->genomes);
    rl_job_afford(job, least * rl_driver_slots(job), quarter);
    finder->chunk_ranks = quarter / (CHUNK_BYTES_A_RANK * rl_driver_slots(job));
    bool ok;
    /* The sieve looks only at the boundaries between true runs, so it cannot skip N. */
    if (!finder->n_runs.text.count &&
        (request->method == RL_MUMS_CHEAPEST ? rl_sieve_pays(request)
                                             : request->method == RL_MUMS_SIEVE)) {
        finder->chunk_ranks = rl_min(finder->chunk_ranks, LARGEST_SIEVED_CHUNK);
        ok = rl_sieve(job, request, quarter, &finder->marks);
    } else {
        ok = open_stream(job, finder);
    }
    finder->chunk_ranks = rl_max(finder->chunk_ranks, smallest_chunk(request));
    finder->chunks = rl_ceil_div(request->ranks.to - request->ranks.from, finder->chunk_ranks);
    return ok;
}

void rl_mum_finder_close(rl_mum_finder *finder) {
    free(finder->marks.bits);
    rl_partition_free(&finder->n_runs.text);
    rl_chunks_close(&finder->stream);
}

static bool list_marked_windows(rl_job *job, const rl_mum_finder *finder, runlap_range ranks,
                                rl_mum_chunk *chunk) {
    for (rl_mum_window *last = NULL;; last = &chunk->windows.items[chunk->windows.count - 1]) {
        const runlap_range ends = rl_next_marked(&finder->marks, ranks);
        const rl_mum_window window = rl_mum_window_for(finder->request, ends);
        if (ends.from == ends.to)
            return true;
        if (last && window.first <= last->ends.to + RL_LOOKUP_STEPS)
            last->ends.to = ends.to;
        else if (!RL_PUSH(job, &chunk->windows, window))
            return false;
        ranks.from = ends.to;
    }
}

/* Gives each window its part of the chunk's arrays. */
static bool place_windows(rl_job *job, rl_mum_chunk *chunk) {
    uint64_t steps = 0;
    for (uint64_t w = 0; w < chunk->windows.count; w++)
        steps += rl_mum_window_steps(&chunk->windows.items[w]);
    if (!RL_RESERVE(job, &chunk->positions, steps) || !RL_RESERVE(job, &chunk->values, steps))
        return false;
    for (uint64_t w = 0, at = 0; w < chunk->windows.count; w++) {
        rl_mum_window *window = &chunk->windows.items[w];
        window->sa = chunk->positions.items + at + 1;
        window->lcp = chunk->values.items + at;
        at += rl_mum_window_steps(window);
    }
    return true;
}

typedef struct leg_batch {
    rl_leg legs[LEG_BATCH];
    uint64_t starts[LEG_BATCH]; /* the legs' first ranks */
    uint64_t count;
} leg_batch;

static bool walk_leg_batch(rl_job *job, const runlap_index *index, const rl_mum_chunk *chunk,
                           leg_batch *batch) {
    const rl_walk walk = {.table = index->phi_inverse,
                          .emit = RL_EMIT_BOTH,
                          .column = index->lcp,
                          .positions = chunk->positions.items,
                          .values = chunk->values.items};
    runlap_cursor cursors[LEG_BATCH];
    if (!rl_bwt_sa(job, index->whole, batch->starts, batch->count))
        return false;
    rl_table_cursors(walk.table, batch->starts, cursors, batch->count);
    for (uint64_t i = 0; i < batch->count; i++)
        batch->legs[i].at = cursors[i];
    rl_walk_legs(&walk, batch->legs, batch->count);
    batch->count = 0;
    return true;
}

static bool walk_marked_windows(rl_job *job, const runlap_index *index, const rl_mum_chunk *chunk) {
    const uint64_t n = index->bwt.n;
    leg_batch batch = {0};
    for (uint64_t w = 0, out = 0; w < chunk->windows.count; w++) {
        const rl_mum_window *window = &chunk->windows.items[w];
        const uint64_t steps = rl_mum_window_steps(window);
        for (uint64_t done = 0; done < steps; done += LONGEST_LEG) {
            if (batch.count == LEG_BATCH && !walk_leg_batch(job, index, chunk, &batch))
                return false;
            batch.starts[batch.count] = (window->first + n - 1 + done) % n;
            batch.legs[batch.count++] =
                (rl_leg){.count = rl_min(LONGEST_LEG, steps - done), .out = out + done};
        }
        out += steps;
    }
    return !batch.count || walk_leg_batch(job, index, chunk, &batch);
}

static bool fill_windows(rl_job *job, const rl_mum_finder *finder, runlap_range ranks,
                         rl_mum_chunk *chunk) {
    const runlap_index *index = finder->request->index;
    if (finder->marks.bits)
        return list_marked_windows(job, finder, ranks, chunk) && place_windows(job, chunk) &&
               walk_marked_windows(job, index, chunk);
    const rl_mum_window whole = rl_mum_window_for(finder->request, ranks);
    return RL_PUSH(job, &chunk->windows, whole) && place_windows(job, chunk) &&
           rl_chunks_walk(job, &finder->stream, whole.first + index->bwt.n - 1,
                          rl_mum_window_steps(&whole), chunk->positions.items, chunk->values.items);
}

bool rl_mum_chunk_search(rl_job *job, const rl_mum_finder *finder, uint64_t number,
                         rl_mum_chunk *chunk) {
    const rl_mum_request *request = finder->request;
    const uint64_t from = request->ranks.from + number * finder->chunk_ranks;
    const runlap_range ranks = {from, rl_min(from + finder->chunk_ranks, request->ranks.to)};
    chunk->windows.count = chunk->scanner.matches.count = 0;
    bool ok = fill_windows(job, finder, ranks, chunk);
    if (ok && finder->n_runs.text.count)
        rl_stop_at_n(&finder->n_runs, chunk->windows.items, request->given.least_length,
                     chunk->values.items);
    for (uint64_t w = 0; ok && w < chunk->windows.count; w++)
        ok = rl_scan_window(job, request, &chunk->windows.items[w], &chunk->scanner);
    return ok;
}

void rl_mum_chunk_clear(void *state) {
    rl_mum_chunk *chunk = state;
    rl_scanner_clear(&chunk->scanner);
    free(chunk->positions.items);
    free(chunk->values.items);
    free(chunk->windows.items);
    free(chunk->cuts.items);
}
