/* Surveys against the rows read one by one. */
#include "support/support.h"

#include "move/table/survey.h"

/* Returns how many stretches of the table could be surveyed. */
static uint64_t check_surveys(const runlap_table *table) {
    uint64_t surveyed = 0;
    rl_surveyor surveyor;
    rl_surveyor_start(&surveyor, table);
    for (uint64_t from = 0; from < runlap_table_rows(table); from += 8) {
        const uint64_t to = from + 8 * (1 + from / 8 % 32);
        rl_survey survey, expected = {0};
        if (!rl_survey_rows(&surveyor, from, to, &survey))
            continue;
        assert_true(to <= runlap_table_rows(table));
        for (uint64_t row = from; row < to; row++) {
            expected.positions += runlap_table_length(table, row);
            expected.longest = rl_max(expected.longest, runlap_table_length(table, row));
            expected.values |= UINT64_C(1) << runlap_table_value(table, row, 0);
        }
        assert_memory_equal(&survey, &expected, sizeof survey);
        surveyed++;
    }
    return surveyed;
}

/* Longer intervals and more values make rows of many widths, up to those that are too wide. */
TEST(surveys_agree_with_the_rows) {
    enum { ROWS = 300 };
    const bool has_vectors = use_kernel("avx2");
    uint64_t values[ROWS];
    for (uint64_t shift = 0, seed = 1; shift < 28; shift++) {
        for (uint64_t value_bits = 1; value_bits < 7; value_bits++) {
            permutation p = make_permutation(0, ROWS, UINT64_C(1) << shift, seed);
            runlap_intervals *intervals = intervals_of(&p);
            for (uint64_t row = 0; row < ROWS; row++)
                values[row] = below(&seed, UINT64_C(1) << value_bits);
            const runlap_column column = {.size = sizeof column, .values = values};
            const runlap_table_options shape = {.size = sizeof shape,
                                                .layout = RUNLAP_LAYOUT_RELATIVE,
                                                .columns = &column,
                                                .column_count = 1};
            runlap_table *table;
            OK(runlap_table_build(intervals, &shape, NULL, &table, &error));
            const uint64_t surveyed = check_surveys(table);
            if (has_vectors && shift < 12)
                assert_int_equal(surveyed > 0, UINT64_C(1) << value_bits <= RL_SURVEY_VALUES);
            runlap_table_free(table);
            runlap_intervals_free(intervals);
            free_permutation(&p);
        }
    }
    assert_true(use_kernel(""));
}

RUN_TESTS(T(surveys_agree_with_the_rows))
