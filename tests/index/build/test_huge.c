/* Indexes with n above 2^32 and 2^40, against the naive arrays of a small collection.
 *
 * The large collection has each of the small one's strings COPIES times in a row. Equal suffixes
 * sort by their strings' numbers, so the small collection's row i becomes the rows i * COPIES + c,
 * one for each copy c, and each run of its BWT becomes COPIES times as long. */
#include "support/support.h"

#define LENGTH UINT64_C(900000)

/* Blocks are only for a mean run of up to 4,096, so that index has fewer copies and more runs. */
static const struct variant {
    const char *name;
    index_form form;
    bool in_blocks;
    uint64_t copies, rarity; /* of a change */
    unsigned bits;           /* n is above 2 to this power */
} VARIANTS[] = {
    {.name = "whole", .form = WHOLE_INDEX, .copies = 620001, .rarity = 100, .bits = 40},
    {.name = "compact rows", .form = MAPPED_COMPACT, .copies = 620001, .rarity = 100, .bits = 40},
    {.name = "blocks",
     .form = MAPPED_COMPACT,
     .in_blocks = true,
     .copies = 2501,
     .rarity = 1,
     .bits = 32}};

static const struct variant *variant;
#define COPIES (variant->copies)

static collection small;
static runlap_index *large;

static uint64_t large_sa(uint64_t row) {
    const uint64_t string = small.da[row / COPIES], start = small.starts[string];
    return COPIES * start + row % COPIES * (small.starts[string + 1] - start) +
           small.sa[row / COPIES] - start;
}

static uint64_t large_da(uint64_t row) {
    return small.da[row / COPIES] * COPIES + row % COPIES;
}

/* After the first copy, a suffix is the same as the one before it, up to their sentinels. */
static uint64_t large_lcp(uint64_t row) {
    const uint64_t i = row / COPIES;
    return row % COPIES ? small.starts[small.da[i] + 1] - 1 - small.sa[i] : small.lcp[i];
}

static uint8_t large_bwt(uint64_t row) {
    return (uint8_t)(small.bwt[row / COPIES] < 0 ? '$' : small.bwt[row / COPIES]);
}

static void import_large(void) {
    buffer list = {0};
    uint64_t runs = 0;
    for (uint64_t row = 0; row < small.n; row++) {
        runs += !row || small.bwt[row] != small.bwt[row - 1];
        add_bre_run(&list, small.bwt[row], COPIES);
    }
    large = import_bre_runs(&list, variant->form);
    free(list.bytes);
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    runlap_index_describe(large, &info);
    assert_int_equal(info.n, small.n * COPIES);
    assert_int_equal(info.r, runs);
    assert_true(info.n > UINT64_C(1) << variant->bits && info.r > 100000);
}

/* Two haplotypes of different lengths, in which units of a satellite recur with changes. */
static void make_small(void) {
    const uint64_t unit = 30011;
    char *text = items(2 * LENGTH, 1);
    for (uint64_t i = 0, seed = 1; i < 2 * LENGTH; i++)
        text[i] = (char)(i >= unit && below(&seed, variant->rarity) ? text[i - unit]
                                                                    : "ACGT"[below(&seed, 4)]);
    memset(text + 5000, 'N', 300);
    small = (collection){.m = 2,
                         .n = 2 * LENGTH + 2,
                         .strings = items(2, sizeof *small.strings),
                         .bytes = {(uint8_t *)text, 2 * LENGTH},
                         .dna = true};
    small.strings[0] = (runlap_string){text, LENGTH - 777};
    small.strings[1] = (runlap_string){text + LENGTH - 777, LENGTH + 777};
    solve(&small);
}

/* Without LCP: deriving PLCP compares each copy with the one before it, which is n symbols in all.
 */
#define ARRAYS (RUNLAP_ARRAY_BWT | RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA)

TEST(importing_saving_and_opening) {
    const unsigned parts = RUNLAP_PART_LEVELS | RUNLAP_PART_PHI_INVERSE |
                           (ARRAYS & RUNLAP_ARRAY_LCP ? RUNLAP_PART_LCP : 0);
    make_small();
    import_large();
    if (variant->form != WHOLE_INDEX) {
        assert_int_equal(is_in_blocks(large), variant->in_blocks);
        return;
    }
    buffer file = written_file(large, parts);
    runlap_index_free(large);
    OK(runlap_index_open(memory_file(0, file.bytes, file.size), NULL, NULL, &large, &error));
    free(file.bytes);
}

