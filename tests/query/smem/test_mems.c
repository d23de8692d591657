/* MEMs, their hits, gaps, coverage and matching statistics, against a scan. */
#include "support/support.h"

#include <inttypes.h>

#define READS 12

#define PRINT(to, ...)                                                                             \
    do {                                                                                           \
        char printed[100];                                                                         \
        append((to), printed, (size_t)snprintf(printed, sizeof printed, __VA_ARGS__));             \
    } while (0)

static char complement(char letter) {
    return "TGCAN"[strcspn("ACGTN", (char[]){letter, 0})];
}

/* Appends the hits of a stretch on one strand, until there are `enough`. */
static void scan_strand(const collection *c, runlap_string stretch, uint64_t reverse,
                        uint64_t enough, buffer *hits) {
    const char *end = (const char *)c->bytes.bytes + c->bytes.size, *at = c->strings[0].bytes;
    for (uint64_t k = 0; hits->size / sizeof(runlap_hit) < enough; at++) {
        at = memmem(at, (size_t)(end - at), stretch.bytes, stretch.length);
        if (!at)
            return;
        while (at >= c->strings[k].bytes + c->strings[k].length)
            k++;
        const uint64_t from = (uint64_t)(at - c->strings[k].bytes), to = from + stretch.length;
        if (to <= c->strings[k].length)
            append(hits, &(runlap_hit){0, k, from, to, reverse}, sizeof(runlap_hit));
    }
}

static uint64_t scan(const collection *c, const char *letters, size_t length, uint64_t enough,
                     buffer *hits) {
    char *other = items(length, 1);
    hits->size = 0;
    scan_strand(c, (runlap_string){letters, length}, 0, enough, hits);
    for (size_t i = 0; c->dna && i < length; i++)
        other[i] = complement(letters[length - 1 - i]);
    if (c->dna)
        scan_strand(c, (runlap_string){other, length}, 1, enough, hits);
    free(other);
    return hits->size / sizeof(runlap_hit);
}

typedef struct trial {
    collection text;
    runlap_string reads[READS];
    buffer letters; /* of the reads */
    runlap_mem_options asked;
    runlap_options options;
    runlap_search *search;
    buffer mems, lengths; /* what the scan finds: runlap_mem, and uint64_t */
} trial;

/* Appends a stretch of the text, which may cross records, or its reverse complement. */
static void copy_stretch(trial *t, uint64_t from, uint64_t length, bool reverse) {
    const char *text = (const char *)t->text.bytes.bytes;
    for (uint64_t i = 0; i < length; i++) {
        char letter = text[from + i];
        if (reverse && t->text.dna)
            letter = complement(text[from + length - 1 - i]);
        append(&t->letters, &letter, 1);
    }
}

/* An empty read, N, a palindrome, the ends of records, and mosaics with changed letters. */
static void make_read(trial *t, unsigned number, uint64_t *seed) {
    static const char *const fixed[] = {"", "NNNNNNN", "TTACGTAA"};
    const uint64_t size = t->text.bytes.size;
    if (number < COUNT(fixed)) {
        append(&t->letters, fixed[number], strlen(fixed[number]));
        return;
    }
    for (uint64_t parts = number < 9 ? 2 : 5; parts--;) {
        const runlap_string record = t->text.strings[below(seed, t->text.m)];
        const uint64_t most = number == 10 && !parts ? 150 : 30;
        const uint64_t among = number < 6 ? record.length : size;
        const uint64_t length = below(seed, 1 + (among < most ? among : most));
        const uint64_t start = (uint64_t)(record.bytes - t->text.strings[0].bytes);
        const uint64_t from =
            number < 6 ? start + parts * (among - length) : below(seed, size - length + 1);
        copy_stretch(t, from, length, below(seed, 2));
        if (below(seed, 2))
            append(&t->letters, &"ACGTN"[below(seed, 5)], 1);
    }
}

