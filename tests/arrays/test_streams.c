/* The arrays and the text of an index against a naive suffix sort. */
#include "support/support.h"

#include <inttypes.h>

/* Every other index has both strands, where it can. `all` is its strings, solved. */
static void for_each_index(void (*check)(runlap_index *, const collection *all, bool both,
                                         runlap_options)) {
    for (unsigned seed = 0; seed < passes(5) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        bool both = c.dna && seed % 2;
        collection all =
            both ? with_both_strands(&c) : make_collection(seed % COLLECTION_KINDS, seed);
        runlap_options options = with_threads(1 + seed % 5);
        runlap_index *index = index_in(next_form(), &c, both, options.threads);
        options.memory = seed % 3 ? 1 : 0; /* the least memory makes the most chunks */
        solve(&all);
        check(index, &all, both, options);
        runlap_index_free(index);
        free_collection(&c);
        free_collection(&all);
    }
}

static int sentinel_as_byte(const collection *c, int letter) {
    return letter >= 0 ? letter : c->dna ? '$' : 0;
}

static void check_block(const runlap_block *b, const collection *c, unsigned arrays,
                        unsigned halved) {
    assert_int_equal(!!b->bwt + 2 * !!b->sa + 4 * !!b->da + 8 * !!b->lcp, arrays);
    for (uint64_t i = 0, row = b->first; i < b->count; i++, row++)
        assert_true((!b->bwt || b->bwt[i] == sentinel_as_byte(c, c->bwt[row])) &&
                    (!b->sa || b->sa[i] == c->sa[row]) && (!b->lcp || b->lcp[i] == c->lcp[row]) &&
                    (!b->da || b->da[i] == c->da[row] >> halved));
}

static void check_iterator(runlap_index *index, const collection *c, bool both,
                           runlap_options options) {
    uint64_t seed = c->n;
    for (unsigned arrays = 1; arrays < 16; arrays++) {
        runlap_array_options which = RUNLAP_INIT(runlap_array_options);
        runlap_range rows = {arrays == 15 ? 0 : below(&seed, c->n + 1), c->n};
        runlap_stream *stream;
        const runlap_block *block;
        rows.to -= arrays == 15 ? 0 : below(&seed, c->n - rows.from + 1);
        which.rows = &rows;
        which.documents = arrays % 2 ? RUNLAP_BY_STRING : RUNLAP_BY_RECORD;
        OK(runlap_stream_open(index, arrays, &which, &options, &stream, &error));
        uint64_t row = rows.from;
        for (OK(runlap_stream_next(stream, &block, &error)); block;
             OK(runlap_stream_next(stream, &block, &error))) {
            assert_int_equal(block->first, row);
            check_block(block, c, arrays, both && which.documents);
            row += block->count;
        }
        assert_int_equal(row, rows.to);
        runlap_stream_free(stream);
    }
}

TEST(every_subset_of_the_arrays_over_any_range) {
    for_each_index(check_iterator);
}

static void check_format(runlap_index *index, const uint64_t *values, uint64_t n, unsigned array,
                         runlap_number_format format, runlap_options options) {
    const size_t sizes[] = {0, 4, 5, 8};
    runlap_array_options which = {sizeof which, .shards = 1 + (array + format) % 3,
                                  .format = format};
    buffer actual = {0}, expected = {0};
    runlap_output *output = capture(&actual);
    for (; which.shard < which.shards; which.shard++)
        OK(runlap_index_write_array(index, array, &which, output, &options, &error));
    for (uint64_t row = 0; row < n; row++) {
        char line[24];
        if (format)
            append(&expected, &values[row], sizes[format]);
        else
            append(&expected, line,
                   (size_t)snprintf(line, sizeof line, "%" PRIu64 "\n", values[row]));
    }
    runlap_output_free(output);
    expect_same(&actual, &expected);
}

static void check_formats(runlap_index *index, const collection *c, bool both,
                          runlap_options options) {
    (void)both;
    for (unsigned format = RUNLAP_NUMBERS_TEXT; format <= RUNLAP_NUMBERS_U64; format++) {
        check_format(index, c->sa, c->n, RUNLAP_ARRAY_SA, format, options);
        check_format(index, c->da, c->n, RUNLAP_ARRAY_DA, format, options);
        check_format(index, c->lcp, c->n, RUNLAP_ARRAY_LCP, format, options);
    }
}

TEST(number_formats_and_shards) {
    for_each_index(check_formats);
}

