/* The public calls: the sample that is learnt from, and then batches through the driver. */
#include "formats/output/codecs.h"
#include "io/output.h"
#include "query/align/common/reference.h"
#include "query/align/output/record.h"
#include "query/align/work.h"

#include <sys/stat.h>

/* A batch: enough for a few groups of short reads, or to keep the lanes full with long ones. */
#define BATCH_READS 2048
#define BATCH_LETTERS (UINT64_C(1) << 19)
#define LEAST_BATCH_LETTERS 1024
/* What a letter of a batch takes with its seeds, its results and its output; and what a thread
 * needs for a group besides. */
#define BYTES_A_LETTER 16
#define GROUP_BYTES (UINT64_C(4) << 20)

typedef struct alignment_run {
    runlap_align_options given;
    rl_aligner aligner;
    rl_plain_text plain;
    rl_sam_header header;
    rl_batches batches;
    /* Without shards, the sample's reads are the first to be aligned: all from `next_sampled` on.
     */
    rl_batch sample;
    uint64_t next_sampled;
    runlap_alignment_receiver *found;
    void *user;
} alignment_run;

typedef struct alignment_batch {
    rl_batch own;
    const rl_batch *batch; /* its own, or the sample */
    runlap_range reads;
    rl_align_work work;
} alignment_batch;

static bool read_batch(rl_job *job, rl_turn *turn) {
    alignment_run *run = turn->source;
    alignment_batch *b = turn->batch;
    if (run->next_sampled == run->sample.count) {
        const bool got = rl_batches_read(job, &run->batches, turn);
        b->batch = &b->own;
        b->reads = (runlap_range){0, b->own.count};
        return got;
    }
    const uint64_t start = rl_pattern_start(&run->sample, run->next_sampled);
    b->batch = &run->sample;
    b->reads.from = b->reads.to = run->next_sampled;
    do {
        b->reads.to += run->sample.patterns.paired ? 2 : 1;
        turn->bytes = rl_pattern_start(&run->sample, b->reads.to) - start;
    } while (b->reads.to < run->sample.count && turn->bytes < run->batches.most_letters &&
             b->reads.to - b->reads.from < run->batches.most_searches);
    run->next_sampled = b->reads.to;
    return true;
}

static void clear_batch(void *batch) {
    alignment_batch *b = batch;
    rl_batch_free(&b->own);
    rl_align_work_free(&b->work);
}

static bool write_lines(rl_job *job, const alignment_run *run, const alignment_batch *b,
                        rl_bytes *out) {
    static bool (*const appenders[])(rl_job *, const rl_sam_record *,
                                     rl_bytes *) = {[RUNLAP_ALIGN_SAM] = rl_append_sam,
                                                    [RUNLAP_ALIGN_BAM] = rl_append_bam,
                                                    [RUNLAP_ALIGN_PAF] = rl_append_paf};
    rl_sam_record record = {.work = &b->work, .header = &run->header};
    bool ok = true;
    for (uint64_t i = 0; ok && i < b->work.results.lines.count; i++) {
        const rl_line *line = &b->work.results.lines.items[i];
        const uint64_t read = b->reads.from + line->read;
        ok = rl_describe_line(job, &record, line, rl_read_of(&b->batch->patterns, read),
                              (b->batch->first + read) >> b->work.paired) &&
             appenders[run->given.format](job, &record, out);
    }
    rl_sam_record_free(&record);
    return ok;
}

static bool align_batch(rl_job *job, rl_turn *turn) {
    const alignment_run *run = turn->context;
    alignment_batch *b = turn->batch;
    b->work.job = job;
    b->work.aligner = &run->aligner;
    return rl_take_reads(&b->work, b->batch, b->reads) && rl_align_reads(&b->work) &&
           (run->found || write_lines(job, run, b, turn->out));
}