static void make_reads(trial *t, uint64_t seed) {
    for (unsigned i = 0; i < READS; i++) {
        const size_t had = t->letters.size;
        make_read(t, (i + 7) % READS, &seed);
        t->reads[i].length = t->letters.size - had;
    }
    for (size_t i = 0, at = 0; i < READS; at += t->reads[i++].length)
        t->reads[i].bytes = (const char *)t->letters.bytes + at;
}

/* A MEM starts wherever the longest match goes further than the one before. */
static void scan_read(trial *t, uint64_t read) {
    const runlap_string s = t->reads[read];
    const uint64_t least = t->asked.least_count;
    buffer hits = {0};
    for (uint64_t from = 0, to = 0; from < s.length; from++) {
        const uint64_t had = to = to < from ? from : to;
        while (to < s.length &&
               scan(&t->text, s.bytes + from, to + 1 - from, least, &hits) >= least)
            to++;
        append(&t->lengths, &(uint64_t){to - from}, 8);
        if (to == had || to - from < t->asked.least_length)
            continue;
        const uint64_t count = scan(&t->text, s.bytes + from, to - from, UINT64_MAX, &hits);
        append(&t->mems, &(runlap_mem){read, from, to, count, 0}, sizeof(runlap_mem));
    }
    free(hits.bytes);
}

/* The text of the MEMs, or with `asked` that of the gaps or the coverage. */
static buffer expected_text(const trial *t, runlap_mem_options asked) {
    const runlap_mem *mems = (const runlap_mem *)t->mems.bytes;
    buffer text = {0};
    for (uint64_t read = 0, m = 0; read < READS; read++) {
        const uint64_t length = t->reads[read].length;
        uint64_t covered = 0;
        char *marks = items(length + 1, 1);
        for (; m < t->mems.size / sizeof *mems && mems[m].read == read; m++) {
            memset(marks + mems[m].from, 1, mems[m].to - mems[m].from);
            if (!asked.least_gap && !asked.coverage)
                PRINT(&text, "seq%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\n", read + 1,
                      mems[m].from, mems[m].to, mems[m].count);
        }
        for (uint64_t at = 0, gap = 0; at <= length; at++) {
            const bool open = at < length && !marks[at];
            if (!open && asked.least_gap && gap >= asked.least_gap)
                PRINT(&text, "seq%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\n", read + 1,
                      at - gap, at, length);
            gap = open ? gap + 1 : 0;
            covered += marks[at] != 0;
        }
        if (asked.coverage && covered)
            PRINT(&text, "seq%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\n", read + 1, length, covered);
        free(marks);
    }
    return text;
}

static void check_text(const trial *t, runlap_mem_options asked, uint64_t shards) {
    buffer expected = expected_text(t, asked), actual = {0};
    runlap_output *output = capture(&actual);
    for (uint64_t shard = 0; shard < shards; shard++) {
        const runlap_query query = {sizeof query, t->reads, READS, .shard = shard, shards};
        OK(runlap_search_write_mems(t->search, &query, &asked, output, &t->options, &error));
    }
    runlap_output_free(output);
    expect_same(&actual, &expected);
}

typedef struct received {
    buffer mems, hits;
} received;

static bool keep_mems(void *user, const runlap_mem *mems, size_t count, const runlap_hit *hits,
                      size_t hit_count) {
    append(&((received *)user)->mems, mems, count * sizeof *mems);
    append(&((received *)user)->hits, hits, hit_count * sizeof *hits);
    return true;
}

static int by_place(const void *left, const void *right) {
    const runlap_hit *a = left, *b = right;
    const uint64_t x = a->record << 40 | a->from << 1 | a->reverse;
    const uint64_t y = b->record << 40 | b->from << 1 | b->reverse;
    return (x > y) - (x < y);
}

/* The listed hits must be in order, and among those of the scan. */
static void check_hits(const trial *t, runlap_mem mem, const runlap_hit *hits) {
    buffer all = {0};
    const uint64_t count =
        scan(&t->text, t->reads[mem.read].bytes + mem.from, mem.to - mem.from, UINT64_MAX, &all);
    if (!all.bytes) {
        fail_msg("the scan does not find the match");
        return;
    }
    qsort(all.bytes, count, sizeof *hits, by_place);
    for (uint64_t i = 0; i < mem.listed; i++) {
        assert_non_null(bsearch(&hits[i], all.bytes, count, sizeof *hits, by_place));
        assert_true(!i || by_place(&hits[i - 1], &hits[i]) < 0);
        assert_int_equal(hits[i].to - hits[i].from, mem.to - mem.from);
        assert_int_equal(hits[i].pattern, mem.read);
    }
    free(all.bytes);
}

