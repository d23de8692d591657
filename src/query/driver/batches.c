/* A query's patterns, in batches of bounded size. */
#include "query/driver/batches.h"

#include <sys/stat.h>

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

/* Passes over at most `most` of the file's patterns, and adds them to `*skipped`. */
static bool skip_patterns(rl_job *job, rl_batches *b, uint64_t most, uint64_t *skipped) {
    rl_pattern_batch one = {0};
    for (bool found = true; found && most; most--, *skipped += found) {
        rl_pattern_batch_clear(&one);
        if (!rl_patterns_next(job, b->file, &one, &found))
            break;
    }
    rl_pattern_batch_free(&one);
    return rl_job_ok(job);
}

static bool open_file(rl_job *job, rl_batches *b) {
    rl_patterns_close(b->file);
    b->file = rl_patterns_open(job, b->query.path, b->search->index->dna, b->query.as_lines);
    if (b->file && b->query.degenerate)
        rl_patterns_keep_codes(b->file);
    return b->file != NULL;
}

static bool find_shard(rl_job *job, rl_batches *b) {
    const runlap_query *q = &b->query;
    struct stat status;
    b->shard = (runlap_range){0, q->shards > 1 ? q->pattern_count : UINT64_MAX};
    if (q->path && q->shards > 1) {
        if (strcmp(q->path, "-") == 0 || (stat(q->path, &status) == 0 && !S_ISREG(status.st_mode)))
            return RL_BAD_CALL(job, "to be sharded, patterns must come from a file, not a pipe");
        if (!open_file(job, b) || !skip_patterns(job, b, UINT64_MAX, &b->shard.to))
            return false;
    }
    if (!rl_take_shard(job, &b->shard, q->shard, q->shards))
        return false;
    b->next = rl_min(b->shard.from, q->pattern_count);
    return !q->path ||
           (open_file(job, b) && skip_patterns(job, b, b->shard.from - b->next, &b->next));
}

bool rl_batches_open(rl_job *job, const runlap_options *options, rl_batches *b,
                     const runlap_search *search, const runlap_query *query) {
    runlap_index *index = search->index;
    *b = (rl_batches){.search = search, .most_searches = BATCH_SEARCHES};
    if (!rl_index_begin(job, options, index, 0) ||
        !rl_take_struct(job, &b->query, sizeof b->query, query))
        return false;
    if (b->query.pattern_count && !b->query.patterns)
        return RL_BAD_CALL(job, "pattern_count is set, but there are no patterns");
    if (b->query.skip_n && !index->dna)
        return RL_BAD_CALL(job, "`skip_n` needs an index of DNA, and this one is of bytes");
    b->search = b->query.skip_n ? search->without_n : search;
    b->strands = index->dna && !index->both_strands && !b->query.forward_only ? 2 : 1;
    if (b->strands == 2 && index->text_format == RUNLAP_TEXT_LINES &&
        rl_looks_two_stranded(&index->bwt))
        rl_warn(job,
                "its strings seem to be both strands, so each hit is found twice; if they are, "
                "say so with `both_strands`");
    return find_shard(job, b);
}

void rl_batches_close(rl_batches *b) {
    rl_patterns_close(b->file);
}

void rl_batch_free(rl_batch *batch) {
    rl_pattern_batch_free(&batch->patterns);
    *batch = (rl_batch){0};
}

/* Patterns that no reader has folded may hold any byte. They are looked at 192 bytes at a time,
 * which is a whole number of vectors, and few enough for the count to fit a byte. */
static void count_odd_bytes(rl_batches *b, const rl_batch *batch) {
    const rl_bytes letters = batch->patterns.letters;
    if (!b->search->index->dna || !letters.count)
        return;
    if (b->query.degenerate) {
        b->odd_bytes += rl_count_non_codes(letters.items, letters.count);
        return;
    }
    if (batch->first >= b->query.pattern_count && rl_patterns_are_folded(b->file))
        return;
    for (uint64_t i = 0; i < letters.count;) {
        uint8_t odd = 0; /* a byte, so that a vector counts many at once */
        for (const uint64_t end = rl_min(i + 192, letters.count); i < end; i++) {
            const uint8_t upper = letters.items[i] & 0xDF;
            odd += (uint8_t)((upper != 'A') & (upper != 'C') & (upper != 'G') & (upper != 'T') &
                             (upper != 'U') & (upper != 'N'));
        }
        b->odd_bytes += odd;
    }
}

static void remark_on_patterns(rl_job *job, const rl_batches *b) {
    uint64_t odd = b->odd_bytes + (b->file ? rl_patterns_made_n(b->file) : 0);
    job->subject = NULL;
    if (b->file)
        rl_patterns_warn(job, b->file);
    if (odd && b->query.degenerate)
        rl_warn(job,
                "%" PRIu64 " bytes of the patterns are not IUPAC codes: a letter became N, which "
                "matches any base, and anything else matches nothing",
                odd);
    else if (odd)
        rl_warn(job,
                "%" PRIu64 " bytes of the patterns are not ACGTN: a letter became N, which matches "
                "only N, and anything else matches nothing; a degenerate count or locate reads "
                "IUPAC codes",
                odd);
    if (!b->next && b->query.shards <= 1)
        rl_warn(job, "there are no patterns");
}

static bool read_pattern(rl_job *job, rl_batches *b, rl_pattern_batch *patterns, bool *found) {
    *found = b->next < b->shard.to && (b->file || b->next < b->query.pattern_count);
    if (!*found)
        return true;
    if (b->next >= b->query.pattern_count)
        return rl_patterns_next(job, b->file, patterns, found);
    const runlap_string given = b->query.patterns[b->next];
    return rl_bytes_append(job, &patterns->letters, given.bytes, given.length) &&
           rl_pattern_batch_close(job, patterns, patterns->headers.count);
}

bool rl_batches_read(rl_job *job, rl_batches *b, rl_turn *turn) {
    rl_batch *batch = turn->batch;
    rl_pattern_batch_clear(&batch->patterns);
    batch->search = b->search;
    batch->first = b->next;
    batch->count = 0;
    while (!b->ended && !batch_is_full(b, batch)) {
        bool found;
        b->ended = !read_pattern(job, b, &batch->patterns, &found) || !found;
        b->next += !b->ended;
        batch->count += !b->ended;
    }
    count_odd_bytes(b, batch);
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
    if (b->file && job->options.threads > 1)
        rl_patterns_watch(b->file, job);
    if (!rl_drive(job, &driver))
        return false;
    if (b->ended)
        remark_on_patterns(job, b);
    return true;
}

bool rl_append_pattern_name(rl_job *job, const rl_batch *batch, uint64_t pattern, rl_bytes *out) {
    const rl_pattern_batch *patterns = &batch->patterns;
    const char *header =
        (const char *)patterns->headers.items + patterns->header_starts.items[pattern];
    return rl_append_name(job, out, header, batch->first + pattern);
}