TEST(sa_and_isa) {
    uint64_t rows[5000], values[COUNT(rows)], seed = 2;
    const runlap_bwt *bwt;
    for (size_t i = 0; i < COUNT(rows); i++)
        rows[i] = below(&seed, small.n) * COPIES + (i % 3 ? below(&seed, COPIES) : 0);
    rows[0] = small.n * COPIES - 1;
    OK(runlap_index_bwt(large, NULL, &bwt, &error));
    OK(runlap_bwt_sa(bwt, rows, values, COUNT(rows), NULL, &error));
    for (size_t i = 0; i < COUNT(rows); i++)
        assert_int_equal(values[i], large_sa(rows[i]));
    OK(runlap_bwt_isa(bwt, values, values, COUNT(rows), NULL, &error));
    assert_memory_equal(values, rows, sizeof rows);
}

static void check_rows(uint64_t from, uint64_t count) {
    const runlap_range range = {from, from + count};
    const runlap_array_options which = {sizeof which, &range};
    runlap_stream *stream;
    const runlap_block *block;
    uint64_t row = from, wrong = 0;
    OK(runlap_stream_open(large, ARRAYS, &which, NULL, &stream, &error));
    for (OK(runlap_stream_next(stream, &block, &error)); block;
         OK(runlap_stream_next(stream, &block, &error)))
        for (uint64_t i = 0; i < block->count; i++, row++)
            wrong += block->sa[i] != large_sa(row) || block->da[i] != large_da(row) ||
                     block->bwt[i] != large_bwt(row) ||
                     (block->lcp && block->lcp[i] != large_lcp(row));
    runlap_stream_free(stream);
    assert_int_equal(row, range.to);
    assert_int_equal(wrong, 0);
}

TEST(ranges_of_the_arrays) {
    check_rows(0, 3 * COPIES);
    check_rows((UINT64_C(1) << variant->bits) - COPIES, 2 * COPIES);
    check_rows(small.n * COPIES - 1000, 1000);
    for (uint64_t round = 0, seed = 3; round < 30; round++)
        check_rows((1 + below(&seed, small.n - 1)) * COPIES - 100, 200);
}

TEST(extraction) {
    char letters[3000];
    for (uint64_t round = 0, seed = 4; round < 50; round++) {
        const uint64_t string = round ? below(&seed, 2 * COPIES) : 2 * COPIES - 1;
        const runlap_string text = small.strings[string / COPIES];
        const uint64_t room = text.length - sizeof letters;
        const uint64_t from = round < 2 ? room : below(&seed, room);
        OK(runlap_index_extract(large, &(runlap_region){string, from, from + sizeof letters}, 1,
                                letters, sizeof letters, NULL, &error));
        assert_memory_equal(letters, text.bytes + from, sizeof letters);
    }
}

static bool check_hits(void *patterns, const runlap_hit *hits, size_t count) {
    for (const runlap_hit *hit = hits; hit < hits + count; hit++) {
        const runlap_string pattern = ((const runlap_string *)patterns)[hit->pattern];
        assert_memory_equal(small.strings[hit->record / COPIES].bytes + hit->from, pattern.bytes,
                            pattern.length);
    }
    return true;
}

TEST(counts_and_hits) {
    runlap_string patterns[30];
    uint64_t counts[COUNT(patterns)], seed = 5;
    runlap_search *search;
    const runlap_query query = {sizeof query, patterns, COUNT(patterns), .max_hits = 100,
                                .forward_only = 1};
    for (size_t p = 0; p < COUNT(patterns); p++)
        patterns[p] =
            (runlap_string){small.strings[p % 2].bytes + below(&seed, LENGTH / 2), 1 + p * p};
    OK(runlap_search_new(large, NULL, &search, &error));
    OK(runlap_search_count(search, &query, counts, NULL, &error));
    for (size_t p = 0; p < COUNT(patterns); p++) {
        uint64_t found = 0;
        for (const runlap_string *s = small.strings; s < small.strings + small.m; s++)
            for (const char *at = s->bytes; at + patterns[p].length <= s->bytes + s->length; at++)
                found += *at == *patterns[p].bytes &&
                         memcmp(at, patterns[p].bytes, patterns[p].length) == 0;
        assert_int_equal(counts[p], found * COPIES);
    }
    OK(runlap_search_locate(search, &query, check_hits, patterns, NULL, &error));
    runlap_search_free(search);
}

static int free_both(void **state) {
    (void)state;
    runlap_index_free(large);
    free_collection(&small);
    return 0;
}

/* The first test makes what the others ask. */
int main(void) {
    const struct CMUnitTest tests[] = {T(importing_saving_and_opening), T(sa_and_isa),
                                       T(ranges_of_the_arrays), T(extraction), T(counts_and_hits)};
    int failed = 0;
    for (variant = VARIANTS; variant < VARIANTS + COUNT(VARIANTS); variant++)
        failed += cmocka_run_group_tests_name(variant->name, tests, NULL, free_both);
    return failed;
}