static void check_structs(const trial *t, uint64_t most) {
    const runlap_query query = {sizeof query, t->reads, .pattern_count = READS};
    const runlap_options plain = with_threads(1);
    runlap_mem_options asked = t->asked;
    received got = {0}, again = {0};
    uint64_t listed = 0;
    asked.hits = most;
    OK(runlap_search_mems(t->search, &query, &asked, keep_mems, &got, &t->options, &error));
    OK(runlap_search_mems(t->search, &query, &asked, keep_mems, &again, &plain, &error));
    assert_int_equal(got.mems.size, t->mems.size);
    for (size_t at = 0; at < t->mems.size; at += sizeof(runlap_mem)) {
        runlap_mem mem = *(const runlap_mem *)(t->mems.bytes + at);
        mem.listed = mem.count < most ? mem.count : most;
        assert_memory_equal(got.mems.bytes + at, &mem, sizeof mem);
        assert_true((listed + mem.listed) * sizeof(runlap_hit) <= got.hits.size);
        if (most)
            check_hits(t, mem, (const runlap_hit *)got.hits.bytes + listed);
        listed += mem.listed;
    }
    assert_int_equal(got.hits.size, listed * sizeof(runlap_hit));
    expect_same(&got.mems, &again.mems);
    expect_same(&got.hits, &again.hits);
}

static void check_statistics(const trial *t, uint64_t shards) {
    const uint64_t *expected = (const uint64_t *)t->lengths.bytes;
    uint64_t *lengths = memset(items(t->letters.size, 8), 0xff, t->lengths.size);
    buffer text = {0}, actual = {0};
    runlap_output *output = capture(&actual);
    for (uint64_t shard = 0; shard < shards; shard++) {
        const runlap_query query = {sizeof query, t->reads, READS, .shard = shard, shards};
        OK(runlap_search_matching_statistics(t->search, &query, lengths, &t->options, &error));
        OK(runlap_search_write_matching_statistics(t->search, &query, output, &t->options, &error));
    }
    assert_memory_equal(lengths, expected, t->lengths.size);
    for (unsigned read = 0; read < READS; read++) {
        PRINT(&text, ">seq%u\n", read + 1);
        for (size_t i = 0; i < t->reads[read].length; i++)
            PRINT(&text, "%s%" PRIu64, i ? " " : "", *expected++);
        append(&text, "\n", 1);
    }
    runlap_output_free(output);
    expect_same(&actual, &text);
    free(lengths);
}

/* With little memory, a read of over 64 letters is searched as a chromosome would be. */
static void check_index(trial *t, bool both_strands, uint64_t *seed) {
    runlap_index *index = index_in(next_form(), &t->text, both_strands, 1);
    runlap_mem_options gaps = t->asked, coverage = t->asked;
    gaps.least_gap = 1 + below(seed, 4);
    coverage.coverage = 1;
    OK(runlap_search_new(index, NULL, &t->search, &error));
    for (uint64_t memory = 0; memory < 2; memory++) {
        t->options = with_threads(1 + below(seed, 3));
        t->options.memory = memory;
        check_text(t, t->asked, 1 + below(seed, 3));
        check_text(t, gaps, 1);
        check_text(t, coverage, 1 + below(seed, 2));
        check_structs(t, (uint64_t[]){0, 1, 3, 2000}[below(seed, 4)]);
        if (t->asked.least_count == 1)
            check_statistics(t, 1 + below(seed, 3));
    }
    runlap_search_free(t->search);
    runlap_index_free(index);
}

