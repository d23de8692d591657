/* The calls of lift.h. Each query is a batch of the driver. Its text comes in slices, as one query
 * may have a line for each of millions of genomes, or a megabase on each line. */
#include "base/plural.h"
#include "index/region_list.h"
#include "io/output.h"
#include "query/driver/batches.h"
#include "query/lift/lines.h"
#include "query/lift/plot.h"

#define SLICE_BYTES (UINT64_C(1) << 20)
/* About what a query takes while it is worked on, and for each genome. */
#define QUERY_BYTES (UINT64_C(4) << 20)
#define GENOME_BYTES 256

typedef struct lift_batch {
    rl_batch sequence; /* without a pattern, the query is a region */
    rl_answer answer;
} lift_batch;

typedef struct lifting {
    runlap_lift_options how;
    rl_lift_format format;
    rl_collection collection;
    runlap_range genomes;
    rl_batches batches;
    rl_region_list regions;
    runlap_range unread; /* of the regions */
    uint64_t unplaced;
    /* The lifters that no thread is using. Their memory would be costly to get anew for each query.
     */
    pthread_mutex_t lock;
    RL_VECTOR(rl_lifter *) idle;
    uint64_t lifter_memory;
    /* Where the answers go. */
    bool (*found_copy)(void *user, const runlap_copy *copy);
    bool (*found_allele)(void *user, const runlap_allele *allele);
    void *user;
    runlap_output *output, *plot_output;
    rl_allele_plot plot;
} lifting;

static void clear_lift_batch(void *state) {
    lift_batch *batch = state;
    rl_batch_free(&batch->sequence);
    rl_answer_free(&batch->answer);
}

static bool has_sequences(const lifting *l) {
    return l->batches.query.pattern_count || l->batches.has_files;
}

static bool read_query(rl_job *job, rl_turn *turn) {
    lifting *l = turn->context;
    lift_batch *batch = turn->batch;
    if (l->unread.from < l->unread.to) {
        batch->sequence.count = 0;
        batch->answer.number = l->unread.from++;
        turn->bytes = rl_region_length(&l->regions, batch->answer.number);
        return true;
    }
    if ((!has_sequences(l) && l->regions.places.count) || !rl_batches_read(job, &l->batches, turn))
        return false;
    batch->answer.number = l->regions.text_starts.count + batch->sequence.first;
    return true;
}

static bool fits_length(rl_job *job, const char *name, uint64_t name_length, uint64_t length) {
    return length <= RUNLAP_MAX_LIFT_LENGTH ||
           RL_BAD_DATA(job, "'%.*s' has %" PRIu64 " letters, and a query may have %d at most",
                       (int)rl_min(name_length, 300), name, length, RUNLAP_MAX_LIFT_LENGTH);
}

/* Letters that a caller gave in memory have not been folded. All but the four bases are codes. */
static bool take_sequence(rl_job *job, const rl_batch *sequence, rl_answer *a) {
    const rl_bytes *given = &sequence->patterns.letters;
    rl_bytes *query = &a->alleles.query;
    query->count = 0;
    if (!rl_append_pattern_name(job, sequence, 0, &a->name) ||
        !fits_length(job, (const char *)a->name.items, a->name.count, given->count) ||
        !RL_RESERVE(job, query, given->count))
        return false;
    for (; query->count < given->count; query->count++) {
        const uint8_t upper = given->items[query->count] & 0xDF;
        const uint8_t letter = upper == 'U' ? 'T' : rl_code_bases(upper) ? upper : 'N';
        query->items[query->count] = strchr("ACGT", letter) ? letter : letter | RL_CODE_BIT;
    }
    return true;
}

static const char *region_name(const rl_region_list *regions, uint64_t region) {
    return (const char *)regions->headers.items + regions->header_starts.items[region];
}

static bool take_region(rl_job *job, const lifting *l, rl_answer *a, runlap_range *positions) {
    const runlap_index *index = l->collection.search->index;
    const uint64_t start = l->regions.text_starts.items[a->number];
    const uint64_t length = rl_region_length(&l->regions, a->number);
    const uint64_t string = rl_segment_of(&index->bwt.strings, start);
    const uint64_t offset = start - rl_string_start(&index->bwt, string);
    const bool reversed = l->regions.reversed.items[a->number];
    const rl_strand_span strand =
        rl_strand_numbered(&l->collection, 2 * (string / rl_strands(index)) + reversed);
    positions->from = reversed ? strand.end - offset - length : strand.start + offset;
    positions->to = positions->from + length;
    const char *name = region_name(&l->regions, a->number);
    const uint64_t room = rl_escape_name(name, strlen(name), NULL, 0);
    if (!RL_RESERVE(job, &a->name, room))
        return false;
    a->name.count = rl_escape_name(name, strlen(name), a->name.items, room);
    return true;
}

static rl_lifter *borrow_lifter(rl_job *job, lifting *l) {
    pthread_mutex_lock(&l->lock);
    rl_lifter *lifter = l->idle.count ? l->idle.items[--l->idle.count] : NULL;
    pthread_mutex_unlock(&l->lock);
    if (!lifter && RL_NEW(job, lifter, 1))
        *lifter = (rl_lifter){.collection = &l->collection, .memory = l->lifter_memory};
    return lifter;
}