static runlap_alignment alignment_of(const alignment_batch *b, const rl_line *line) {
    const rl_align_work *w = &b->work;
    const rl_read read = rl_read_of(&b->batch->patterns, b->reads.from + line->read);
    runlap_alignment a = {.read = b->batch->first + b->reads.from + line->read,
                          .name = read.name,
                          .read_length = read.length,
                          .flags = rl_line_flags(line, rl_mate_line(w, line))};
    if (!rl_is_mapped(line))
        return a;
    const uint64_t start = rl_record_span(w->aligner, line->strand).from;
    a.read_from = line->strand & 1 ? read.length - line->read_to : line->read_from;
    a.read_to = a.read_from + line->read_to - line->read_from;
    a.record = line->strand / 2;
    a.from = line->from - start;
    a.to = line->to - start;
    a.score = line->score;
    a.edits = rl_count_line(w, line).edits;
    a.mapq = line->mapq;
    a.genomes = line->genomes;
    a.cigar = w->results.ops.items + line->first_op;
    a.cigar_count = line->op_count;
    return a;
}

static bool hand_over_batch(rl_job *job, rl_turn *turn) {
    const alignment_run *run = turn->context;
    const alignment_batch *b = turn->batch;
    for (uint64_t i = 0; i < b->work.results.lines.count; i++) {
        const runlap_alignment alignment = alignment_of(b, &b->work.results.lines.items[i]);
        if (!run->found(run->user, &alignment))
            return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    }
    return true;
}

static bool check_request(rl_job *job, const alignment_run *run) {
    const runlap_query *q = &run->batches.query;
    const runlap_index *index = run->batches.search->index;
    if (!index->dna)
        return RL_BAD_CALL(job, "aligning needs an index of DNA, and this one is of bytes");
    if (!index->both_strands)
        return RL_BAD_CALL(job, "reads may lie on either strand, and this index has only one; "
                                "build it with `both_strands`");
    if (q->max_hits || q->forward_only || q->mismatches || q->degenerate || q->by || q->edits ||
        q->exact_end)
        return RL_BAD_CALL(
            job, "the query has options for counting or locating; leave them 0 to align reads");
    if (run->given.preset > RUNLAP_PRESET_NANOPORE)
        return RL_BAD_CALL(job, "there is no preset %" PRIu64, run->given.preset);
    return run->given.format <= RUNLAP_ALIGN_PAF ||
           RL_BAD_CALL(job, "there is no format %" PRIu64, run->given.format);
}

static void remark_on_mates(rl_job *job, const runlap_query *q) {
    const char *path = q->path ? q->path : q->path_count ? q->paths[0] : NULL;
    struct stat reads, mates;
    if (path && q->mates && stat(path, &reads) == 0 && stat(q->mates, &mates) == 0 &&
        S_ISREG(reads.st_mode) && reads.st_dev == mates.st_dev && reads.st_ino == mates.st_ino)
        rl_warn(job, "%s is given as the reads and as their mates, so no pair will be proper",
                q->mates);
}

static bool read_sample(rl_job *job, rl_batches *batches, rl_batch *sample) {
    rl_turn turn = {.batch = sample};
    batches->most_searches = RL_SAMPLE_READS;
    batches->most_letters = RL_SAMPLE_LETTERS;
    return rl_batches_read(job, batches, &turn) || rl_job_ok(job);
}

/* A shard reads the sample from the start of the whole query, and aligns none of it. */
static bool learn(rl_job *job, alignment_run *run, const runlap_search *search) {
    runlap_query whole = run->batches.query;
    rl_stage(job, "learning from the first reads");
    if (whole.shards > 1) {
        const runlap_options quiet = {.size = sizeof quiet, .threads = 1};
        rl_job own;
        rl_batches all;
        whole.size = sizeof whole;
        whole.shard = whole.shards = 0;
        (void)(rl_batches_open_reads(&own, &quiet, &all, search, &whole, RL_KEEP_QUALITIES) &&
               read_sample(&own, &all, &run->sample));
        rl_batches_close(&all);
        run->next_sampled = run->sample.count;
        if (!rl_job_adopt(job, &own))
            return false;
    } else if (!read_sample(job, &run->batches, &run->sample)) {
        return false;
    }
    return rl_learn_from(job, &run->aligner, &run->sample, (runlap_preset)run->given.preset);
}

/* If more reads follow the sample, a copy of the text that would be made soon is better made now,
 * on all threads. Among few genomes, a read needs a window in most of them. */
static bool expect_reads(rl_job *job, alignment_run *run) {
    const uint64_t genomes = run->aligner.genomes->count;
    const uint64_t letters =
        run->sample.patterns.letters.count * (genomes <= RL_FEW_GENOMES ? genomes : 1);
    const bool is_full =
        run->sample.count >= RL_SAMPLE_READS || rl_batch_bytes(&run->sample) >= RL_SAMPLE_LETTERS;
    return !is_full || rl_expect_windows(job, &run->plain, run->aligner.search->index, letters);
}

