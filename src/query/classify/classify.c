/* The calls that classify reads. A batch is matched and voted on by any thread. Its lines, its
 * reads and its counts are then delivered in order. */
#include "io/decimal.h"
#include "io/output.h"
#include "query/classify/closest.h"
#include "query/classify/matches.h"
#include "query/classify/report.h"
#include "query/classify/vote.h"

/* As for MEMs: enough to keep one thread's lanes busy. A letter takes 170 bytes at worst. */
#define BATCH_READS 4096
#define BATCH_LETTERS (UINT64_C(1) << 20)
#define LEAST_BATCH_LETTERS 4096
#define BYTES_A_LETTER 170

typedef struct classifier {
    const runlap_labels *labels;
    runlap_classify_options asked;
    rl_batches batches;
    /* Where each read goes, if anywhere. */
    runlap_output *lines;
    runlap_classified_receiver *found;
    void *user;
    /* For the report: the reads of each label, and those without. */
    uint64_t *counts, unmatched;
    rl_sample sample;
    uint64_t letters, matched_letters; /* of all reads, and of the matched ones */
} classifier;

typedef struct classified_batch {
    rl_batch batch;
    rl_read_matches matched;
    rl_voting voting;
    RL_VECTOR(runlap_string) names; /* for the receiver; their bytes are in the turn's `out` */
} classified_batch;

static void clear_classified(void *batch) {
    classified_batch *b = batch;
    rl_batch_free(&b->batch);
    rl_read_matches_free(&b->matched);
    rl_voting_free(&b->voting);
    free(b->names.items);
}

static bool append_read_name(rl_job *job, const classified_batch *b, uint64_t read, rl_bytes *out) {
    return rl_append_pattern_name(job, &b->batch, read * rl_mates(&b->batch), out);
}

static bool append_read_line(rl_job *job, const classifier *c, const classified_batch *b,
                             uint64_t number, rl_bytes *out) {
    const runlap_classified *read = &b->matched.reads.items[number];
    const char *label = runlap_labels_name(c->labels, read->label);
    const uint64_t size = strlen(label);
    if (!rl_bytes_append(job, out, read->label == RUNLAP_NO_LABEL ? "U\t" : "C\t", 2) ||
        !append_read_name(job, b, number, out) || !RL_RESERVE(job, out, size + RL_DECIMAL_ROOM + 3))
        return false;
    uint8_t *to = out->items + out->count;
    *to++ = '\t';
    memcpy(to, label, size + 1);
    to[size] = '\t';
    to = rl_decimal(to + size + 1, read->length);
    *to++ = '\t';
    out->count = (uint64_t)(to - out->items);
    return rl_append_share(job, out, (double)read->covered / (double)rl_max(read->length, 1)) &&
           RL_PUSH(job, out, '\n');
}

static bool list_read_names(rl_job *job, classified_batch *b, rl_bytes *out) {
    const uint64_t count = b->matched.reads.count;
    if (!RL_RESERVE(job, &b->names, count))
        return false;
    for (uint64_t i = 0, start = 0; i < count; i++, start = out->count) {
        if (!append_read_name(job, b, i, out))
            return false;
        b->names.items[i].length = out->count - start;
    }
    for (uint64_t i = 0, start = 0; i < count; start += b->names.items[i++].length)
        b->names.items[i].bytes = (const char *)out->items + start;
    return true;
}

static bool classify_batch(rl_job *job, rl_turn *turn) {
    const classifier *c = turn->context;
    classified_batch *b = turn->batch;
    rl_read_matches *m = &b->matched;
    if (!rl_match_reads(job, &b->batch, &c->asked, m))
        return false;
    const rl_ballots ballots = {
        .matches = m->matches.items, .ends = m->ends.items, .reads = m->reads.count};
    if ((c->lines || c->found || c->counts) &&
        !rl_vote(job, b->batch.search, c->labels, &b->voting, ballots, m->reads.items))
        return false;
    for (uint64_t i = 0; c->lines && i < m->reads.count; i++)
        if (!append_read_line(job, c, b, i, turn->out))
            return false;
    return !c->found || list_read_names(job, b, turn->out);
}

