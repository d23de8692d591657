/* Count and locate against a scan. */
#include "support/support.h"

#include "query/search/search.h"

#define PATTERNS 60

static bool matches(runlap_string text, size_t at, runlap_string pattern, bool reverse) {
    for (size_t i = 0; i < pattern.length; i++) {
        char letter = pattern.bytes[reverse ? pattern.length - 1 - i : i];
        if (text.bytes[at + i] !=
            (reverse ? "TGCAN"[strcspn("ACGTN", (char[]){letter, 0})] : letter))
            return false;
    }
    return pattern.length > 0;
}

static buffer scan(const collection *c, const runlap_query *query, uint64_t *counts) {
    buffer hits = {0};
    for (uint64_t p = 0; p < query->pattern_count; p++) {
        runlap_string pattern = query->patterns[p];
        for (uint64_t k = 0; k < c->m; k++)
            for (size_t at = 0; at + pattern.length <= c->strings[k].length; at++)
                for (unsigned reverse = 0; reverse <= (c->dna && !query->forward_only); reverse++)
                    if (matches(c->strings[k], at, pattern, reverse) && ++counts[p])
                        append(&hits, &(runlap_hit){p, k, at, at + pattern.length, reverse},
                               sizeof(runlap_hit));
    }
    return hits;
}

/* Starts and ends of the first and the last record, pieces of any, and pieces across two. */
static void pick_patterns(const collection *c, runlap_string *patterns, uint64_t seed) {
    for (unsigned i = 0; i < PATTERNS; i++) {
        runlap_string from = i < 8 ? c->strings[i % 2 ? 0 : c->m - 1]
                                   : (runlap_string){(char *)c->bytes.bytes, c->bytes.size};
        size_t length = below(&seed, (from.length < 30 ? from.length : 30) + 1),
               room = from.length - length;
        patterns[i] = (runlap_string){from.bytes + (i < 4   ? 0
                                                    : i < 8 ? room
                                                            : below(&seed, room + 1)),
                                      length};
    }
    patterns[8] = (runlap_string){"ACGT", 4}; /* its own reverse complement */
    patterns[9] = (runlap_string){"", 0};
    patterns[10] = (runlap_string){"NA", 2};
}

static bool keep_hits(void *user, const runlap_hit *hits, size_t count) {
    append(user, hits, count * sizeof *hits);
    return true;
}

static int by_bytes(const void *a, const void *b) {
    return memcmp(a, b, sizeof(runlap_hit));
}

static void sort_hits(buffer *hits) {
    append(hits, "", 0);
    qsort(hits->bytes, hits->size / sizeof(runlap_hit), sizeof(runlap_hit), by_bytes);
}

static void note_warning(void *user, const char *message) {
    *(bool *)user |= strstr(message, "left out") != NULL;
}

static void check_limit(const runlap_search *search, runlap_query query, const uint64_t *counts,
                        const buffer *all) {
    uint64_t found[PATTERNS] = {0};
    bool warned = false, exceeded = false;
    runlap_options options = {sizeof options, .warning = note_warning, .user = &warned};
    buffer some = {0};
    query.max_hits = 3;
    OK(runlap_search_locate(search, &query, keep_hits, &some, &options, &error));
    sort_hits(&some);
    for (size_t at = 0; at < some.size; at += sizeof(runlap_hit)) {
        assert_true(!at || by_bytes(some.bytes + at - sizeof(runlap_hit), some.bytes + at) != 0);
        const runlap_hit *hit =
            bsearch(some.bytes + at, all->bytes, all->size / sizeof *hit, sizeof *hit, by_bytes);
        assert_non_null(hit);
        found[hit->pattern]++;
    }
    for (unsigned p = 0; p < PATTERNS; p++) {
        assert_int_equal(found[p], counts[p] < 3 ? counts[p] : 3);
        exceeded |= counts[p] > 3;
    }
    assert_int_equal(warned, exceeded);
    free(some.bytes);
}

TEST(counts_and_hits_match_a_scan) {
    for (unsigned seed = 0; seed < passes(4) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        runlap_options options = with_threads(1 + seed % 5);
        runlap_index *index = index_in(next_form(), &c, c.dna && seed % 2, 1);
        runlap_string patterns[PATTERNS];
        runlap_query query = {sizeof query, patterns, PATTERNS, .forward_only = seed / 2 % 2};
        uint64_t counts[PATTERNS], expected_counts[PATTERNS] = {0};
        runlap_search *search;
        pick_patterns(&c, patterns, seed);
        buffer expected = scan(&c, &query, expected_counts), actual = {0};
        OK(runlap_search_new(index, &options, &search, &error));
        OK(runlap_search_count(search, &query, counts, &options, &error));
        assert_memory_equal(counts, expected_counts, sizeof counts);
        OK(runlap_search_locate(search, &query, keep_hits, &actual, &options, &error));
        sort_hits(&actual);
        sort_hits(&expected);
        check_limit(search, query, counts, &expected);
        expect_same(&actual, &expected);
        runlap_search_free(search);
        runlap_index_free(index);
        free_collection(&c);
    }
}

