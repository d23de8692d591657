#include "support/support.h"

#include <unistd.h>

static uint64_t piece_value(void *user, uint64_t origin, uint64_t offset, uint64_t length) {
    return *(uint64_t *)user + (origin << 40) + (offset << 20) + length;
}

/* Columns: 64 bits in the row, a small one, and a computed one apart. */
typedef struct fixture {
    permutation p;
    uint64_t *wide, *small, salt;
    runlap_intervals *intervals;
    runlap_table *table;
} fixture;

static void set_up(fixture *f, unsigned seed, uint64_t count) {
    f->p = make_permutation(seed % PERMUTATION_KINDS, count, seed % 5 == 4 ? UINT64_C(1) << 33 : 1,
                            seed);
    f->wide = items(count, 8);
    f->small = items(count, 8);
    f->salt = seed;
    for (uint64_t i = 0, state = seed; i < count; i++) {
        f->wide[i] = below(&state, 0);
        f->small[i] = below(&state, 30);
    }
    runlap_column columns[] = {{sizeof(runlap_column), f->wide},
                               {sizeof(runlap_column), f->small, .width = seed % 2 ? 9 : 0},
                               {sizeof(runlap_column), NULL, piece_value, &f->salt, .apart = 1}};
    runlap_table_options shape = {sizeof shape, columns, 3, (runlap_layout)(seed % 3),
                                  seed % 3 && seed % 2};
    f->intervals = intervals_of(&f->p);
    if (seed % 4)
        OK(runlap_intervals_cap(f->intervals, 0.7, NULL, &error));
    OK(runlap_table_build(f->intervals, &shape, NULL, &f->table, &error));
}

static void tear_down(fixture *f) {
    runlap_table_free(f->table);
    runlap_intervals_free(f->intervals);
    free(f->wide);
    free(f->small);
    free_permutation(&f->p);
}

static void check_rows(const fixture *f, const runlap_table *table) {
    const runlap_stepper stepper = runlap_table_stepper(table);
    uint64_t rows = runlap_table_rows(table), seed = 1, salt = f->salt;
    assert_int_equal(rows, runlap_intervals_count(f->intervals));
    for (uint64_t row = 0; row < rows; row++) {
        uint64_t offset, origin = runlap_intervals_origin(f->intervals, row, &offset);
        uint64_t length = runlap_table_length(table, row), start = f->p.starts[origin] + offset;
        assert_int_equal(runlap_table_value(table, row, 0), f->wide[origin]);
        assert_int_equal(runlap_table_value(table, row, 1), f->small[origin]);
        assert_int_equal(runlap_table_value(table, row, 2),
                         piece_value(&salt, origin, offset, length));
        runlap_cursor at = {row, below(&seed, length)},
                      found = runlap_table_cursor(table, start + at.offset);
        runlap_cursor next = runlap_table_next(table, at), inlined = runlap_step(&stepper, at);
        assert_memory_equal(&at, &found, sizeof at);
        assert_memory_equal(&next, &inlined, sizeof at);
        assert_true(next.offset < runlap_table_length(table, next.row));
        assert_int_equal(runlap_table_position(table, next), apply(&f->p, start + at.offset));
        assert_int_equal(runlap_table_position(table, runlap_table_up(table, at)),
                         (start + f->p.n - 1) % f->p.n);
        assert_int_equal(runlap_table_position(table, runlap_table_down(table, at)),
                         (start + length) % f->p.n);
    }
    assert_int_equal(runlap_table_position(table, runlap_table_first(table)), 0);
    assert_int_equal(runlap_table_position(table, runlap_table_last(table)), f->p.n - 1);
}

TEST(every_layout_steps_as_the_permutation_does) {
    for (unsigned seed = 0; seed < 105; seed++) {
        fixture f;
        set_up(&f, seed, 1 + 3 * seed);
        check_rows(&f, f.table);
        uint64_t position = 0;
        for (int i = 0; i < 50; i++)
            position = apply(&f.p, position);
        assert_int_equal(
            runlap_table_position(f.table,
                                  runlap_table_next_by(f.table, runlap_table_first(f.table), 50)),
            position);
        tear_down(&f);
    }
}

TEST(the_nearest_row_with_a_value) {
    fixture f;
    set_up(&f, 0, 60);
    for (uint64_t row = 0; row < 60; row++) {
        for (uint64_t value = 0; value <= 30; value++) {
            uint64_t position = f.p.starts[row] + f.p.lengths[row] / 2, up = row, down = row;
            runlap_cursor before = runlap_table_cursor(f.table, position), after = before;
            while (up < 60 && f.small[up] != value)
                up--;
            while (down < 60 && f.small[down] != value)
                down++;
            assert_int_equal(runlap_table_find_before(f.table, &before, 1, value), up < 60);
            assert_int_equal(runlap_table_find_after(f.table, &after, 1, value), down < 60);
            assert_int_equal(runlap_table_position(f.table, before),
                             up < row ? f.p.starts[up + 1] - 1 : position);
            assert_int_equal(runlap_table_position(f.table, after),
                             down > row && down < 60 ? f.p.starts[down] : position);
        }
    }
    tear_down(&f);
}