/* One that has failed may hold half-done work, so it is not used again. */
static void give_back_lifter(rl_job *job, lifting *l, rl_lifter *lifter) {
    pthread_mutex_lock(&l->lock);
    const bool kept = rl_job_ok(job) && RL_PUSH(job, &l->idle, lifter);
    pthread_mutex_unlock(&l->lock);
    if (!kept) {
        rl_lifter_free(lifter);
        free(lifter);
    }
}

static uint64_t slice_entries(const lifting *l, const rl_answer *a) {
    return rl_ceil_div(SLICE_BYTES, rl_longest_entry(&l->format, a));
}

static bool answer_query(rl_job *job, rl_turn *turn) {
    lifting *l = turn->context;
    lift_batch *batch = turn->batch;
    rl_answer *a = &batch->answer;
    runlap_range region;
    const rl_question question = {.region = batch->sequence.count ? NULL : &region,
                                  .grouped = l->format.alleles,
                                  .all_copies = l->how.all_copies,
                                  .min_identity = l->how.min_identity};
    a->name.count = 0;
    a->genomes = l->genomes;
    if (!(question.region ? take_region(job, l, a, &region)
                          : take_sequence(job, &batch->sequence, a)))
        return false;
    rl_lifter *lifter = borrow_lifter(job, l);
    if (!lifter)
        return false;
    if (rl_answer_question(job, lifter, question, a) && l->output)
        turn->slices = rl_ceil_div(rl_entry_count(&l->format, a), slice_entries(l, a));
    give_back_lifter(job, l, lifter);
    return rl_job_ok(job);
}

static bool render_entries(rl_job *job, rl_turn *turn) {
    const lifting *l = turn->context;
    const rl_answer *a = &((const lift_batch *)turn->batch)->answer;
    const uint64_t size = slice_entries(l, a), from = turn->slice * size;
    const runlap_range entries = {from, rl_min(from + size, rl_entry_count(&l->format, a))};
    return rl_append_entries(job, &l->format, a, entries, turn->out);
}

static bool cancel(rl_job *job) {
    return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
}

static bool hand_over(rl_job *job, const lifting *l, const rl_turn *turn, const rl_answer *a) {
    for (uint64_t i = 0; l->found_copy && i < a->copies.count; i++) {
        const runlap_copy copy = rl_public_copy(&l->collection, a, i);
        if (!l->found_copy(l->user, &copy))
            return cancel(job);
    }
    for (uint64_t i = 0; l->found_allele && i < a->groups.count; i++) {
        runlap_allele allele;
        if (!rl_public_allele(job, a, i, turn->out, turn->scratch, &allele))
            return false;
        if (!l->found_allele(l->user, &allele))
            return cancel(job);
    }
    return true;
}

/* The turns of work come in the queries' order, and so do the slices. */
static bool deliver_answer(rl_job *job, rl_turn *turn) {
    lifting *l = turn->context;
    const rl_answer *a = &((const lift_batch *)turn->batch)->answer;
    if (turn->slice < turn->slices)
        return rl_write(job, l->output, turn->out->items, turn->out->count);
    l->unplaced += a->unplaced;
    return hand_over(job, l, turn, a) && (!l->plot_output || rl_plot_alleles(job, &l->plot, a));
}

static bool check_options(rl_job *job, lifting *l) {
    const runlap_query *q = &l->batches.query;
    runlap_lift_options *how = &l->how;
    if (!l->batches.search->index->dna)
        return RL_BAD_DATA(job, "copies are found only in an index of DNA");
    if (q->mismatches || q->edits || q->exact_end || q->mates || q->interleaved ||
        q->forward_only || q->max_hits || q->by)
        return RL_BAD_CALL(job, "only the patterns and the shard of a query apply to copies");
    if (how->region_count && !how->regions)
        return RL_BAD_CALL(job, "region_count is set, but there are no regions");
    if (how->all_copies && l->format.alleles)
        return RL_BAD_CALL(job, "alleles are of one copy in each genome, not of all `copies`");
    if (how->min_identity != 0 && !how->all_copies)
        return RL_BAD_CALL(job, "`min_identity` needs `copies`");
    if (how->min_identity == 0)
        how->min_identity = RUNLAP_USUAL_IDENTITY;
    if (!(how->min_identity >= 0.5 && how->min_identity <= 1))
        return RL_BAD_CALL(job, "`min_identity` must be from 0.5 to 1");
    if ((unsigned)how->format > RUNLAP_ALLELES_FASTA)
        return RL_BAD_CALL(job, "there is no format %u of alleles", (unsigned)how->format);
    l->format.by_genome = how->by_genome;
    l->format.fasta = how->format == RUNLAP_ALLELES_FASTA;
    return true;
}