TEST(formats_on_every_kernel) {
    const char *kernels[] = {"portable", "avx2", "avx512"};
    collection c = make_collection(9, 9);
    runlap_index *index = index_of(&c, false, 1);
    solve(&c);
    for (unsigned k = 0; k < COUNT(kernels); k++) {
        if (!use_kernel(kernels[k]))
            continue;
        check_formats(index, &c, false, with_threads(2));
    }
    assert_true(use_kernel(""));
    runlap_index_free(index);
    free_collection(&c);
}

static void append_naively(buffer *to, runlap_string s, uint64_t record, runlap_text_options how) {
    char header[24];
    if (how.format != RUNLAP_TEXT_FASTA) {
        append(to, s.bytes, s.length);
        append(to, "\n", how.format == RUNLAP_TEXT_LINES);
        return;
    }
    append(to, header, (size_t)snprintf(header, sizeof header, ">%" PRIu64 "\n", record));
    for (size_t at = 0, size; at < s.length; at += size) {
        size = how.width && how.width < s.length - at ? how.width : s.length - at;
        append(to, s.bytes + at, size);
        append(to, "\n", 1);
    }
}

static void check_text(runlap_index *index, const collection *c, bool both,
                       runlap_options options) {
    for (unsigned round = 0; round < 6; round++) {
        runlap_text_options how = {sizeof how, round < 3 ? 0 : 1 + c->n % 9, 0, 1 + round * round,
                                   (runlap_text_format)(1 + round % 3)};
        buffer actual = {0}, expected = {0};
        runlap_output *output = capture(&actual);
        for (; how.shard < how.shards; how.shard++)
            OK(runlap_index_invert(index, &how, output, &options, &error));
        for (uint64_t k = 0; k < c->m; k += both && how.format == RUNLAP_TEXT_FASTA ? 2 : 1)
            append_naively(&expected, c->strings[k], k >> both, how);
        runlap_output_free(output);
        expect_same(&actual, &expected);
    }
}

TEST(inversion_in_every_form_and_in_shards) {
    for_each_index(check_text);
}

static void check_regions(runlap_index *index, const collection *c, bool both,
                          runlap_options options) {
    runlap_region regions[700];
    buffer expected = {0};
    uint64_t seed = c->n;
    (void)both;
    for (runlap_region *r = regions; r < regions + COUNT(regions); r++) {
        r->string = below(&seed, c->m);
        r->to = below(&seed, c->strings[r->string].length + 1);
        r->from = below(&seed, r->to + 1);
        append(&expected, c->strings[r->string].bytes + r->from, r->to - r->from);
    }
    buffer actual = {items(expected.size, 1), expected.size};
    OK(runlap_index_extract(index, regions, COUNT(regions), (char *)actual.bytes, actual.size,
                            &options, &error));
    regions[1].to = c->strings[regions[1].string].length + 1;
    FAILS(runlap_index_extract(index, regions, 2, (char *)actual.bytes, actual.size, &options,
                               &error),
          RUNLAP_ERROR_ARGUMENT, "region 1");
    expect_same(&actual, &expected);
}

TEST(regions_in_a_batch) {
    for_each_index(check_regions);
}

static bool cancel_at_zero(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)stage, (void)done, (void)total;
    return --*(int *)user != 0;
}

TEST(every_report_of_progress_can_cancel) {
    collection c = make_collection(2, 1);
    runlap_status status = RUNLAP_CANCELLED;
    int reports = 0;
    for (int left; status == RUNLAP_CANCELLED;) {
        runlap_options options = {sizeof options, 2, .progress = cancel_at_zero, .user = &left};
        runlap_input input = {sizeof input, .method = RUNLAP_METHOD_DIRECT};
        runlap_index *index;
        left = ++reports;
        status = runlap_index_from_strings(c.strings, NULL, c.m, &input, &options, &index, &error);
        status = status ? status : runlap_index_prepare(index, RUNLAP_PART_LCP, &options, &error);
        assert_int_equal(status, left > 0 ? RUNLAP_OK : RUNLAP_CANCELLED);
        runlap_index_free(index);
    }
    assert_true(reports > 20);
    free_collection(&c);
}

RUN_TESTS(T(every_subset_of_the_arrays_over_any_range), T(number_formats_and_shards),
          T(formats_on_every_kernel), T(inversion_in_every_form_and_in_shards),
          T(regions_in_a_batch), T(every_report_of_progress_can_cancel))
