/* Reads that were written in many layouts come back with all their parts, and in whole pairs. */
#include "query/driver/batches.h"
#include "support/support.h"

#include <stdio.h>

/* Enough for several batches, and for each file to fill its buffer more than once. */
#define PAIRS 2600
#define LONGEST 150

typedef struct written_read {
    char name[24], comment[16], letters[LONGEST + 1], qualities[LONGEST + 1];
    buffer text;
} written_read;

typedef struct layout {
    bool fastq, interleaved;
    const char *line_end, *suffixes[2];
    size_t width;
} layout;

static void add_lines(buffer *to, const char *text, size_t width, const char *line_end) {
    do {
        const size_t size = strnlen(text, width);
        append(to, text, size);
        append(to, line_end, strlen(line_end));
        text += size;
    } while (*text);
}

static void make_read(written_read *r, uint64_t number, const layout *l, uint64_t *seed) {
    char header[64];
    const char *alphabet = below(seed, 4) ? "ACGTN" : "ACGTACGTacgtacgtRYuU";
    (void)snprintf(r->name, sizeof r->name, "r%" PRIu64, number / 2);
    (void)snprintf(r->comment, sizeof r->comment, "%s", below(seed, 2) ? "x y:1" : "");
    for (uint64_t i = 0, length = 1 + below(seed, LONGEST); i < length; i++) {
        r->letters[i] = alphabet[below(seed, strlen(alphabet))];
        r->qualities[i] = (char)(l->fastq ? '!' + below(seed, 94) : 0);
    }
    (void)snprintf(header, sizeof header, "%c%s%s%s%s", l->fastq ? '@' : '>', r->name,
                   l->suffixes[number % 2], *r->comment ? " " : "", r->comment);
    add_lines(&r->text, header, sizeof header, l->line_end);
    add_lines(&r->text, r->letters, l->width, l->line_end);
    if (l->fastq) {
        add_lines(&r->text, "+", 1, l->line_end);
        add_lines(&r->text, r->qualities, l->width, l->line_end);
    }
}

static void expect_bytes(runlap_string actual, const void *bytes, size_t size) {
    assert_int_equal(actual.length, size);
    assert_memory_equal(actual.bytes, bytes, size);
}

static void expect_read(rl_read actual, const written_read *r) {
    expect_bytes(actual.name, r->name, strlen(r->name));
    expect_bytes(actual.comment, r->comment, strlen(r->comment));
    expect_bytes(actual.text, r->text.bytes, r->text.size);
    assert_int_equal(actual.length, strlen(r->letters));
    assert_memory_equal(actual.written, r->letters, actual.length);
    assert_int_equal(actual.qualities != NULL, *r->qualities != 0);
    if (actual.qualities)
        assert_memory_equal(actual.qualities, r->qualities, actual.length);
    for (uint64_t i = 0; i < actual.length; i++) {
        const int upper = r->letters[i] & ~0x20;
        assert_int_equal(actual.letters[i], upper == 'U' ? 'T' : strchr("RY", upper) ? 'N' : upper);
    }
}

/* Returns the number of the read after the shard's last. */
static uint64_t expect_shard(const runlap_search *search, const runlap_query *query,
                             const written_read *reads, uint64_t next) {
    rl_job job;
    rl_batches batches;
    rl_batch batch = {0};
    rl_turn turn = {.batch = &batch};
    assert_true(rl_batches_open_reads(&job, NULL, &batches, search, query,
                                      RL_KEEP_QUALITIES | RL_KEEP_TEXT));
    batches.most_searches = 1001;
    while (rl_batches_read(&job, &batches, &turn)) {
        assert_int_equal(batch.first, next);
        assert_int_equal(batch.count % 2, 0);
        for (uint64_t i = 0; i < batch.count; i++, next++) {
            assert_int_equal(rl_read_of(&batch.patterns, i).mate, 1 + next % 2);
            expect_read(rl_read_of(&batch.patterns, i), &reads[next]);
        }
    }
    rl_batch_free(&batch);
    rl_batches_close(&batches);
    OK(rl_job_finish(&job, &error));
    return next;
}