static bool sort_reads(rl_job *job, const classifier *c, const classified_batch *b) {
    const uint64_t mates = rl_mates(&b->batch);
    for (uint64_t i = 0; i < b->batch.count; i++) {
        const bool matched = b->matched.reads.items[i / mates].label != RUNLAP_NO_LABEL;
        runlap_output *const *outputs = matched ? c->asked.matched : c->asked.unmatched;
        runlap_output *output = outputs[i % mates && outputs[1]];
        if (!output)
            continue;
        const runlap_string text = rl_read_of(&b->batch.patterns, i).text;
        if (!rl_write(job, output, text.bytes, text.length))
            return false;
    }
    return true;
}

static bool deliver_classified(rl_job *job, rl_turn *turn) {
    classifier *c = turn->context;
    const classified_batch *b = turn->batch;
    const rl_read_matches *m = &b->matched;
    for (const runlap_classified *read = m->reads.items; read < m->reads.items + m->reads.count;
         read++) {
        c->letters += read->length;
        c->matched_letters += read->label == RUNLAP_NO_LABEL ? 0 : read->length;
        if (c->counts)
            ++*(read->label == RUNLAP_NO_LABEL ? &c->unmatched : &c->counts[read->label]);
    }
    if (c->asked.closest && !rl_sample_add(job, &c->sample, m->matches.items, m->matches.count))
        return false;
    if (c->lines && !rl_write(job, c->lines, turn->out->items, turn->out->count))
        return false;
    if (c->found && !c->found(c->user, m->reads.items, b->names.items, m->reads.count))
        return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    return sort_reads(job, c, b);
}

static bool check_request(rl_job *job, const classifier *c) {
    const runlap_query *q = &c->batches.query;
    const runlap_index *index = c->batches.search->index;
    if (!index->dna)
        return RL_BAD_DATA(job,
                           "reads are classified as DNA, and this index has the alphabet bytes");
    if (!c->labels || c->labels->index != index)
        return RL_BAD_CALL(job, "the labels must be those of the search's index");
    if (q->max_hits || q->forward_only || q->mismatches || q->degenerate || q->by)
        return RL_BAD_CALL(job, "max_hits, forward_only, mismatches, degenerate and by are for "
                                "counting and locating; leave them 0 to classify reads");
    if (!(c->asked.least_cover >= 0 && c->asked.least_cover <= 1))
        return RL_BAD_CALL(job, "`min_cover` must be from 0 to 1");
    if (c->asked.closest && q->shards > 1)
        return RL_BAD_CALL(job, "`closest` needs all the reads, so it cannot take a `shard`");
    if ((c->asked.matched[1] && !c->asked.matched[0]) ||
        (c->asked.unmatched[1] && !c->asked.unmatched[0]))
        return RL_BAD_CALL(job, "there is an output for second mates, but none for first ones");
    return true;
}

/* Starts the job too. Call close_classifier in any case. */
static bool open_classifier(rl_job *job, const runlap_options *options, classifier *c,
                            const runlap_search *search, const runlap_query *query,
                            const runlap_classify_options *which) {
    rl_job_start_plain(job);
    if (!rl_take_struct(job, &c->asked, sizeof c->asked, which))
        return false;
    const unsigned keep = c->asked.matched[0] || c->asked.unmatched[0] ? RL_KEEP_TEXT : 0;
    if (!rl_batches_open_reads(job, options, &c->batches, search, query, keep) ||
        !check_request(job, c))
        return false;
    if (!c->asked.least_length)
        c->asked.least_length = rl_usual_match_length(search->index);
    c->sample = (rl_sample){.genomes = c->labels->genomes->count, .most = RL_SAMPLE_MATCHES};
    return !c->asked.report || RL_NEW_ZERO(job, c->counts, c->labels->nodes.count);
}

static bool classify_reads(rl_job *job, classifier *c) {
    runlap_index *index = c->batches.search->index;
    const uint64_t in_flight = job->options.memory / 2 / BYTES_A_LETTER;
    const rl_driver driver = {.work = classify_batch,
                              .deliver = deliver_classified,
                              .context = c,
                              .batch_size = sizeof(classified_batch),
                              .clear = clear_classified,
                              .kept = 4 * BATCH_LETTERS};
    c->batches.most_searches = BATCH_READS;
    c->batches.most_letters =
        rl_min(rl_max(in_flight / rl_driver_slots(job), LEAST_BATCH_LETTERS), BATCH_LETTERS);
    if (!rl_index_need(job, index, rl_own_levels(index)) || !rl_run_query(job, &c->batches, driver))
        return false;
    job->subject = index->name;
    return !c->counts || rl_write_report(job, c->labels, c->counts, c->unmatched, c->asked.report);
}

