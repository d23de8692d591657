/* Mismatches and degenerate codes against a scan. */
#include "query/locate/scan.h"

#define PATTERNS 14

static bool keep_scored(void *user, const runlap_scored_hit *hits, size_t count) {
    append(user, hits, count * sizeof *hits);
    return true;
}

static buffer locate_scored(const runlap_search *search, const runlap_query *query,
                            runlap_options options) {
    buffer hits = {0};
    append(&hits, "", 0);
    OK(runlap_search_locate_scored(search, query, keep_scored, &hits, &options, &error));
    return hits;
}

/* The order of scan_hits. */
static int by_place(const void *a, const void *b) {
    const runlap_hit *x = a, *y = b;
    const uint64_t keys[][2] = {{x->pattern, y->pattern},
                                {x->reverse, y->reverse},
                                {x->record, y->record},
                                {x->from, y->from}};
    for (size_t i = 0; i < COUNT(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static void count_limited(void *user, const char *message) {
    if (strstr(message, "left out"))
        *(uint64_t *)user = strtoull(message, NULL, 10);
}

/* With a limit, each pattern has the first of its hits, and those have the fewest mismatches. */
static void check_first_hits(const runlap_search *search, runlap_query query, const buffer *all) {
    const runlap_scored_hit *hits = (const void *)all->bytes;
    uint64_t exceeded = 0, warned = 0;
    buffer expected = {0};
    for (size_t i = 0, rank = 0; i < all->size / sizeof *hits; i++) {
        rank = i && hits[i].hit.pattern == hits[i - 1].hit.pattern ? rank + 1 : 0;
        if (rank && hits[i].mismatches < hits[i - 1].mismatches)
            fail_msg("hit %zu has fewer mismatches than the one before", i);
        if (rank < query.max_hits)
            append(&expected, hits + i, sizeof *hits);
        exceeded += rank == query.max_hits;
    }
    const runlap_options options = {sizeof options, 2, .warning = count_limited, .user = &warned};
    buffer actual = locate_scored(search, &query, options);
    expect_same(&actual, &expected);
    assert_int_equal(warned, exceeded);
}

/* Three shards on several threads, with no table of left extensions or a shallow one, give the same
 * bytes. */
static void check_shards(const runlap_search *search, runlap_query query, const buffer *all) {
    const uint64_t memories[] = {1, 1000, 8000};
    size_t at = 0;
    for (query.shards = 3; query.shard < query.shards; query.shard++) {
        const runlap_options options = {sizeof options, 3, memories[query.shard]};
        const buffer part = locate_scored(search, &query, options);
        assert_true(part.size <= all->size - at &&
                    memcmp(part.bytes, all->bytes + at, part.size) == 0);
        at += part.size;
        free(part.bytes);
    }
    assert_int_equal(at, all->size);
}

static void check_query(const collection *c, bool both_strands, runlap_query query,
                        uint64_t limit) {
    runlap_index *index = index_in(next_form(), c, both_strands, 1);
    const runlap_options options = with_threads(1);
    buffer expected = scan_hits(c, &query);
    uint64_t counts[PATTERNS] = {0}, expected_counts[PATTERNS] = {0};
    runlap_search *search;
    for (size_t at = 0; at < expected.size; at += sizeof(runlap_scored_hit))
        expected_counts[((const runlap_hit *)(const void *)(expected.bytes + at))->pattern]++;
    OK(runlap_search_new(index, &options, &search, &error));
    OK(runlap_search_count(search, &query, counts, &options, &error));
    assert_memory_equal(counts, expected_counts, sizeof counts);
    buffer actual = locate_scored(search, &query, options);
    check_shards(search, query, &actual);
    query.max_hits = limit;
    check_first_hits(search, query, &actual);
    qsort(actual.bytes, actual.size / sizeof(runlap_scored_hit), sizeof(runlap_scored_hit),
          by_place);
    expect_same(&actual, &expected);
    runlap_search_free(search);
    runlap_index_free(index);
}

TEST(hits_match_a_scan) {
    for (unsigned round = 0; round < passes(4) * COLLECTION_KINDS; round++) {
        uint64_t seed = round;
        collection c = make_collection(round % COLLECTION_KINDS, seed);
        runlap_string patterns[PATTERNS];
        runlap_query query = {sizeof query, patterns, PATTERNS, .forward_only = round / 2 % 2};
        query.degenerate = c.dna && below(&seed, 2);
        query.mismatches = (uint32_t)(below(&seed, 5) + !query.degenerate);
        char *bytes = pick_near(&c, &query, patterns, 60, seed);
        check_query(&c, c.dna && round % 2, query, 1 + below(&seed, 20));
        free(bytes);
        free_collection(&c);
    }
}

/* A family of repeats with a few N, in which what follows a long pattern's head often occurs with
 * another head. So passes with every number of mismatches are needed, and few variants occur. */
TEST(diverged_repeats_match_a_scan) {
    enum { COPIES = 60, SIZE = 150 };
    char text[COPIES][SIZE];
    runlap_string strings[COPIES], patterns[PATTERNS];
    const collection c = {
        .m = COPIES, .strings = strings, .bytes = {(uint8_t *)text, sizeof text}, .dna = true};
    for (uint64_t round = 0, seed = 1; round < 2 * RUNLAP_MAX_MISMATCHES; round++) {
        for (size_t k = 0; k < COPIES; k++) {
            const size_t parent = below(&seed, k + 1) / 2, burst = below(&seed, SIZE);
            for (size_t i = 0; i < SIZE; i++)
                text[k][i] = (char)(k && below(&seed, i - burst < 8 ? 3 : 80) ? text[parent][i]
                                    : below(&seed, 40) ? "ACGT"[below(&seed, 4)]
                                                       : 'N');
            strings[k] = (runlap_string){text[k], SIZE};
        }
        const runlap_query query = {sizeof query, patterns, PATTERNS,
                                    .mismatches = (uint32_t)(1 + round / 2),
                                    .degenerate = round % 3 == 2};
        char *bytes = pick_near(&c, &query, patterns, 100, seed);
        check_query(&c, round % 2, query, 5);
        free(bytes);
    }
}

enum { RANDOM_SIZE = 36000 };

static collection random_record(void) {
    collection c = {.m = 1, .strings = items(1, sizeof *c.strings), .dna = true};
    for (uint64_t i = 0, seed = 1; i < RANDOM_SIZE; i++)
        append(&c.bytes, &"ACGT"[below(&seed, 4)], 1);
    c.strings[0] = (runlap_string){(char *)c.bytes.bytes, RANDOM_SIZE};
    return c;
}

/* Too many distinct strings to sort, or for one round. */
TEST(a_pattern_that_matches_nearly_everywhere_is_streamed) {
    collection c = random_record();
    const runlap_string patterns[] = {{"GATTACA", 7}, {"NNNNBNNNNNVN", 12}, {"RATTACAT", 8}};
    runlap_query query = {sizeof query, patterns, COUNT(patterns), .mismatches = 1,
                          .degenerate = 1};
    check_query(&c, false, query, 2);
    query.forward_only = 1;
    check_query(&c, true, query, 25000);
    free_collection(&c);
}

static bool stop_when_searching(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)user;
    (void)total;
    return strcmp(stage, "searching") != 0 || done < 2;
}

/* Its tree has 7 million nodes and no leaf, so it is a second chunk only if rounds end in time. */
TEST(a_long_search_can_be_cancelled) {
    enum { LENGTH = 200 };
    collection c = random_record();
    runlap_index *index = index_of(&c, false, 1);
    char *letters = memset(items(LENGTH, 1), 'N', LENGTH);
    const runlap_query query = {sizeof query, &(runlap_string){letters, LENGTH}, 1,
                                .degenerate = 1};
    const runlap_options options = {sizeof options, 1, .progress = stop_when_searching};
    runlap_search *search;
    uint64_t count = 1;
    letters[0] = '!';
    OK(runlap_search_new(index, NULL, &search, &error));
    FAILS(runlap_search_count(search, &query, &count, &options, &error), RUNLAP_CANCELLED, "");
    runlap_search_free(search);
    runlap_index_free(index);
    free(letters);
    free_collection(&c);
}

static bool keep_plain(void *user, const runlap_hit *hits, size_t count) {
    append(user, hits, count * sizeof *hits);
    return true;
}

TEST(the_query_is_read_up_to_its_size) {
    const collection c = {.m = 1, .strings = &(runlap_string){"abcabd", 6}};
    runlap_index *index = index_of(&c, false, 1);
    runlap_query query = {sizeof query, &(runlap_string){"abd", 3}, 1, .mismatches = 1};
    const runlap_hit expected[] = {{.from = 3, .to = 6}, {.from = 0, .to = 3}};
    runlap_search *search;
    buffer hits = {0};
    uint64_t count;
    OK(runlap_search_new(index, NULL, &search, &error));
    OK(runlap_search_locate(search, &query, keep_plain, &hits, NULL, &error));
    assert_int_equal(hits.size, sizeof expected);
    assert_memory_equal(hits.bytes, expected, sizeof expected);
    query.degenerate = 1;
    FAILS(runlap_search_count(search, &query, &count, NULL, &error), RUNLAP_ERROR_ARGUMENT, "DNA");
    query.mismatches = RUNLAP_MAX_MISMATCHES + 1;
    FAILS(runlap_search_count(search, &query, &count, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          "limit is 8");
    query.size = offsetof(runlap_query, mismatches); /* as in the first release */
    OK(runlap_search_count(search, &query, &count, NULL, &error));
    assert_int_equal(count, 1);
    runlap_search_free(search);
    runlap_index_free(index);
    free(hits.bytes);
}

RUN_TESTS(T(hits_match_a_scan), T(diverged_repeats_match_a_scan),
          T(a_pattern_that_matches_nearly_everywhere_is_streamed),
          T(a_long_search_can_be_cancelled), T(the_query_is_read_up_to_its_size))