static bool list_query_regions(rl_job *job, lifting *l, runlap_index *index) {
    const runlap_query *q = &l->batches.query;
    const rl_region_request request = {.list_path = l->how.region_path,
                                       .strings = l->how.regions,
                                       .count = l->how.region_count,
                                       .table_path = l->how.bed_path,
                                       .reverse_complement = l->how.reverse_complement,
                                       .stranded = l->how.stranded,
                                       .labelled = true};
    if (!request.list_path && !request.count && !request.table_path)
        return true;
    if (q->shards > 1 && has_sequences(l))
        return RL_BAD_CALL(job, "a `shard` is of regions or of sequences, but not of both");
    if (!rl_list_regions(job, index, &request, &l->regions))
        return false;
    l->unread.to = l->regions.text_starts.count;
    for (uint64_t i = 0; i < l->unread.to; i++) {
        const char *name = region_name(&l->regions, i);
        if (!rl_region_length(&l->regions, i))
            return RL_BAD_DATA(job, "'%.300s' has no letters, and so no copies", name);
        if (!fits_length(job, name, strlen(name), rl_region_length(&l->regions, i)))
            return false;
    }
    return rl_take_shard(job, &l->unread, q->shard, q->shards);
}

static bool start_lifting(rl_job *job, lifting *l, const runlap_search *search) {
    runlap_index *index = search->index;
    const runlap_genomes *genomes = rl_index_genomes(job, index);
    if (!genomes || !list_query_regions(job, l, index))
        return false;
    l->genomes.to = genomes->count;
    if (l->how.to) {
        if (!rl_genome_named(job, index, l->how.to, &l->genomes.from))
            return false;
        l->genomes.to = l->genomes.from + 1;
    }
    /* The text's tables, the anchors and the answers each get a part of the memory. */
    (void)rl_driver_fit(job, QUERY_BYTES + GENOME_BYTES * genomes->count);
    l->collection = rl_collection_of(search, genomes, job->options.memory / 4);
    l->lifter_memory = rl_max(job->options.memory / 2 / job->options.threads, QUERY_BYTES);
    l->format.collection = &l->collection;
    l->batches.most_searches = 1;
    return rl_index_need(job, index, rl_locating_parts(index));
}

/* Starts the job. `l` has the kind of answers, and where they go. */
static void lift(rl_job *job, lifting *l, const runlap_search *search, const runlap_query *query,
                 const runlap_lift_options *how, const runlap_options *options) {
    const rl_driver driver = {.read = read_query,
                              .work = answer_query,
                              .render = render_entries,
                              .deliver = deliver_answer,
                              .context = l,
                              .batch_size = sizeof(lift_batch),
                              .clear = clear_lift_batch};
    pthread_mutex_init(&l->lock, NULL);
    const bool ok = rl_batches_open_coded(job, options, &l->batches, search, query) &&
                    rl_take_struct(job, &l->how, sizeof l->how, how) && check_options(job, l) &&
                    start_lifting(job, l, search) && rl_run_query(job, &l->batches, driver);
    if (ok && l->unplaced)
        rl_warn(job, "%s nowhere better than by chance",
                RL_COUNTED(l->unplaced, "sequence fits", "sequences fit"));
    if (ok && l->plot_output)
        (void)rl_write_allele_plot(job, &l->plot, l->plot_output);
    for (uint64_t i = 0; i < l->idle.count; i++) {
        rl_lifter_free(l->idle.items[i]);
        free(l->idle.items[i]);
    }
    free(l->idle.items);
    free(l->plot.panels.items);
    rl_region_list_free(&l->regions);
    rl_batches_close(&l->batches);
    pthread_mutex_destroy(&l->lock);
}

runlap_status runlap_search_lift(const runlap_search *search, const runlap_query *query,
                                 const runlap_lift_options *how,
                                 bool (*found)(void *user, const runlap_copy *copy), void *user,
                                 const runlap_options *options, runlap_error *error) {
    rl_job job;
    lift(&job, &(lifting){.found_copy = found, .user = user}, search, query, how, options);
    return rl_job_finish(&job, error);
}

runlap_status runlap_search_write_copies(const runlap_search *search, const runlap_query *query,
                                         const runlap_lift_options *how, runlap_output *output,
                                         const runlap_options *options, runlap_error *error) {
    rl_job job;
    lift(&job, &(lifting){.output = output}, search, query, how, options);
    return rl_finish_writing(&job, output, error);
}

runlap_status runlap_search_alleles(const runlap_search *search, const runlap_query *query,
                                    const runlap_lift_options *how,
                                    bool (*found)(void *user, const runlap_allele *allele),
                                    void *user, const runlap_options *options,
                                    runlap_error *error) {
    rl_job job;
    lifting l = {.format.alleles = true, .found_allele = found, .user = user};
    lift(&job, &l, search, query, how, options);
    return rl_job_finish(&job, error);
}

runlap_status runlap_search_write_alleles(const runlap_search *search, const runlap_query *query,
                                          const runlap_lift_options *how, runlap_output *output,
                                          runlap_output *plot, const runlap_options *options,
                                          runlap_error *error) {
    rl_job job;
    lifting l = {.format.alleles = true, .output = output, .plot_output = plot};
    lift(&job, &l, search, query, how, options);
    if (plot)
        (void)rl_finish_writing(&job, plot, NULL);
    return output ? rl_finish_writing(&job, output, error) : rl_job_finish(&job, error);
}
