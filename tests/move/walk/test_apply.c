/* Positions to positions, against a search among the intervals. */
#include "support/support.h"

static runlap_table *table_in(const permutation *p, runlap_layout layout) {
    const runlap_table_options shape = {.size = sizeof shape, .layout = layout};
    runlap_intervals *intervals = intervals_of(p);
    runlap_table *table;
    OK(runlap_table_build(intervals, &shape, NULL, &table, &error));
    runlap_intervals_free(intervals);
    return table;
}

static void expect_applied(const permutation *p, const runlap_table *table, uint64_t count,
                           uint64_t steps, uint64_t seed) {
    const runlap_options options = with_threads(1 + seed % 3);
    uint64_t *positions = items(count, 8), *results = items(count, 8);
    for (uint64_t i = 0; i < count; i++)
        positions[i] = i % 3 ? below(&seed, p->n) : p->starts[below(&seed, p->count)];
    positions[count - 1] = p->n - 1;
    OK(runlap_table_apply(table, positions, count, steps, &options, results, &error));
    for (uint64_t i = 0; i < count; i++) {
        uint64_t expected = positions[i];
        for (uint64_t step = 0; step < steps; step++)
            expected = apply(p, expected);
        assert_int_equal(results[i], expected);
    }
    OK(runlap_table_apply(table, positions, count, steps, &options, positions, &error));
    assert_memory_equal(positions, results, count * 8);
    free(positions);
    free(results);
}

/* Five positions are searched for, and a thousand get a directory. */
TEST(every_kind_and_layout_with_few_positions_and_with_many) {
    for (unsigned seed = 0; seed < 6 * PERMUTATION_KINDS; seed++) {
        permutation p =
            make_permutation(seed % PERMUTATION_KINDS, 700, seed % 2 ? 1 : 1 << 24, seed);
        runlap_table *table = table_in(&p, (runlap_layout)(seed % 3));
        for (uint64_t steps = 0; steps < 4; steps++) {
            expect_applied(&p, table, 5, steps, seed);
            expect_applied(&p, table, 1000, steps, seed);
        }
        runlap_table_free(table);
        free_permutation(&p);
    }
}

TEST(more_rows_and_positions_than_one_task_takes) {
    permutation p = make_permutation(0, 70000, 3, 1);
    runlap_table *table = table_in(&p, RUNLAP_LAYOUT_COMPACT);
    expect_applied(&p, table, 70000, 1, 1);
    runlap_table_free(table);
    free_permutation(&p);
}

TEST(a_position_past_the_end_is_refused) {
    permutation p = make_permutation(0, 10, 1, 1);
    runlap_table *table = table_in(&p, RUNLAP_LAYOUT_COMPACT);
    uint64_t positions[] = {0, p.n}, results[2];
    OK(runlap_table_apply(table, NULL, 0, 1, NULL, NULL, &error));
    FAILS(runlap_table_apply(table, positions, 2, 1, NULL, results, &error), RUNLAP_ERROR_ARGUMENT,
          "is not below n");
    runlap_table_free(table);
    free_permutation(&p);
}

RUN_TESTS(T(every_kind_and_layout_with_few_positions_and_with_many),
          T(more_rows_and_positions_than_one_task_takes), T(a_position_past_the_end_is_refused))
