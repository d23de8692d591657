/* Mismatches and degenerate codes against a scan. */
#include "query/locate/scan.h"

#define PATTERNS MOST_PATTERNS

static void check_query(const collection *c, bool both_strands, runlap_query query,
                        uint64_t limit) {
    check_hits(c, both_strands, query, limit, scan_hits(c, &query));
}

TEST(hits_match_a_scan) {
    for (unsigned round = 0; round < passes(4) * COLLECTION_KINDS; round++) {
        uint64_t seed = round;
        collection c = make_collection(round % COLLECTION_KINDS, seed);
        runlap_string patterns[PATTERNS];
        runlap_query query = {sizeof query, patterns, PATTERNS, .forward_only = round / 2 % 2};
        query.degenerate = c.dna && below(&seed, 2);
        query.mismatches = (uint32_t)(below(&seed, 5) + !query.degenerate);
        query.exact_end = round % 3 == 1 ? round % 7 : 0;
        query.skip_n = c.dna && round % 5 == 2;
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
        const runlap_query query = {sizeof query,
                                    patterns,
                                    PATTERNS,
                                    .mismatches = (uint32_t)(1 + round / 2),
                                    .degenerate = round % 3 == 2,
                                    .skip_n = round % 5 == 3,
                                    .exact_end = round % 4 < 2 ? round : 0};
        char *bytes = pick_near(&c, &query, patterns, 100, seed);
        check_query(&c, round % 2, query, 5);
        free(bytes);
    }
}

enum { RANDOM_SIZE = 36000 };

/* Too many distinct strings to sort, or for one round. */
TEST(a_pattern_that_matches_nearly_everywhere_is_streamed) {
    collection c = random_string("ACGT", RANDOM_SIZE);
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

static bool take_no_counts(void *user, const uint64_t *counts, size_t count) {
    (void)user, (void)counts;
    fail_msg("%zu counts came before the cancellation", count);
    return true;
}

/* Its tree has 7 million nodes and no leaf, so it is a second chunk only if rounds end in time.
 * Only a Pizza&Chili file may have a byte that matches nothing. */
TEST(a_long_search_can_be_cancelled) {
    enum { LENGTH = 200 };
    collection c = random_string("ACGT", RANDOM_SIZE);
    runlap_index *index = index_of(&c, false, 1);
    const char head[] = "# number=1 length=200\n!";
    const size_t size = strlen(head) + LENGTH - 1;
    char *letters = memcpy(memset(items(size, 1), 'N', size), head, sizeof head - 1);
    const runlap_query query = {sizeof query, .path = memory_file(0, letters, size),
                                .degenerate = 1};
    const runlap_options options = {sizeof options, 1, .progress = stop_when_searching};
    runlap_search *search;
    OK(runlap_search_new(index, NULL, &search, &error));
    FAILS(runlap_search_count_each(search, &query, take_no_counts, NULL, &options, &error),
          RUNLAP_CANCELLED, "");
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
