/* Hands out MUMs in order and in bounded memory. A chunk's output has no useful bound: partial MUMs
 * nest, so a rank may be in thousands, and a line names every genome. So the search of a chunk
 * leaves a MUM as three words that point into its positions, and slices turn those into places and
 * text. */
#include "io/output.h"
#include "base/plural.h"
#include "io/driver.h"
#include "mums/find/finder.h"
#include "mums/find/places.h"

/* A slice of this size stays in cache until it is written. */
#define LARGEST_SLICE_BYTES (UINT64_C(1) << 20)
/* What a slice is taken to need for a place, with a line of BED; and for a genome in each MUM,
 * which is two commas. */
#define SLICE_BYTES_A_PLACE (sizeof(runlap_mum_place) + 96)
#define SLICE_BYTES_A_GENOME 2

typedef struct mum_output {
    rl_mum_finder finder;
    rl_mum_formatter *format;
    void *context;
    runlap_output *output;
    uint64_t slice_bytes;
    bool any; /* a MUM has been found */
} mum_output;

static bool next_mum_chunk(rl_job *job, rl_turn *turn) {
    const mum_output *o = turn->context;
    (void)job;
    turn->last = turn->number + 1 >= o->finder.chunks;
    return turn->number < o->finder.chunks;
}

static bool search_mum_chunk(rl_job *job, rl_turn *turn) {
    const mum_output *o = turn->context;
    rl_mum_chunk *chunk = turn->batch;
    const uint64_t line = SLICE_BYTES_A_GENOME * o->finder.request->genomes;
    if (!rl_mum_chunk_search(job, &o->finder, turn->number, chunk))
        return false;
    chunk->cuts.count = 0;
    for (uint64_t mum = 0, bytes = UINT64_MAX; mum < chunk->scanner.matches.count; mum++) {
        if (bytes > o->slice_bytes) {
            if (!RL_PUSH(job, &chunk->cuts, mum))
                return false;
            bytes = 0;
        }
        bytes += line + SLICE_BYTES_A_PLACE * chunk->scanner.matches.items[mum].genomes;
    }
    turn->slices = chunk->cuts.count;
    return RL_PUSH(job, &chunk->cuts, chunk->scanner.matches.count);
}

static bool render_mums(rl_job *job, rl_turn *turn) {
    const mum_output *o = turn->context;
    const rl_mum_chunk *chunk = turn->batch;
    const uint64_t *cut = chunk->cuts.items + turn->slice;
    if (!rl_place_matches(job, o->finder.request, chunk->scanner.matches.items + cut[0],
                          cut[1] - cut[0], turn->scratch))
        return false;
    const rl_mum_batch batch = rl_placed_mums(turn->scratch);
    return !o->format || o->format(o->context, job, &batch, turn->out);
}

static bool hand_over_mums(rl_job *job, rl_turn *turn) {
    mum_output *o = turn->context;
    const rl_mum_request *request = o->finder.request;
    if (!turn->scratch->count)
        return true;
    const rl_mum_batch batch = rl_placed_mums(turn->scratch);
    o->any = true;
    if (request->found &&
        !request->found(request->user, batch.mums, batch.count, batch.places, batch.place_count))
        return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    return !o->format || rl_write(job, o->output, turn->out->items, turn->out->count);
}

static bool drive_mums(rl_job *job, mum_output *o) {
    const rl_driver driver = {.read = next_mum_chunk,
                              .work = search_mum_chunk,
                              .render = render_mums,
                              .deliver = hand_over_mums,
                              .context = o,
                              .batch_size = sizeof(rl_mum_chunk),
                              .clear = rl_mum_chunk_clear,
                              .batches = o->finder.chunks};
    /* The finder leaves a quarter of the memory, and a growing array may be twice its content. */
    o->slice_bytes = rl_min(LARGEST_SLICE_BYTES, job->options.memory / 8 / rl_driver_slots(job));
    rl_stage(job, "finding MUMs");
    return rl_drive(job, &driver);
}

static void warn_of_no_mums(rl_job *job, const rl_mum_request *request) {
    const runlap_mum_options *given = &request->given;
    rl_warn(job,
            "there are no MUMs: no match of %s or more is unique in %" PRIu64 " of the %" PRIu64
            " genomes%s",
            RL_COUNTED(given->least_length, "letter", "letters"), given->least_genomes,
            request->genomes,
            given->least_genomes > 2 ? "; a lower `min_length` or `min_genomes` may find some"
                                     : "; a lower `min_length` may find some");
}

bool rl_mums_write(rl_job *job, const rl_mum_request *request, rl_mum_formatter *format,
                   void *context, runlap_output *output) {
    mum_output o = {.format = format, .context = context, .output = output};
    const bool ok = rl_mum_finder_open(job, &o.finder, request) && drive_mums(job, &o);
    /* An empty shard tells nothing about the genomes. */
    if (ok && !o.any && request->given.shards <= 1)
        warn_of_no_mums(job, request);
    rl_mum_finder_close(&o.finder);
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
