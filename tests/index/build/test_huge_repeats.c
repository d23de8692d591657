/* Compact indexes with a repeat that is far too long to walk through.
 *
 * String 0 is random over G and T, and string 1 is A or AC, many times over. The two share no
 * letter, so the repeat's suffixes come right after the sentinels', and their BWT is known. */
#include "support/support.h"

typedef struct repeat {
    collection diverse; /* string 0 alone */
    uint64_t period, copies;
} repeat;

static repeat make_repeat(uint64_t length, uint64_t period, uint64_t copies) {
    collection c = random_string("GT", length);
    solve(&c);
    return (repeat){.diverse = c, .period = period, .copies = copies};
}

static runlap_index *import_repeat(const repeat *r, index_form form) {
    buffer runs = {0};
    add_bre_run(&runs, r->diverse.bwt[0], 1);
    add_bre_run(&runs, r->period == 1 ? 'A' : 'C', r->copies);
    add_bre_run(&runs, -1, 1);
    if (r->period == 2)
        add_bre_run(&runs, 'A', r->copies);
    for (uint64_t rank = 1; rank < r->diverse.n; rank++)
        add_bre_run(&runs, r->diverse.bwt[rank], 1);
    runlap_index *index = import_bre_runs(&runs, form);
    free(runs.bytes);
    return index;
}

static uint64_t sa_of(const repeat *r, uint64_t rank) {
    const uint64_t length = r->period * r->copies, end = r->diverse.n + length;
    if (!rank || rank > length + 1)
        return r->diverse.sa[rank ? rank - length - 1 : 0];
    const uint64_t units = rank - 1;
    return units <= r->copies ? end - r->period * units : end - 2 * (units - r->copies) + 1;
}

static void check_values(runlap_index *index, const repeat *r) {
    const uint64_t length = r->period * r->copies;
    uint64_t ranks[600], values[COUNT(ranks)], seed = 2;
    const runlap_bwt *bwt;
    for (size_t i = 0; i < COUNT(ranks); i++)
        ranks[i] = i < 4 ? i : i % 2 ? below(&seed, length) : length + below(&seed, r->diverse.n);
    OK(runlap_index_bwt(index, NULL, &bwt, &error));
    OK(runlap_bwt_sa(bwt, ranks, values, COUNT(ranks), NULL, &error));
    for (size_t i = 0; i < COUNT(ranks); i++)
        assert_int_equal(values[i], sa_of(r, ranks[i]));
    OK(runlap_bwt_isa(bwt, values, values, COUNT(ranks), NULL, &error));
    assert_memory_equal(values, ranks, sizeof ranks);
}

static void check_text_and_counts(runlap_index *index, const repeat *r) {
    const char *units = r->period == 1 ? "AAAAAAAAAA" : "ACACACACAC";
    const uint64_t from = r->copies / 3 * r->period;
    const runlap_query query = {sizeof query, &(runlap_string){units, 10}, 1, .forward_only = 1};
    runlap_search *search;
    uint64_t count;
    char letters[10];
    OK(runlap_index_extract(index, &(runlap_region){1, from, from + 10}, 1, letters, 10, NULL,
                            &error));
    assert_memory_equal(letters, units, 10);
    OK(runlap_search_new(index, NULL, &search, &error));
    OK(runlap_search_count(search, &query, &count, NULL, &error));
    assert_int_equal(count, r->copies - 10 / r->period + 1);
    runlap_search_free(search);
}

static void check_repeats(uint64_t diverse, uint64_t length, bool in_blocks) {
    repeat r = make_repeat(diverse, 1, length);
    for (; r.period <= 2; r.period++) {
        r.copies = length / r.period;
        runlap_index *index = import_repeat(&r, r.period == 1 ? MAPPED_COMPACT : LOADED_COMPACT);
        assert_int_equal(is_in_blocks(index), in_blocks);
        check_values(index, &r);
        check_text_and_counts(index, &r);
        OK(runlap_index_verify(index, NULL, &error));
        runlap_index_free(index);
    }
    free_collection(&r.diverse);
}

TEST(repeats_of_2_to_the_44_keep_rows) {
    check_repeats(5000, UINT64_C(1) << 44, false);
}

TEST(repeats_of_2_to_the_30_in_blocks) {
    check_repeats(600000, UINT64_C(1) << 30, true);
}

RUN_TESTS(T(repeats_of_2_to_the_44_keep_rows), T(repeats_of_2_to_the_30_in_blocks))