TEST(every_mode_matches_a_scan) {
    for (unsigned round = 0; round < passes(3) * COLLECTION_KINDS; round++) {
        uint64_t seed = round;
        trial t = {.text = make_collection(round % COLLECTION_KINDS, round),
                   .asked = RUNLAP_INIT(runlap_mem_options)};
        t.asked.least_length = (uint64_t[]){1, 2, 5, 8, 12, 19}[below(&seed, 6)];
        t.asked.least_count = round % 3 == 1 ? 2 + below(&seed, 4) : 1;
        make_reads(&t, seed);
        for (uint64_t read = 0; read < READS; read++)
            scan_read(&t, read);
        check_index(&t, false, &seed);
        if (t.text.dna)
            check_index(&t, true, &seed);
        free(t.letters.bytes);
        free(t.mems.bytes);
        free(t.lengths.bytes);
        free_collection(&t.text);
    }
}

static bool refuse_mems(void *calls, const runlap_mem *mems, size_t count, const runlap_hit *hits,
                        size_t hit_count) {
    (void)mems, (void)count, (void)hits, (void)hit_count;
    ++*(unsigned *)calls;
    return false;
}

TEST(bad_calls_and_cancelling) {
    runlap_string text = {"GATTACAGATTACAGATTACAGG", 23};
    runlap_index *index = index_of(&(collection){.m = 1, .strings = &text, .dna = true}, false, 1);
    runlap_query query = {sizeof query, &text, .pattern_count = 1};
    runlap_mem_options asked = {sizeof asked, .coverage = 1};
    runlap_search *search;
    uint64_t lengths[23];
    unsigned calls = 0;
    OK(runlap_search_new(index, NULL, &search, &error));
    FAILS(runlap_search_mems(search, &query, &asked, refuse_mems, &calls, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "only be written");
    asked.hits = 1;
    FAILS(runlap_search_mems(search, &query, &asked, refuse_mems, &calls, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "only one of");
    asked = (runlap_mem_options){sizeof asked, .least_length = UINT64_MAX};
    OK(runlap_search_mems(search, &query, &asked, refuse_mems, &calls, NULL, &error));
    asked = (runlap_mem_options){sizeof asked, .least_count = UINT64_MAX};
    OK(runlap_search_mems(search, &query, &asked, refuse_mems, &calls, NULL, &error));
    assert_int_equal(calls, 0);
    FAILS(runlap_search_mems(search, &query, NULL, refuse_mems, &calls, NULL, &error),
          RUNLAP_CANCELLED, "cancelled");
    assert_int_equal(calls, 1);
    query.forward_only = 1;
    FAILS(runlap_search_matching_statistics(search, &query, lengths, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "forward_only");
    query = (runlap_query){sizeof query, .path = memory_file(0, "GATTACA\n", 8)};
    FAILS(runlap_search_matching_statistics(search, &query, lengths, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "only be written");
    runlap_search_free(search);
    runlap_index_free(index);
}

static bool count_down(void *left, const char *stage, uint64_t done, uint64_t total) {
    (void)stage, (void)done, (void)total;
    return --*(int *)left != 0;
}

TEST(every_report_of_progress_can_cancel_matching) {
    collection c = make_collection(9, 1);
    runlap_index *index = index_of(&c, true, 1);
    const runlap_string reads[] = {{c.strings[0].bytes, 30}, {c.strings[1].bytes, 300}};
    const runlap_query query = {sizeof query, reads, .pattern_count = 2};
    runlap_search *search;
    uint64_t lengths[330];
    OK(runlap_search_new(index, NULL, &search, &error));
    int at = 1;
    for (int left = 0; left <= 0; at++) {
        const runlap_options options = {sizeof options, 2, 1, count_down, .user = &left};
        left = at;
        const runlap_status status =
            runlap_search_matching_statistics(search, &query, lengths, &options, &error);
        assert_int_equal(status, left > 0 ? RUNLAP_OK : RUNLAP_CANCELLED);
    }
    assert_true(at > 8);
    runlap_search_free(search);
    runlap_index_free(index);
    free_collection(&c);
}

RUN_TESTS(T(every_mode_matches_a_scan), T(bad_calls_and_cancelling),
          T(every_report_of_progress_can_cancel_matching))