static void check_layout(const runlap_search *search, const layout *l, uint64_t seed) {
    written_read *reads = items(2 * (uint64_t)PAIRS, sizeof *reads);
    buffer files[2] = {{0}, {0}};
    runlap_query query = {sizeof query, .interleaved = l->interleaved, .shards = 1 + seed % 3};
    for (uint64_t i = 0; i < 2 * (uint64_t)PAIRS; i++) {
        make_read(&reads[i], i, l, &seed);
        append(&files[!l->interleaved && i % 2], reads[i].text.bytes, reads[i].text.size);
    }
    /* The last line end is left out, and comes back. */
    query.path = memory_file(0, files[0].bytes, files[0].size - strlen(l->line_end));
    query.mates = l->interleaved ? NULL : memory_file(1, files[1].bytes, files[1].size);
    uint64_t next = 0;
    for (; query.shard < query.shards; query.shard++)
        next = expect_shard(search, &query, reads, next);
    assert_int_equal(next, 2 * PAIRS);
    for (uint64_t i = 0; i < next; i++)
        free(reads[i].text.bytes);
    free(reads);
    free(files[0].bytes);
    free(files[1].bytes);
}

TEST(pairs_come_back_whole) {
    static const layout layouts[] = {{true, false, "\n", {"/1", "/2"}, LONGEST},
                                     {true, true, "\r\n", {"", ""}, LONGEST},
                                     {true, false, "\n", {".1", ".2"}, 60},
                                     {false, true, "\n", {"/1", "/2"}, 60},
                                     {false, false, "\r\n", {"", ""}, LONGEST}};
    const runlap_input dna = {sizeof dna, .alphabet = RUNLAP_ALPHABET_DNA};
    runlap_index *index;
    runlap_search *search;
    OK(runlap_index_from_strings(&(runlap_string){"ACGT", 4}, NULL, 1, &dna, NULL, &index, &error));
    OK(runlap_search_new(index, NULL, &search, &error));
    for (unsigned seed = 0; seed < passes(2) * COUNT(layouts); seed++)
        check_layout(search, &layouts[seed % COUNT(layouts)], seed);
    runlap_search_free(search);
    runlap_index_free(index);
}

static bool take_read(void *user, const runlap_read *read) {
    (void)user, (void)read;
    return true;
}

static void expect_refusal(const char *reads, const char *mates, const char *words) {
    const runlap_query query = {sizeof query, .path = memory_file(0, reads, strlen(reads)),
                                .mates = mates ? memory_file(1, mates, strlen(mates)) : NULL,
                                .interleaved = !mates};
    FAILS(runlap_reads_each(&query, RUNLAP_ALPHABET_DNA, take_read, NULL, NULL, &error),
          RUNLAP_ERROR_DATA, words);
}

TEST(reads_without_their_mates_are_refused) {
    expect_refusal(">a\nA\n>b\nA\n", ">a\nC\nC\n>c\nC\n",
                   "line 4: 'c' is not the mate of 'b', at line 3 of ");
    expect_refusal(">r1\nA\n>r2\nA\n", NULL, "line 3: 'r2' is not the mate of 'r1'");
    expect_refusal(">a\nA\n>b\nA\n", ">a\nC\n", "line 3: the read 'b' has no mate");
    expect_refusal(">a\nA\n", ">a\nC\nC\n>b\nC\n", "line 4: the read 'b' has no mate");
    expect_refusal(">a/1\nA\n>a/2\nA\n>b/1\nA\n", NULL, "line 5: the read 'b/1' has no mate");
}

RUN_TESTS(T(pairs_come_back_whole), T(reads_without_their_mates_are_refused))
