/* A query's patterns, in batches of bounded size. */
#include "query/driver/batches.h"

#include "query/driver/sources.h"

/* A batch is one thread's task. It should have many searches, to keep that thread's lanes busy,
 * and few bytes, so that a small file of long patterns still makes many tasks. Limiting the product
 * of the two serves both: on two strands, a batch has about 2,300 searches of 100 letters, 230 of
 * 10,000, or 70 of 100,000. */
#define BATCH_SEARCHES 4096
#define BATCH_BYTES (UINT64_C(1) << 23)
#define BATCH_PRODUCT (UINT64_C(1) << 28)
/* A batch of up to so many bytes leaves its buffers to a later one. */
#define KEPT_BYTES (UINT64_C(1) << 20)

static bool batch_is_full(const rl_batches *b, const rl_batch *batch) {
    const uint64_t searches = batch->count * b->strands, bytes = rl_batch_bytes(batch);
    if (b->most_letters)
        return batch->count >= b->most_searches || bytes >= b->most_letters;
    return searches >= b->most_searches || bytes >= BATCH_BYTES ||
           searches * bytes >= BATCH_PRODUCT;
}

/* Starts afresh, and passes over at most `most` patterns or pairs. */
static bool skip_to(rl_job *job, rl_batches *b, const rl_pattern_sources *sources, uint64_t most) {
    rl_pattern_batch one = {0};
    rl_patterns_close(b->source);
    b->source = rl_patterns_open(job, sources);
    b->next = 0;
    for (bool found = b->source != NULL; found && most; most--) {
        rl_pattern_batch_clear(&one);
        if (!rl_patterns_next(job, b->source, &one, &found))
            break;
        b->next += one.ends.count;
    }
    rl_pattern_batch_free(&one);
    return rl_job_ok(job);
}

static bool find_shard(rl_job *job, rl_batches *b, const rl_pattern_sources *sources) {
    const runlap_query *q = &b->query;
    const uint64_t group = rl_group_size(sources);
    runlap_range groups = {0, UINT64_MAX / group};
    if (q->shards > 1) {
        if (!rl_can_reread(sources))
            return RL_BAD_CALL(job, "to be sharded, patterns must come from a file, not a pipe");
        const runlap_options options = job->options;
        job->options.warning = NULL; /* the second pass gives those */
        if (!skip_to(job, b, sources, UINT64_MAX))
            return false;
        job->options = options;
        groups.to = b->next / group;
    }
    if (!rl_take_shard(job, &groups, q->shard, q->shards))
        return false;
    b->shard = (runlap_range){groups.from * group, groups.to * group};
    return skip_to(job, b, sources, groups.from);
}

static bool open_batches(rl_job *job, const runlap_options *options, rl_batches *b,
                         const runlap_search *search, const runlap_query *query, rl_reading how) {
    runlap_index *index = search->index;
    *b = (rl_batches){.search = search, .most_searches = BATCH_SEARCHES};
    if (!rl_index_begin(job, options, index, 0) ||
        !rl_take_struct(job, &b->query, sizeof b->query, query))
        return false;
    how.dna = index->dna;
    const rl_pattern_sources sources = rl_sources_of(&b->query, how);
    b->has_files = rl_file_count(&sources) > 0;
    if (b->query.skip_n && !index->dna)
        return RL_BAD_CALL(job, "`skip_n` needs an index of DNA, and this one is of bytes");
    b->search = b->query.skip_n ? search->without_n : search;
    b->strands = index->dna && !index->both_strands && !b->query.forward_only ? 2 : 1;
    if (b->strands == 2 && index->text_format == RUNLAP_TEXT_LINES &&
        rl_looks_two_stranded(&index->bwt))
        rl_warn(job,
                "its strings seem to be both strands, so each hit is found twice; if they are, "
                "say so with `both_strands`");
    return find_shard(job, b, &sources);
}

bool rl_batches_open(rl_job *job, const runlap_options *options, rl_batches *b,
                     const runlap_search *search, const runlap_query *query) {
    return open_batches(job, options, b, search, query, (rl_reading){.keep = RL_KEEP_MATES_APART});
}

bool rl_batches_open_coded(rl_job *job, const runlap_options *options, rl_batches *b,
                           const runlap_search *search, const runlap_query *query) {
    return open_batches(job, options, b, search, query,
                        (rl_reading){.keep = RL_KEEP_MATES_APART, .keeps_codes = true});
}

bool rl_batches_open_reads(rl_job *job, const runlap_options *options, rl_batches *b,
                           const runlap_search *search, const runlap_query *query, unsigned keep) {
    return open_batches(job, options, b, search, query,
                        (rl_reading){.are_reads = true, .keep = keep});
}

void rl_batches_close(rl_batches *b) {
    rl_patterns_close(b->source);
}

void rl_batch_free(rl_batch *batch) {
    rl_pattern_batch_free(&batch->patterns);
    *batch = (rl_batch){0};
}

bool rl_batches_read(rl_job *job, rl_batches *b, rl_turn *turn) {
    rl_batch *batch = turn->batch;
    rl_pattern_batch_clear(&batch->patterns);
    batch->search = b->search;
    batch->first = b->next;
    batch->count = 0;
    while (!b->ended && !batch_is_full(b, batch)) {
        bool found = false;
        b->ended = b->next >= b->shard.to ||
                   !rl_patterns_next(job, b->source, &batch->patterns, &found) || !found;
        batch->count = batch->patterns.ends.count;
        b->next = batch->first + batch->count;
    }
    turn->bytes = rl_batch_bytes(batch);
    turn->last = b->ended;
    return batch->count && rl_job_ok(job);
}

static bool read_batch(rl_job *job, rl_turn *turn) {
    return rl_batches_read(job, turn->source, turn);
}

static void clear_batch(void *batch) {
    rl_batch_free(batch);
}

static bool lf_is_intact(rl_job *job, const void *bwt) {
    return rl_any_intact(job, rl_lf_of(bwt));
}

bool rl_run_query(rl_job *job, rl_batches *b, rl_driver driver) {
    driver.source = driver.read ? driver.source : b;
    driver.read = driver.read ? driver.read : read_batch;
    driver.batch_size = rl_max(driver.batch_size, sizeof(rl_batch));
    driver.clear = driver.clear ? driver.clear : clear_batch;
    driver.check = lf_is_intact;
    driver.checked = &b->search->index->bwt;
    /* Growing buffers may take half as much again. Slices may need half of the memory. */
    driver.allowed =
        driver.allowed ? driver.allowed : job->options.memory / (driver.render ? 4 : 2);
    driver.kept = driver.kept ? driver.kept : KEPT_BYTES;
    rl_stage(job, "searching");
    if (!rl_drive(job, &driver))
        return false;
    if (b->ended)
        rl_patterns_warn(job, b->source);
    if (b->ended && !b->next && b->query.shards <= 1)
        rl_warn(job, "there are no patterns");
    return rl_job_ok(job);
}

bool rl_append_pattern_name(rl_job *job, const rl_batch *batch, uint64_t pattern, rl_bytes *out) {
    const rl_pattern_batch *patterns = &batch->patterns;
    const char *header =
        (const char *)patterns->headers.items + patterns->header_starts.items[pattern];
    return rl_append_name(job, out, header, batch->first + pattern);
}
