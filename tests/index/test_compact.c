/* The compact form: the ways to it and back, what it derives, and the texts that strain it. */
#include "support/exercise.h"
#include "support/support.h"

#include "index/index.h"

static const runlap_input MAPPING = {sizeof MAPPING, .map = 1};

static buffer answer(runlap_index *index, unsigned number) {
    const runlap_options options = with_threads(1 + number % 2);
    buffer result = {0};
    runlap_output *output = capture(&result);
    const runlap_status status = exercise(index, number, output, &options, &error);
    append(&result, &status, sizeof status); /* bytes cannot be exported as a .fmd */
    runlap_output_free(output);
    return result;
}

static void expect_same_answers(runlap_index *index, runlap_index *whole, unsigned first) {
    for (unsigned i = 0; i < EXERCISES; i++) {
        buffer actual = answer(index, (first + i) % EXERCISES);
        buffer expected = answer(whole, (first + i) % EXERCISES);
        expect_same(&actual, &expected);
    }
    OK(runlap_index_verify(index, NULL, &error));
}

static void expect_file(runlap_index *index, unsigned parts, buffer expected) {
    buffer actual = written_file(index, parts);
    assert_int_equal(actual.size, expected.size);
    assert_memory_equal(actual.bytes, expected.bytes, expected.size);
    free(actual.bytes);
}

/* Builds from an index file. */
static void expect_rebuilt(buffer file, runlap_form form, bool map, buffer expected) {
    const runlap_input input = {sizeof input, .map = map, .form = form};
    const char *path = memory_file(0, file.bytes, file.size);
    runlap_index *index;
    OK(runlap_index_build(&path, 1, &input, NULL, &index, &error));
    expect_file(index, 0, expected);
    runlap_index_free(index);
}

static void for_each_pair(void (*check)(runlap_index *compact, runlap_index *whole, unsigned)) {
    for (unsigned seed = 0; seed < passes(2) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        const bool both = c.dna && seed % 2;
        runlap_index *whole = index_of(&c, both, 1);
        runlap_index *compact = index_in(BUILT_COMPACT + seed / 2 % 3, &c, both, 1 + seed % 3);
        check(compact, whole, seed);
        runlap_index_free(compact);
        runlap_index_free(whole);
        free_collection(&c);
    }
}

TEST(every_call_answers_as_on_the_whole_index) {
    for_each_pair(expect_same_answers);
}

/* An LF that is built from runs alone leaves room in its bases for any order of the sentinels. It
 * is the same map as that of a direct build, but then has other bytes. */
static bool packs_alike(const runlap_index *whole) {
    return whole->bwt.strings.count == 1 || !whole->bwt.lf->header.groups;
}

static void check_conversions(runlap_index *compact, runlap_index *whole, unsigned seed) {
    const buffer small = written_file(compact, 0), large = written_file(whole, 0);
    const buffer lf = written_file(whole, RUNLAP_PART_LF);
    if (is_in_blocks(compact) || packs_alike(whole)) {
        expect_file(whole, RUNLAP_PART_COMPACT, small);
        expect_rebuilt(seed % 3 ? large : lf, RUNLAP_FORM_COMPACT, seed % 2, small);
    }
    if (packs_alike(whole)) {
        expect_file(compact, RUNLAP_PART_LF, lf);
        expect_file(compact, RL_ALL_PARTS, large);
        expect_rebuilt(small, RUNLAP_FORM_WHOLE, seed % 2, large);
    }
    expect_file(compact, 0, small);
    expect_rebuilt(small, seed % 3 ? RUNLAP_FORM_FITTING : RUNLAP_FORM_DEFAULT, seed % 2, small);
    free(small.bytes);
    free(large.bytes);
    free(lf.bytes);
}

TEST(conversions_give_the_bytes_of_a_direct_build) {
    for_each_pair(check_conversions);
}

static void check_import(runlap_index *compact, runlap_index *whole, unsigned seed) {
    runlap_input input = {sizeof input, .input_order = 1};
    buffer bwt = {0};
    (void)whole;
    if (!compact->dna)
        return;
    runlap_output *output = capture(&bwt);
    OK(runlap_index_export(compact, seed % 2 ? "fmd" : "bre", &output, 1, NULL, &error));
    const char *path = memory_file(0, bwt.bytes, bwt.size);
    runlap_index *as_whole, *imported;
    OK(runlap_index_open(path, &input, NULL, &as_whole, &error));
    input.form = RUNLAP_FORM_COMPACT;
    OK(runlap_index_open(path, &input, NULL, &imported, &error));
    const buffer expected = written_file(as_whole, RUNLAP_PART_COMPACT);
    expect_file(imported, 0, expected);
    expect_same_answers(imported, as_whole, seed);
    runlap_index_free(imported);
    runlap_index_free(as_whole);
    runlap_output_free(output);
    free(expected.bytes);
    free(bwt.bytes);
}

