/* Counts by record and by file against a scan. */
#include "query/locate/scan.h"

#define PATTERNS 12
#define FILES 3

static bool keep_counts(void *user, const runlap_document_count *counts, size_t count) {
    append(user, counts, count * sizeof *counts);
    return true;
}

/* Record k is in file k * files / m. */
static void check_counts(const collection *c, runlap_index *index, uint64_t files,
                         const runlap_query *query, uint64_t threads) {
    const uint64_t documents = query->by == RUNLAP_BY_FILE ? files : c->m;
    const runlap_options options = with_threads(threads);
    const buffer hits = scan_hits(c, query);
    uint64_t *table = items(query->pattern_count * documents, sizeof *table);
    buffer actual = {0}, expected = {0};
    runlap_search *search;
    for (size_t at = 0; at < hits.size; at += sizeof(runlap_scored_hit)) {
        const runlap_hit *hit = (const void *)(hits.bytes + at);
        table[hit->pattern * documents + hit->record * documents / c->m]++;
    }
    for (uint64_t p = 0; p < query->pattern_count; p++)
        for (uint64_t d = 0; d < documents; d++)
            if (table[p * documents + d])
                append(&expected, &(runlap_document_count){p, d, table[p * documents + d]},
                       sizeof(runlap_document_count));
    OK(runlap_search_new(index, &options, &search, &error));
    OK(runlap_search_count_by(search, query, keep_counts, &actual, &options, &error));
    expect_same(&actual, &expected);
    runlap_search_free(search);
    free(table);
    free(hits.bytes);
}

TEST(counts_by_record_match_a_scan) {
    for (unsigned seed = 0; seed < passes(4) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        runlap_index *index = index_in(next_form(), &c, c.dna && seed % 2, 1);
        runlap_string patterns[PATTERNS];
        const runlap_query query = {sizeof query,
                                    patterns,
                                    PATTERNS,
                                    .forward_only = seed / 2 % 2,
                                    .mismatches = seed % 3,
                                    .degenerate = c.dna && seed % 5 == 0,
                                    .by = RUNLAP_BY_RECORD};
        char *bytes = pick_near(&c, &query, patterns, 20, seed);
        check_counts(&c, index, 1, &query, 1 + seed % 3);
        runlap_index_free(index);
        free(bytes);
        free_collection(&c);
    }
}

/* Patterns whose hits fill several slices and rounds, beside those with a few in many records. */
TEST(many_records_in_several_files) {
    enum { RECORDS = 3000, SIZE = 30 };
    char *text = items(RECORDS, SIZE);
    const collection c = {.m = RECORDS, .strings = items(RECORDS, sizeof *c.strings), .dna = true};
    const runlap_string patterns[] = {
        {"GATTAC", 6}, {"W", 1}, {"", 0}, {"NNNNNNNNNN", 10}, {"CCGTA", 5}};
    const char *paths[FILES];
    buffer files[FILES] = {0};
    for (uint64_t k = 0, seed = 1; k < RECORDS; k++) {
        for (uint64_t i = 0; i < SIZE; i++)
            text[k * SIZE + i] = "ACGT"[below(&seed, 4)];
        c.strings[k] = (runlap_string){text + k * SIZE, SIZE};
        append(&files[k * FILES / RECORDS], "\n>\n", 3);
        append(&files[k * FILES / RECORDS], c.strings[k].bytes, SIZE);
    }
    for (unsigned file = 0; file < FILES; file++) {
        paths[file] = memory_file(file, files[file].bytes, files[file].size);
        free(files[file].bytes);
    }
    for (uint32_t both = 0; both < 2; both++) {
        const runlap_input input = {sizeof input, .both_strands = both};
        runlap_query query = {sizeof query, patterns, COUNT(patterns), .degenerate = 1};
        runlap_index *index;
        OK(runlap_index_build(paths, FILES, &input, NULL, &index, &error));
        query.by = both ? RUNLAP_BY_FILE : RUNLAP_BY_RECORD;
        check_counts(&c, index, FILES, &query, 1 + 2 * both);
        runlap_index_free(index);
    }
    free(c.strings);
    free(text);
}

static bool refuse_counts(void *user, const runlap_document_count *counts, size_t count) {
    (void)user;
    (void)counts;
    return count == 0;
}

TEST(wrong_calls_are_refused_and_the_receiver_can_cancel) {
    const collection c = {.m = 1, .strings = &(runlap_string){"banana", 6}};
    runlap_index *index = index_of(&c, false, 1);
    runlap_query query = {sizeof query, &(runlap_string){"an", 2}, 1};
    runlap_search *search;
    uint64_t count;
    OK(runlap_search_new(index, NULL, &search, &error));
    FAILS(runlap_search_count_by(search, &query, refuse_counts, NULL, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "RUNLAP_BY_RECORD");
    query.by = RUNLAP_BY_FILE;
    FAILS(runlap_search_count(search, &query, &count, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          "runlap_search_count_by");
    FAILS(runlap_search_count_by(search, &query, refuse_counts, NULL, NULL, &error),
          RUNLAP_CANCELLED, "");
    runlap_search_free(search);
    runlap_index_free(index);
}

RUN_TESTS(T(counts_by_record_match_a_scan), T(many_records_in_several_files),
          T(wrong_calls_are_refused_and_the_receiver_can_cancel))
