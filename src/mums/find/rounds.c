/* Problem. MUMs must come out in order and in bounded memory, but a chunk's output has no useful
 * bound. Partial MUMs nest, so a rank may be in thousands, and a line names every genome.
 *
 * Idea. The work goes in *rounds*. First the threads search a chunk for each slot, which leaves a
 * MUM as three words that point into the chunk's positions. Then those are cut into batches of a
 * bounded size, which a pipeline turns into places and text, and hands out in order.
 *
 * Example. Two threads have four slots. A round searches chunks 8 to 11, and finds 0, 3, 900 and 0
 * MUMs. If 200 fill a batch, the pipeline gets batches of 3, 200, 200, 200, 200 and 100. */
#include "io/output.h"
#include "io/pipeline.h"
#include "mums/find/finder.h"
#include "mums/find/places.h"

/* A batch of this size stays in cache until it is written. */
#define LARGEST_BATCH_BYTES (UINT64_C(1) << 20)
/* What a batch is taken to need for a place, with a line of BED; and for a genome in each MUM,
 * which is two commas. */
#define BATCH_BYTES_A_PLACE (sizeof(runlap_mum_place) + 96)
#define BATCH_BYTES_A_GENOME 2

typedef struct match_span {
    const rl_match *matches;
    uint64_t count;
} match_span;

typedef struct batch_slot {
    rl_placer placer;
    rl_mum_batch batch;
    rl_bytes text;
    uint8_t own_cache_line[64]; /* keeps two threads' counts apart */
} batch_slot;

typedef struct rounds {
    rl_mum_finder finder;
    rl_mum_formatter *format;
    void *context;
    runlap_output *output;
    uint64_t slots, batch_bytes;
    rl_mum_chunk *chunks; /* one for each slot, and so are the batches */
    batch_slot *batches;
    uint64_t first_chunk;        /* of this round */
    RL_VECTOR(match_span) spans; /* this round's batches */
    bool any;                    /* a MUM has been found */
} rounds;

static bool search_chunk(void *context, rl_task task) {
    const rounds *r = context;
    return rl_mum_chunk_search(task.job, &r->finder, r->first_chunk + task.number,
                               &r->chunks[task.number]);
}

static bool cut_into_batches(rl_job *job, rounds *r, const rl_scanner *scanner) {
    const uint64_t line = BATCH_BYTES_A_GENOME * r->finder.request->genomes;
    const rl_match *matches = scanner->matches.items;
    for (uint64_t from = 0, to = 0; from < scanner->matches.count; from = to) {
        for (uint64_t bytes = 0; to < scanner->matches.count && bytes <= r->batch_bytes; to++)
            bytes += line + BATCH_BYTES_A_PLACE * matches[to].genomes;
        const match_span span = {.matches = matches + from, .count = to - from};
        if (!RL_PUSH(job, &r->spans, span))
            return false;
    }
    return true;
}

static bool make_mum_batch(void *context, rl_job *job, uint64_t number, uint64_t slot) {
    const rounds *r = context;
    const match_span span = r->spans.items[number];
    batch_slot *made = &r->batches[slot];
    made->text.count = 0;
    if (!rl_place_matches(job, r->finder.request, span.matches, span.count, &made->placer,
                          &made->batch))
        return false;
    return !r->format || r->format(r->context, job, &made->batch, &made->text);
}

static bool hand_over_batch(rl_job *job, const rounds *r, const batch_slot *made) {
    const rl_mum_request *request = r->finder.request;
    const rl_mum_batch *batch = &made->batch;
    if (request->found && !request->found(request->user, batch->mums, batch->count, batch->places,
                                          batch->place_count))
        return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    return !r->format || rl_write(job, r->output, made->text.items, made->text.count);
}

/* `quiet` does the work. It has no callbacks, as progress is counted over all rounds. */
static bool run_round(rl_job *job, rl_job *quiet, rounds *r) {
    const uint64_t chunks = rl_min(r->slots, r->finder.chunks - r->first_chunk);
    bool ok = rl_parallel(quiet, chunks, 1, search_chunk, r);
    r->spans.count = 0;
    for (uint64_t c = 0; ok && c < chunks; c++)
        ok = cut_into_batches(quiet, r, &r->chunks[c].scanner);
    if (!ok || !r->spans.count)
        return ok;
    r->any = true;
    rl_pipeline *pipeline = rl_pipeline_start(quiet, r->spans.count, make_mum_batch, r);
    ok = pipeline != NULL;
    for (uint64_t b = 0, slot; ok && b < r->spans.count; b++)
        ok = rl_pipeline_next(quiet, pipeline, &slot) &&
             hand_over_batch(job, r, &r->batches[slot]) &&
             rl_progress(job, r->first_chunk, r->finder.chunks);
    rl_pipeline_free(pipeline);
    return ok;
}

static bool run_rounds(rl_job *job, rounds *r) {
    r->slots = rl_pipeline_slots(job);
    /* The finder leaves a quarter of the memory, and a growing array may be twice its content. */
    r->batch_bytes = rl_min(LARGEST_BATCH_BYTES, job->options.memory / 8 / r->slots);
    if (!RL_NEW_ZERO(job, r->chunks, r->slots) || !RL_NEW_ZERO(job, r->batches, r->slots))
        return false;
    rl_job quiet;
    rl_stage(job, "finding MUMs");
    rl_job_start_for(&quiet, job);
    bool ok = true;
    for (; ok && r->first_chunk < r->finder.chunks; r->first_chunk += r->slots)
        ok = rl_progress(job, r->first_chunk, r->finder.chunks) && run_round(job, &quiet, r);
    return rl_job_adopt(job, &quiet) && ok;
}

static void warn_of_no_mums(rl_job *job, const rl_mum_request *request) {
    const runlap_mum_options *given = &request->given;
    rl_warn(job,
            "there are no MUMs: no match of %" PRIu64 " letters or more is unique in %" PRIu64
            " of the %" PRIu64 " genomes%s",
            given->least_length, given->least_genomes, request->genomes,
            given->least_genomes > 2 ? "; a lower `min_length` or `min_genomes` may find some"
                                     : "; a lower `min_length` may find some");
}

bool rl_mums_write(rl_job *job, const rl_mum_request *request, rl_mum_formatter *format,
                   void *context, runlap_output *output) {
    rounds r = {.format = format, .context = context, .output = output};
    const bool ok = rl_mum_finder_open(job, &r.finder, request) && run_rounds(job, &r);
    /* An empty shard tells nothing about the genomes. */
    if (ok && !r.any && request->given.shards <= 1)
        warn_of_no_mums(job, request);
    for (uint64_t slot = 0; r.batches && slot < r.slots; slot++) {
        rl_mum_chunk_clear(&r.chunks[slot]);
        rl_placer_clear(&r.batches[slot].placer);
        free(r.batches[slot].text.items);
    }
    free(r.chunks);
    free(r.batches);
    free(r.spans.items);
    rl_mum_finder_close(&r.finder);
    return ok;
}

runlap_status runlap_index_mums(runlap_index *index, const runlap_mum_options *which,
                                runlap_mum_receiver *found, void *user,
                                const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_mum_request request;
    if (rl_index_begin(&job, options, index, 0) && rl_mums_request(&job, &request, index, which)) {
        request.found = found;
        request.user = user;
        (void)rl_mums_write(&job, &request, NULL, NULL, NULL);
    }
    return rl_job_finish(&job, error);
}
