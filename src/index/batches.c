/* A query's patterns, in batches of bounded size. */
#include "index/search.h"

#include <sys/stat.h>

#define BATCH_PATTERNS (UINT64_C(1) << 15)
#define BATCH_BYTES (UINT64_C(1) << 23)

/* Passes over at most `most` of the file's patterns, and adds them to `*skipped`. */
static bool skip_patterns(rl_job *job, rl_batches *b, uint64_t most, uint64_t *skipped) {
    for (bool found = true; found && most; most--, *skipped += found) {
        rl_pattern_batch_clear(&b->batch);
        if (!rl_patterns_next(job, b->file, &b->batch, &found))
            return false;
    }
    return true;
}

static bool open_file(rl_job *job, rl_batches *b) {
    rl_patterns_close(b->file);
    b->file = rl_patterns_open(job, b->query.path, b->search->index->dna, b->query.as_lines);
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
    b->first = rl_min(b->shard.from, q->pattern_count);
    return !q->path ||
           (open_file(job, b) && skip_patterns(job, b, b->shard.from - b->first, &b->first));
}

bool rl_batches_open(rl_job *job, const runlap_options *options, rl_batches *b,
                     const runlap_search *search, const runlap_query *query) {
    runlap_index *index = search->index;
    *b = (rl_batches){.search = search};
    if (!rl_index_begin(job, options, index, 0) ||
        !rl_take_struct(job, &b->query, sizeof b->query, query))
        return false;
    if (b->query.pattern_count && !b->query.patterns)
        return RL_BAD_CALL(job, "pattern_count is set, but there are no patterns");
    b->searches = index->dna && !index->both_strands && !b->query.forward_only ? 2 : 1;
    b->drops_odd = index->both_strands && b->query.forward_only;
    if (b->searches == 2 && index->text_format == RUNLAP_TEXT_LINES &&
        rl_looks_two_stranded(&index->bwt))
        rl_warn(job,
                "its strings seem to be both strands, so each hit is found twice; if they are, "
                "say so with --both-strands");
    return find_shard(job, b);
}

void rl_batches_close(rl_batches *b) {
    rl_patterns_close(b->file);
    rl_pattern_batch_free(&b->batch);
    free(b->found.items);
}

/* Patterns that no reader has folded may hold anything. */
static void count_odd_bytes(rl_batches *b) {
    const rl_bytes letters = b->batch.letters;
    for (uint64_t i = 0; i < letters.count;) {
        uint8_t odd = 0; /* a byte, so that a vector counts many at once */
        for (const uint64_t end = rl_min(i + 192, letters.count); i < end; i++) {
            const uint8_t upper = letters.items[i] & 0xDF;
            odd += (uint8_t)((upper != 'A') & (upper != 'C') & (upper != 'G') & (upper != 'T') &
                             (upper != 'N'));
        }
        b->odd_bytes += odd;
    }
}

static void remark_on_patterns(rl_job *job, const rl_batches *b) {
    uint64_t odd = b->odd_bytes + (b->file ? rl_patterns_made_n(b->file) : 0);
    job->subject = NULL;
    if (odd)
        rl_warn(job,
                "%" PRIu64 " bytes of the patterns are not ACGTN: a letter became N, which matches "
                "only N, and anything else matches nothing",
                odd);
    if (!b->first && b->query.shards <= 1)
        rl_warn(job, "there are no patterns");
}

bool rl_batches_next(rl_job *job, rl_batches *b) {
    rl_pattern_batch *batch = &b->batch;
    bool ok = true, found = true;
    rl_pattern_batch_clear(batch);
    for (b->first += b->count, b->count = 0;
         ok && found && b->count < rl_min(BATCH_PATTERNS, b->shard.to - b->first) &&
         batch->letters.count + batch->headers.count < BATCH_BYTES;
         b->count = batch->ends.count) {
        if (b->first + b->count < b->query.pattern_count) {
            runlap_string given = b->query.patterns[b->first + b->count];
            ok = rl_bytes_append(job, &batch->letters, given.bytes, given.length) &&
                 rl_pattern_batch_close(job, batch, batch->headers.count);
        } else {
            found = b->file != NULL;
            ok = !found || rl_patterns_next(job, b->file, batch, &found);
        }
    }
    if (b->search->index->dna)
        count_odd_bytes(b);
    if (ok && !b->count)
        remark_on_patterns(job, b);
    return ok && b->count && rl_search_batch(job, b);
}

bool rl_append_pattern_name(rl_job *job, const rl_batches *b, uint64_t pattern, rl_bytes *out) {
    const char *header =
        (const char *)b->batch.headers.items + b->batch.header_starts.items[pattern];
    return rl_append_name(job, out, header, b->first + pattern);
}