/* The sums are found on the first call, after a try that runs out of steps, or never. */
static void check_forward_counts(const collection *c, uint64_t seed, index_form form) {
    runlap_index *index = index_in(form, c, true, 1);
    runlap_string patterns[PATTERNS];
    const runlap_query query = {sizeof query, patterns, PATTERNS, .forward_only = 1};
    const runlap_options options = with_threads(1 + seed % 3);
    uint64_t counts[PATTERNS], expected[PATTERNS] = {0};
    runlap_search *search;
    pick_patterns(c, patterns, seed);
    for (unsigned p = 20; p < PATTERNS; p++)
        patterns[p].length = rl_min(patterns[p].length, 1 + p % 9);
    free(scan(c, &query, expected).bytes);
    OK(runlap_search_new(index, &options, &search, &error));
    for (unsigned call = 0; call < 3; call++) {
        search->forward->worthwhile = call ? 0 : UINT64_MAX;
        search->forward->hits = call == 2 ? RUNLAP_MAX_N : 0;
        OK(runlap_search_count(search, &query, counts, &options, &error));
        assert_memory_equal(counts, expected, sizeof counts);
    }
    assert_non_null(search->forward->sums.bytes);
    assert_int_equal(2 * rl_get(search->forward->sums, index->whole->lf->header.rows),
                     index->bwt.n);
    runlap_search_free(search);
    runlap_index_free(index);
}

TEST(forward_counts_match_a_scan) {
    for (unsigned seed = 0; seed < passes(2) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        if (c.dna)
            check_forward_counts(&c, seed, next_form());
        free_collection(&c);
    }
    /* Large enough for several levels: copies on both strands, with homopolymers and repeats. */
    enum { COPIES = 12, SIZE = 20000 };
    char *text = items(COPIES, SIZE);
    runlap_string strings[COPIES];
    for (uint64_t i = 0, seed = 1; i < (uint64_t)COPIES * SIZE; i++) {
        const uint64_t at = i % SIZE, copy = i / SIZE;
        if (at < 3000 + 100 * copy)
            text[i] = "ATN"[copy % 3];
        else if (at < 6000)
            text[i] = "ACGTG"[at % 5];
        else if (!copy || !below(&seed, 300))
            text[i] = "ACGT"[below(&seed, 4)];
        else
            text[i] = "ACGTTGCA"[strcspn("ACG", (char[]){text[copy % 4 ? at : SIZE - at], 0}) +
                                 (copy % 4 ? 0 : 4)];
        strings[copy] = (runlap_string){text + copy * SIZE, SIZE};
    }
    const collection c = {.m = COPIES,
                          .strings = strings,
                          .bytes = {(uint8_t *)text, (size_t)COPIES * SIZE},
                          .dna = true};
    check_forward_counts(&c, 1, WHOLE_INDEX);
    if (passes(3) == 3) /* climbing through these repeats is too slow for the slow builds */
        check_forward_counts(&c, 1, LOADED_COMPACT);
    free(text);
}

/* Over a million rows, so that the search passes words of both levels of its bits. */
static void find_a_rare_symbol(index_form form) {
    const size_t size = 1600000, at = 700001;
    char *text = items(size, 1);
    for (uint64_t i = 0, seed = 1; i < size; i++)
        text[i] = "ACGT"[below(&seed, 4)];
    text[at] = 'N';
    collection c = {.m = 1, .strings = &(runlap_string){text, size}, .dna = true};
    runlap_index *index = index_in(form, &c, false, 2);
    runlap_search *search;
    const runlap_bwt *bwt;
    OK(runlap_search_new(index, NULL, &search, &error));
    OK(runlap_index_bwt(index, NULL, &bwt, &error));
    for (size_t after = 0; after < 5; after++) {
        runlap_match match = runlap_search_start(search);
        for (size_t i = after + 1; i-- > 0;)
            assert_true(runlap_search_extend(search, &match, (char)(text[at + i] | 0x20)));
        assert_false(runlap_search_extend(search, &match, 'N'));
        runlap_range rows = runlap_search_rows(search, match);
        assert_int_equal(rows.to, rows.from + 1);
        OK(runlap_bwt_sa(bwt, &rows.from, &rows.from, 1, NULL, &error));
        assert_int_equal(rows.from, at);
    }
    for (const char *letter = "ACGT"; *letter; letter++) {
        runlap_match match = runlap_search_start(search);
        assert_true(runlap_search_extend(search, &match, *letter));
        assert_int_equal(runlap_search_extend(search, &match, 'N'), *letter == text[at + 1]);
    }
    runlap_search_free(search);
    runlap_index_free(index);
    free(text);
}