TEST(columns_take_their_least_width_or_are_refused) {
    const uint64_t lengths[] = {256, 1, 1}, order[] = {2, 0, 1}, values[] = {0, 5, 8};
    runlap_column column = {sizeof column, values};
    runlap_table_options shape = {sizeof shape, &column, 1};
    runlap_table_stats stats = RUNLAP_INIT(runlap_table_stats);
    runlap_intervals *intervals;
    runlap_table *table;
    OK(runlap_intervals_from_order(lengths, order, 3, NULL, &intervals, &error));
    OK(runlap_table_build(intervals, &shape, NULL, &table, &error));
    runlap_table_measure(table, &stats);
    assert_int_equal(stats.row_bits, 8 + 2 + 1 + 4);
    runlap_table_free(table);
    column.width = 3;
    FAILS(runlap_table_build(intervals, &shape, NULL, &table, &error), RUNLAP_ERROR_ARGUMENT,
          "value 8");
    column = RUNLAP_INIT(runlap_column);
    FAILS(runlap_table_build(intervals, &shape, NULL, &table, &error), RUNLAP_ERROR_ARGUMENT,
          "values or a callback");
    shape = (runlap_table_options){sizeof shape, .exponential = 1};
    FAILS(runlap_table_build(intervals, &shape, NULL, &table, &error), RUNLAP_ERROR_ARGUMENT,
          "exponential");
    runlap_intervals_free(intervals);
}

TEST(saved_tables_load_and_map_from_files_and_memory) {
    for (unsigned seed = 0; seed < 6; seed++) {
        fixture f;
        runlap_table *copies[4];
        char path[] = "table-XXXXXX";
        set_up(&f, seed, 200);
        size_t size = runlap_table_saved_size(f.table);
        uint8_t *bytes = items(size, 1); /* and one more, to be out of alignment */
        FAILS(runlap_table_save_memory(f.table, bytes, size - 1, &error), RUNLAP_ERROR_ARGUMENT,
              "needs");
        OK(runlap_table_save_memory(f.table, bytes + 1, size, &error));
        assert_int_equal(close(mkstemp(path)), 0);
        OK(runlap_table_save(f.table, path, &error));
        OK(runlap_table_load(path, NULL, &copies[0], &error));
        OK(runlap_table_map(path, NULL, &copies[1], &error));
        OK(runlap_table_load_memory(bytes + 1, size, NULL, &copies[2], &error));
        OK(runlap_table_map_memory(bytes + 1, size, NULL, &copies[3], &error));
        assert_int_equal(unlink(path), 0);
        for (int i = 0; i < 4; i++) {
            check_rows(&f, copies[i]);
            runlap_table_free(copies[i]);
        }
        FAILS(runlap_table_load(path, NULL, &copies[0], &error), RUNLAP_ERROR_IO, path);
        free(bytes);
        tear_down(&f);
    }
}

TEST(a_damaged_table_is_refused_or_right) {
    fixture f;
    runlap_table *table;
    set_up(&f, 2, 20);
    size_t size = runlap_table_saved_size(f.table);
    uint8_t *bytes = items(size, 1);
    OK(runlap_table_save_memory(f.table, bytes, size, &error));
    for (size_t at = 0; at < size; at++) {
        assert_int_equal(runlap_table_load_memory(bytes, at, NULL, &table, &error),
                         RUNLAP_ERROR_DATA);
        bytes[at] ^= 0x10;
        if (runlap_table_load_memory(bytes, size, NULL, &table, &error) == RUNLAP_OK)
            check_rows(&f, table);
        runlap_table_free(table);
        bytes[at] ^= 0x10;
    }
    free(bytes);
    tear_down(&f);
}

/* tests/data/README.md says how this file was made. */
TEST(a_table_of_format_version_1_opens) {
    const uint64_t pi[] = {1, 2, 9, 10, 11, 3, 12, 13, 4, 5, 14, 0, 15, 6, 7, 8};
    runlap_table *table;
    OK(runlap_table_load(TEST_DATA "/v1/figure1.table", NULL, &table, &error));
    for (uint64_t i = 0; i < COUNT(pi); i++) {
        runlap_cursor at = runlap_table_cursor(table, i);
        assert_int_equal(runlap_table_position(table, runlap_table_next(table, at)), pi[i]);
        assert_int_equal(runlap_table_value(table, at.row, 0), pi[i - at.offset]);
        assert_int_equal(runlap_table_value(table, at.row, 1), UINT64_MAX - at.row);
    }
    runlap_table_free(table);
}

RUN_TESTS(T(every_layout_steps_as_the_permutation_does), T(the_nearest_row_with_a_value),
          T(columns_take_their_least_width_or_are_refused),
          T(saved_tables_load_and_map_from_files_and_memory),
          T(a_damaged_table_is_refused_or_right), T(a_table_of_format_version_1_opens))