/* Starts the job too. Call close_run in any case. */
static bool open_run(rl_job *job, alignment_run *run, const runlap_search *search,
                     const runlap_query *query, const runlap_align_options *given,
                     const runlap_options *options) {
    runlap_index *index = search->index;
    rl_aligner *a = &run->aligner;
    if (!rl_batches_open_reads(job, options, &run->batches, search, query, RL_KEEP_QUALITIES) ||
        !rl_take_struct(job, &run->given, sizeof run->given, given) || !check_request(job, run))
        return false;
    remark_on_mates(job, &run->batches.query);
    *a = (rl_aligner){.search = search,
                      .bwt = &index->bwt,
                      .genomes = rl_index_genomes(job, index),
                      .plain = &run->plain,
                      .reference = RL_NO_GENOME,
                      .hits = run->given.hits};
    return a->genomes &&
           (!run->given.reference ||
            rl_genome_named(job, index, run->given.reference, &a->reference)) &&
           (run->found || rl_sam_header_make(job, &run->header, a, run->given.read_group)) &&
           rl_index_need(job, index, rl_own_levels(index)) && learn(job, run, search) &&
           expect_reads(job, run) && (a->reference == RL_NO_GENOME || rl_prepare_reference(job, a));
}

/* Each secondary line takes about as much as a read does. */
static bool drive_run(rl_job *job, alignment_run *run, runlap_output *output) {
    const uint64_t slot = rl_driver_fit(job, GROUP_BYTES),
                   lines = rl_min(run->given.hits, BATCH_READS) + 1;
    const uint64_t letters =
        rl_min((slot - rl_min(slot / 2, GROUP_BYTES)) / BYTES_A_LETTER, BATCH_LETTERS);
    run->batches.most_searches = rl_max(BATCH_READS / lines, 2);
    run->batches.most_letters = rl_max(letters / lines, LEAST_BATCH_LETTERS);
    return rl_run_query(job, &run->batches,
                        (rl_driver){.read = read_batch,
                                    .source = run,
                                    .work = align_batch,
                                    .deliver = run->found ? hand_over_batch : NULL,
                                    .output = output,
                                    .context = run,
                                    .batch_size = sizeof(alignment_batch),
                                    .clear = clear_batch,
                                    .allowed = job->options.memory / (2 * BYTES_A_LETTER)});
}

static void close_run(alignment_run *run) {
    rl_batches_close(&run->batches);
    rl_batch_free(&run->sample);
    rl_plain_text_free(&run->plain);
    rl_sam_header_free(&run->header);
    rl_reference_free(&run->aligner);
}

runlap_status runlap_search_align(const runlap_search *search, const runlap_query *query,
                                  const runlap_align_options *align_options,
                                  runlap_alignment_receiver *found, void *user,
                                  const runlap_options *options, runlap_error *error) {
    rl_job job;
    alignment_run run = {.found = found, .user = user};
    if (open_run(&job, &run, search, query, align_options, options))
        (void)(found ? drive_run(&job, &run, NULL) : RL_BAD_CALL(&job, "there is no receiver"));
    close_run(&run);
    return rl_job_finish(&job, error);
}

static bool start_output(rl_job *job, const alignment_run *run, runlap_output *output) {
    const bool is_bam = run->given.format == RUNLAP_ALIGN_BAM;
    if (is_bam && !rl_compress_output(job, output, rl_codec_for(".gz")))
        return false;
    return run->given.format == RUNLAP_ALIGN_PAF || run->batches.query.shard ||
           rl_sam_header_write(job, &run->header, &run->aligner, is_bam, output);
}

runlap_status runlap_search_write_alignments(const runlap_search *search, const runlap_query *query,
                                             const runlap_align_options *align_options,
                                             runlap_output *output, const runlap_options *options,
                                             runlap_error *error) {
    rl_job job;
    alignment_run run = {0};
    (void)(open_run(&job, &run, search, query, align_options, options) &&
           start_output(&job, &run, output) && drive_run(&job, &run, output));
    close_run(&run);
    return rl_finish_writing(&job, output, error);
}
