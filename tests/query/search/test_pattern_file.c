/* A file's patterns, and their counts, through callbacks. */
#include "support/support.h"

#include <errno.h>

/* Enough for several batches. */
#define PATTERNS 9000
#define PATTERN_LENGTH 6
#define TEXT_LENGTH 300

static bool keep_pattern(void *kept, runlap_string name, runlap_string letters) {
    append(kept, name.bytes, name.length);
    append(kept, "=", 1);
    append(kept, letters.bytes, letters.length);
    append(kept, " ", 1);
    return true;
}

static bool refuse_pattern(void *user, runlap_string name, runlap_string letters) {
    (void)user, (void)name, (void)letters;
    return false;
}

static void expect_patterns(const char *content, runlap_alphabet alphabet, const char *wanted) {
    buffer actual = {0}, expected = {0};
    OK(runlap_patterns_read(memory_file(0, content, strlen(content)), alphabet, keep_pattern,
                            &actual, NULL, &error));
    append(&expected, wanted, strlen(wanted));
    expect_same(&actual, &expected);
}

TEST(names_and_letters) {
    expect_patterns(">a first\nac\nGR\n>b\n>\nT\n", RUNLAP_ALPHABET_DNA, "a=ACGN b= 2=T ");
    expect_patterns("@q\nacGR\n+\nIIII\n", RUNLAP_ALPHABET_BYTES, "q=acGR ");
    expect_patterns("one\ntwo\n", RUNLAP_ALPHABET_BYTES, "0=one 1=two ");
    FAILS(runlap_patterns_read(memory_file(0, "A\n", 2), RUNLAP_ALPHABET_DNA, refuse_pattern, NULL,
                               NULL, &error),
          RUNLAP_CANCELLED, "cancelled");
}

TEST(an_error_has_the_errno_of_its_cause) {
    const runlap_alphabet dna = RUNLAP_ALPHABET_DNA;
    char long_path[2000] = {0};
    FAILS(runlap_patterns_read(TEST_DATA "/absent", dna, refuse_pattern, NULL, NULL, &error),
          RUNLAP_ERROR_IO, "absent");
    assert_int_equal(runlap_error_number(&error), ENOENT);
    FAILS(runlap_patterns_read(TEST_DATA "/lossless.fa/x", dna, refuse_pattern, NULL, NULL, &error),
          RUNLAP_ERROR_IO, "directory");
    assert_int_equal(runlap_error_number(&error), ENOTDIR);
    memset(long_path, 'x', sizeof long_path - 1);
    FAILS(runlap_patterns_read(long_path, dna, refuse_pattern, NULL, NULL, &error), RUNLAP_ERROR_IO,
          "too long");
    assert_int_equal(runlap_error_number(&error), ENAMETOOLONG);
    FAILS(runlap_patterns_read(memory_file(0, "@q\nAC\n+\nI\n", 10), dna, refuse_pattern, NULL,
                               NULL, &error),
          RUNLAP_ERROR_DATA, "quality");
    assert_int_equal(runlap_error_number(&error), 0);
}

static bool keep_counts(void *kept, const uint64_t *counts, size_t count) {
    append(kept, counts, count * sizeof *counts);
    return true;
}

static bool refuse_counts(void *user, const uint64_t *counts, size_t count) {
    (void)user, (void)counts, (void)count;
    return false;
}

static uint64_t count_by_scan(const char *text, const uint8_t *pattern, uint32_t mismatches) {
    uint64_t count = 0;
    for (size_t at = 0; at + PATTERN_LENGTH <= TEXT_LENGTH; at++) {
        uint32_t differences = 0;
        for (size_t i = 0; i < PATTERN_LENGTH; i++)
            differences += (uint8_t)text[at + i] != pattern[i];
        count += differences <= mismatches;
    }
    return count;
}

TEST(counts_come_in_the_order_of_the_file) {
    const runlap_options options = with_threads(3);
    char text[TEXT_LENGTH];
    uint64_t seed = 1;
    buffer file = {0};
    runlap_index *index;
    runlap_search *search;
    for (size_t i = 0; i < TEXT_LENGTH; i++)
        text[i] = "abc"[below(&seed, 3)];
    for (size_t i = 0; i < PATTERNS; i++) {
        append(&file, text + below(&seed, TEXT_LENGTH - PATTERN_LENGTH), PATTERN_LENGTH);
        append(&file, "\n", 1);
    }
    OK(runlap_index_from_strings(&(runlap_string){text, TEXT_LENGTH}, NULL, 1, NULL, NULL, &index,
                                 &error));
    OK(runlap_search_new(index, NULL, &search, &error));
    runlap_query query = {.size = sizeof query, .path = memory_file(0, file.bytes, file.size)};
    FAILS(runlap_search_count_each(search, &query, refuse_counts, NULL, &options, &error),
          RUNLAP_CANCELLED, "cancelled");
    for (; query.mismatches < 2; query.mismatches++) {
        buffer actual = {0}, expected = {0};
        OK(runlap_search_count_each(search, &query, keep_counts, &actual, &options, &error));
        for (size_t at = 0; at < file.size; at += PATTERN_LENGTH + 1) {
            const uint64_t count = count_by_scan(text, file.bytes + at, query.mismatches);
            append(&expected, &count, sizeof count);
        }
        expect_same(&actual, &expected);
    }
    query.by = RUNLAP_BY_RECORD;
    FAILS(runlap_search_count_each(search, &query, refuse_counts, NULL, &options, &error),
          RUNLAP_ERROR_ARGUMENT, "runlap_search_count_by");
    runlap_search_free(search);
    runlap_index_free(index);
    free(file.bytes);
}

RUN_TESTS(T(names_and_letters), T(an_error_has_the_errno_of_its_cause),
          T(counts_come_in_the_order_of_the_file))