static void close_classifier(rl_job *job, classifier *c) {
    runlap_output *outputs[] = {c->asked.report, c->asked.matched[0], c->asked.matched[1],
                                c->asked.unmatched[0], c->asked.unmatched[1]};
    for (unsigned i = 0; i < sizeof outputs / sizeof(runlap_output *); i++)
        if (outputs[i])
            (void)rl_finish_writing(job, outputs[i], NULL);
    rl_batches_close(&c->batches);
    free(c->counts);
    free(c->sample.matches.items);
}

runlap_status runlap_search_classify(const runlap_search *search, const runlap_query *query,
                                     const runlap_labels *labels,
                                     const runlap_classify_options *which,
                                     runlap_classified_receiver *found, void *user,
                                     const runlap_options *options, runlap_error *error) {
    rl_job job;
    classifier c = {.labels = labels, .found = found, .user = user};
    if (open_classifier(&job, options, &c, search, query, which) &&
        (!c.asked.closest || RL_BAD_CALL(&job, "`closest` is for runlap_search_closest")))
        (void)classify_reads(&job, &c);
    close_classifier(&job, &c);
    return rl_job_finish(&job, error);
}

static bool choose_closest(rl_job *job, classifier *c, runlap_closest_label *found,
                           uint64_t *count) {
    if (!classify_reads(job, c))
        return false;
    const double matched = (double)c->matched_letters / (double)rl_max(c->letters, 1);
    if (!c->matched_letters && c->batches.next)
        rl_warn(job, "no read is matched, so no label is close");
    else if (c->matched_letters && matched < 0.5)
        rl_warn(job,
                "only %.2g%% of the sample is matched; the closest labels say nothing of the rest",
                100 * matched);
    *count = rl_min(c->asked.closest, c->labels->nodes.count);
    if (!rl_find_closest(job, c->batches.search, c->labels, &c->sample, found, count))
        return false;
    for (uint64_t i = 0; i < *count; i++) {
        found[i].score *= matched;
        found[i].alone *= matched;
    }
    return true;
}

runlap_status runlap_search_closest(const runlap_search *search, const runlap_query *query,
                                    const runlap_labels *labels,
                                    const runlap_classify_options *which,
                                    runlap_closest_label *found, uint64_t *count,
                                    const runlap_options *options, runlap_error *error) {
    rl_job job;
    classifier c = {.labels = labels};
    *count = 0;
    if (open_classifier(&job, options, &c, search, query, which) &&
        (c.asked.closest || RL_BAD_CALL(&job, "`closest` must be at least 1")))
        (void)choose_closest(&job, &c, found, count);
    close_classifier(&job, &c);
    return rl_job_finish(&job, error);
}

static bool write_closest(rl_job *job, classifier *c, runlap_output *output) {
    runlap_closest_label *found;
    rl_bytes text = {0};
    uint64_t count = 0;
    bool ok = RL_NEW(job, found, rl_min(c->asked.closest, c->labels->nodes.count)) &&
              choose_closest(job, c, found, &count);
    for (uint64_t i = 0; ok && i < count; i++) {
        const char *label = runlap_labels_name(c->labels, found[i].label);
        ok = rl_bytes_append(job, &text, label, strlen(label)) && RL_PUSH(job, &text, '\t') &&
             rl_append_share(job, &text, found[i].score) && RL_PUSH(job, &text, '\n');
    }
    ok = ok && (!count || rl_write(job, output, text.items, text.count));
    free(found);
    free(text.items);
    return ok;
}

runlap_status runlap_search_write_classified(const runlap_search *search, const runlap_query *query,
                                             const runlap_labels *labels,
                                             const runlap_classify_options *which,
                                             runlap_output *output, const runlap_options *options,
                                             runlap_error *error) {
    rl_job job;
    classifier c = {.labels = labels};
    if (open_classifier(&job, options, &c, search, query, which)) {
        c.lines = c.asked.closest ? NULL : output;
        (void)(c.lines ? classify_reads(&job, &c) : write_closest(&job, &c, output));
    }
    close_classifier(&job, &c);
    return rl_finish_writing(&job, output, error);
}