TEST(an_import_gives_the_same_in_either_form) {
    for_each_pair(check_import);
}

static buffer table_bytes(runlap_index *index, unsigned part, uint64_t number) {
    const runlap_table *table;
    buffer bytes = {0};
    runlap_output *output = capture(&bytes);
    OK(runlap_index_table(index, part, number, NULL, &table, &error));
    if (table)
        OK(runlap_table_write(table, output, &error));
    runlap_output_free(output);
    return bytes;
}

static void check_tables(runlap_index *compact, runlap_index *whole, unsigned seed) {
    runlap_compact_stats stats = RUNLAP_INIT(runlap_compact_stats);
    OK(runlap_index_measure_compact(compact, &stats, NULL, &error));
    OK(runlap_index_prepare(compact, RUNLAP_PART_COMPACT, NULL, &error));
    assert_int_equal(compact->present & RL_ALL_PARTS, 0);
    assert_int_equal(stats.record_bytes > 0, compact->file != NULL);
    FAILS(runlap_index_measure_compact(whole, &stats, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          "not compact");
    FAILS(runlap_index_prepare(whole, RUNLAP_PART_COMPACT, NULL, &error), RUNLAP_ERROR_ARGUMENT,
          "no parts");
    for (unsigned i = 0; packs_alike(whole) && i < 9; i++) {
        const unsigned part = 1U << (seed + i) % 3;
        buffer actual = table_bytes(compact, part, i / 3);
        buffer expected = table_bytes(whole, part, i / 3);
        expect_same(&actual, &expected);
    }
}

TEST(the_whole_tables_are_derived_only_when_asked_for) {
    for_each_pair(check_tables);
}

/* SA and ISA of ranks from end to end, the text, and backward search for the end of the first
 * string. */
static void check_against_naive(runlap_index *index, const collection *c) {
    const runlap_region first = {.to = c->strings[0].length};
    const uint64_t gap = 1 + c->n / 700, count = (c->n - 1) / gap + 1;
    uint64_t *values = items(c->n, sizeof *values);
    const runlap_bwt *bwt;
    runlap_search *search;
    OK(runlap_index_bwt(index, NULL, &bwt, &error));
    for (uint64_t i = 0; i < count; i++)
        values[i] = i * gap;
    OK(runlap_bwt_sa(bwt, values, values, count, NULL, &error));
    for (uint64_t i = 0; i < count; i++)
        assert_int_equal(values[i], c->sa[i * gap]);
    OK(runlap_bwt_isa(bwt, values, values, count, NULL, &error));
    for (uint64_t i = 0; i < count; i++)
        assert_int_equal(values[i], i * gap);
    OK(runlap_index_extract(index, &first, 1, (char *)values, c->n, NULL, &error));
    assert_memory_equal(values, c->strings[0].bytes, first.to);
    OK(runlap_search_new(index, NULL, &search, &error));
    runlap_match match = runlap_search_start(search);
    for (uint64_t length = 1; length <= rl_min(first.to, 40); length++) {
        const uint64_t start = first.to - length;
        runlap_range ranks = {c->isa[start], c->isa[start] + 1};
        while (c->lcp[ranks.from] >= length)
            ranks.from--;
        while (c->lcp[ranks.to] >= length)
            ranks.to++;
        assert_true(runlap_search_extend(search, &match, c->strings[0].bytes[start]));
        const runlap_range found = runlap_search_rows(search, match);
        assert_true(found.from == ranks.from && found.to == ranks.to);
    }
    assert_int_equal(index->present & RL_ALL_PARTS, 0);
    runlap_search_free(search);
    free(values);
}

/* Strings of one length, whose letters the caller then sets. */
static collection blank_collection(uint64_t strings, uint64_t length) {
    collection c = {.m = strings,
                    .n = strings * (length + 1),
                    .strings = items(strings, sizeof *c.strings),
                    .bytes = {items(strings, length), strings * length},
                    .dna = true};
    for (uint64_t k = 0; k < strings; k++)
        c.strings[k] = (runlap_string){(char *)c.bytes.bytes + k * length, length};
    return c;
}

/* Returns the mapped index, after checking that one. */
static runlap_index *checked_index(collection *c) {
    runlap_index *index = index_in(MAPPED_COMPACT, c, false, 2);
    solve(c);
    check_against_naive(index, c);
    OK(runlap_index_verify(index, NULL, &error));
    free_collection(c);
    return index;
}

TEST(single_values_and_extensions_match_a_naive_sort) {
    for (unsigned kind = 0; kind < COLLECTION_KINDS; kind++) {
        collection c = make_collection(kind, kind + 1);
        const bool dna = c.dna, has_letters = c.bytes.size > 0;
        runlap_index *index = checked_index(&c);
        assert_int_equal(is_in_blocks(index), dna && has_letters);
        runlap_index_free(index);
    }
}

TEST(very_many_short_strings) {
    collection c = blank_collection(20000, 3);
    for (uint64_t i = 0, seed = 1; i < c.bytes.size; i++)
        c.bytes.bytes[i] = (uint8_t) "ACGTN"[below(&seed, 5)];
    runlap_index *index = checked_index(&c);
    assert_true(is_in_blocks(index));
    runlap_index_free(index);
}

/* Each half stays out of any window over the other's letters. */
TEST(islands) {
    collection c = blank_collection(1, 60000);
    for (uint64_t i = 0, seed = 1; i < c.bytes.size; i++)
        c.bytes.bytes[i] = (uint8_t)(2 * i < c.bytes.size ? "AC" : "GT")[below(&seed, 2)];
    runlap_index *index = checked_index(&c);
    assert_true(is_in_blocks(index) && index->bwt.levels->up->islands.count > 2);
    runlap_index_free(index);
}

TEST(bytes_are_in_blocks_if_they_have_five_letters_at_most) {
    for (uint64_t letters = 1; letters < 8; letters++) {
        collection c = blank_collection(3, 700);
        c.dna = false;
        for (uint64_t i = 0, seed = 1; i < c.bytes.size; i++)
            c.bytes.bytes[i] = (uint8_t)(40 * below(&seed, letters));
        runlap_index *index = checked_index(&c);
        assert_int_equal(is_in_blocks(index), letters <= 5);
        runlap_index_free(index);
    }
}

TEST(a_mapped_piece_is_checked_when_it_is_first_read) {
    collection c = blank_collection(1, 250000);
    for (uint64_t i = 0, seed = 1; i < c.bytes.size; i++)
        c.bytes.bytes[i] = (uint8_t) "ACGT"[below(&seed, 4)];
    runlap_index *intact = index_in(LOADED_COMPACT, &c, false, 2);
    const rl_section *blocks = rl_container_find(intact->file, "BLKS", 0);
    const buffer file = written_file(intact, 0);
    assert_int_equal(rl_guard_pieces(blocks->size), 2);
    file.bytes[blocks->offset + (1 << RL_GUARD_SHIFT) + RL_BLOCK_BWT] ^= 1;
    runlap_index *index = index_from_file(file, &MAPPING);
    const runlap_range early = {0, 1000};
    const runlap_array_options which = {sizeof which, &early};
    uint8_t *actual = items(c.n, 1), expected[1000];
    OK(runlap_index_fill_array(intact, RUNLAP_ARRAY_BWT, &which, expected, 1000, NULL, &error));
    OK(runlap_index_fill_array(index, RUNLAP_ARRAY_BWT, &which, actual, 1000, NULL, &error));
    assert_memory_equal(actual, expected, sizeof expected);
    FAILS(runlap_index_fill_array(index, RUNLAP_ARRAY_BWT, NULL, actual, c.n, NULL, &error),
          RUNLAP_ERROR_DATA, "section BLKS");
    runlap_index_free(index);
    runlap_index_free(intact);
    free(actual);
    free(file.bytes);
    free_collection(&c);
}

RUN_TESTS(T(every_call_answers_as_on_the_whole_index),
          T(conversions_give_the_bytes_of_a_direct_build),
          T(an_import_gives_the_same_in_either_form),
          T(the_whole_tables_are_derived_only_when_asked_for),
          T(single_values_and_extensions_match_a_naive_sort), T(very_many_short_strings),
          T(islands), T(bytes_are_in_blocks_if_they_have_five_letters_at_most),
          T(a_mapped_piece_is_checked_when_it_is_first_read))
