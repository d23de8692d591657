/* Arrays in the caller's memory against a naive suffix sort. */
#include "support/support.h"

#define UNTOUCHED 0xA5
#define MARGIN 64

static uint64_t expected_value(const collection *c, unsigned array, uint64_t row, bool halved) {
    if (array == RUNLAP_ARRAY_BWT)
        return c->bwt[row] >= 0 ? (uint64_t)c->bwt[row] : c->dna ? '$' : 0;
    if (array == RUNLAP_ARRAY_DA)
        return c->da[row] >> halved;
    return array == RUNLAP_ARRAY_SA ? c->sa[row] : c->lcp[row];
}

/* The bytes on both sides of the array must stay as they are. */
static void check_fill(runlap_index *index, const collection *c, unsigned array, runlap_range rows,
                       bool halved, runlap_options options) {
    const runlap_array_options which = {.size = sizeof which,
                                        .rows = &rows,
                                        .documents = halved ? RUNLAP_BY_RECORD : RUNLAP_BY_STRING};
    const uint64_t count = rows.to - rows.from, width = array == RUNLAP_ARRAY_BWT ? 1 : 8;
    const uint64_t size = MARGIN + count * width + MARGIN;
    uint8_t *block = memset(items(size, 1), UNTOUCHED, size), *values = block + MARGIN;
    OK(runlap_index_fill_array(index, array, &which, values, count, &options, &error));
    for (uint64_t i = 0; i < count; i++) {
        uint64_t value = 0;
        memcpy(&value, values + i * width, width);
        assert_int_equal(value, expected_value(c, array, rows.from + i, halved));
    }
    for (uint64_t i = 0; i < MARGIN; i++)
        assert_true(block[i] == UNTOUCHED && block[size - 1 - i] == UNTOUCHED);
    free(block);
}

TEST(every_array_over_any_range) {
    for (unsigned kind = 0; kind < COLLECTION_KINDS; kind++) {
        uint64_t seed = kind;
        collection c = make_collection(kind, kind);
        const bool both = c.dna && kind % 2;
        collection all = both ? with_both_strands(&c) : make_collection(kind, kind);
        runlap_options options = with_threads(1 + kind % 3);
        runlap_index *index = index_in(next_form(), &c, both, options.threads);
        solve(&all);
        for (unsigned array = RUNLAP_ARRAY_BWT; array <= RUNLAP_ARRAY_LCP; array *= 2) {
            const uint64_t from = below(&seed, all.n + 1);
            const runlap_range some = {from, from + below(&seed, all.n - from + 1)};
            options.memory = 0;
            check_fill(index, &all, array, (runlap_range){0, all.n}, false, options);
            check_fill(index, &all, array, (runlap_range){from, from}, false, options);
            options.memory = 1; /* the least memory makes the most chunks */
            check_fill(index, &all, array, some, both, options);
        }
        runlap_index_free(index);
        free_collection(&c);
        free_collection(&all);
    }
}

TEST(a_shard_starts_at_the_first_item) {
    const runlap_string text = {"banana", 6};
    const runlap_array_options second = {
        .size = sizeof second, .rows = &(runlap_range){1, 7}, .shard = 1, .shards = 2};
    const uint64_t expected[] = {0, 4, 2};
    uint64_t values[7];
    runlap_index *index;
    OK(runlap_index_from_strings(&text, NULL, 1, NULL, NULL, &index, &error));
    OK(runlap_index_fill_array(index, RUNLAP_ARRAY_SA, &second, values, 3, NULL, &error));
    assert_memory_equal(values, expected, sizeof expected);
    FAILS(runlap_index_fill_array(index, RUNLAP_ARRAY_SA, NULL, values, 6, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "7 rows, and room for 6");
    FAILS(runlap_index_fill_array(index, RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA, NULL, values, 7, NULL,
                                  &error),
          RUNLAP_ERROR_ARGUMENT, "only one array");
    runlap_index_free(index);
}

RUN_TESTS(T(every_array_over_any_range), T(a_shard_starts_at_the_first_item))