TEST(extension_finds_a_rare_symbol) {
    find_a_rare_symbol(WHOLE_INDEX);
    find_a_rare_symbol(MAPPED_COMPACT);
}

typedef struct hit_check {
    const collection *c;
    const runlap_string *patterns;
    uint64_t last, *counts;
    buffer all;
} hit_check;

static bool check_hits(void *user, const runlap_hit *hits, size_t count) {
    hit_check *check = user;
    for (const runlap_hit *hit = hits; hit < hits + count; check->last = hit++->pattern) {
        assert_true(hit->pattern >= check->last);
        assert_true(matches(check->c->strings[hit->record], hit->from,
                            check->patterns[hit->pattern], hit->reverse));
        check->counts[hit->pattern]++;
    }
    append(&check->all, hits, count * sizeof *hits);
    return true;
}

/* Batches of short patterns, of long ones, with no hits and with several parts of them, and a
 * memory that holds only some. */
static void check_batches(index_form form) {
    enum { SIZE = 60000, DISTINCT = 40, MANY = 12000 };
    char *text = items(SIZE, 1);
    runlap_string distinct[DISTINCT], *patterns = items(MANY, sizeof *patterns);
    uint64_t seed = 1, of_distinct[DISTINCT] = {0}, *expected = items(MANY, sizeof *expected);
    for (size_t i = 0; i < SIZE; i++)
        text[i] = "ACGT"[below(&seed, 4)];
    for (size_t i = 0; i < DISTINCT; i++)
        distinct[i] = (runlap_string){text + 100 * i, i < 3 ? i : i < 30 ? i + 5 : 1300 * i};
    collection c = {.m = 1, .strings = &(runlap_string){text, SIZE}, .dna = true};
    free(scan(&c, &(runlap_query){0, distinct, DISTINCT}, of_distinct).bytes);
    for (size_t i = 0; i < MANY; i++) {
        const size_t rare = i < 100 ? 30 + i % 10 : i % 700 < 2 ? 1 + i % 2 : 3 + i % 27;
        const size_t which = i > 4000 && i < 9000 ? 0 : rare;
        patterns[i] = distinct[which];
        expected[i] = of_distinct[which];
    }
    runlap_index *index = index_in(form, &c, false, 1);
    runlap_search *search;
    buffer first = {0};
    OK(runlap_search_new(index, NULL, &search, &error));
    for (uint64_t threads = 1; threads < 8; threads += 2) {
        const runlap_options options = {sizeof options, threads, threads % 4 == 3 ? 1000000 : 0};
        const runlap_query query = {sizeof query, patterns, MANY};
        hit_check check = {&c, patterns, .counts = items(MANY, sizeof *check.counts)};
        OK(runlap_search_locate(search, &query, check_hits, &check, &options, &error));
        assert_memory_equal(check.counts, expected, MANY * sizeof *expected);
        memset(check.counts, 1, MANY * sizeof *expected);
        OK(runlap_search_count(search, &query, check.counts, &options, &error));
        assert_memory_equal(check.counts, expected, MANY * sizeof *expected);
        if (threads == 1)
            append(&first, check.all.bytes, check.all.size);
        assert_memory_equal(check.all.bytes, first.bytes, first.size);
        free(check.all.bytes);
        free(check.counts);
    }
    runlap_search_free(search);
    runlap_index_free(index);
    free(first.bytes);
    free(expected);
    free(patterns);
    free(text);
}

TEST(many_batches_come_in_order) {
    check_batches(WHOLE_INDEX);
    check_batches(MAPPED_COMPACT);
}

TEST(the_output_of_a_failed_call_cannot_be_committed) {
    collection c = make_collection(0, 0);
    runlap_index *index = index_of(&c, false, 1);
    runlap_query query = {sizeof query, .path = memory_file(0, "AC\nA-C\n", 7)};
    runlap_search *search;
    buffer written = {0};
    runlap_output *output = capture(&written);
    OK(runlap_search_new(index, NULL, &search, &error));
    FAILS(runlap_search_write_counts(search, &query, output, NULL, &error), RUNLAP_ERROR_DATA,
          "line 2");
    FAILS(runlap_output_commit(&output, 1, &error), RUNLAP_ERROR_ARGUMENT, "cannot be committed");
    runlap_output_free(output);
    runlap_search_free(search);
    runlap_index_free(index);
    free_collection(&c);
}

RUN_TESTS(T(the_output_of_a_failed_call_cannot_be_committed), T(counts_and_hits_match_a_scan),
          T(forward_counts_match_a_scan), T(many_batches_come_in_order),
          T(extension_finds_a_rare_symbol))
