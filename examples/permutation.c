/* Any runny permutation: split it, give its rows a column, step it, and leap. */
#include <runlap/move.h>

#include <inttypes.h>
#include <stdio.h>

int main(void) {
    /* Figure 1 of Brown and Langmead's paper, with a letter for each interval. */
    const uint64_t lengths[] = {2, 3, 1, 2, 2, 1, 1, 1, 3},
                   images[] = {1, 9, 3, 12, 4, 14, 0, 15, 6};
    const uint64_t letters[] = {'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i'};
    runlap_column column = RUNLAP_INIT(runlap_column);
    runlap_table_options shape = RUNLAP_INIT(runlap_table_options);
    column.values = letters;
    shape.columns = &column;
    shape.column_count = 1;

    runlap_intervals *intervals = NULL;
    runlap_table *table = NULL;
    runlap_levels *levels = NULL;
    runlap_error error;
    bool failed = runlap_intervals_from_images(lengths, images, 9, NULL, &intervals, &error) ||
                  runlap_intervals_cap(intervals, 1.0, NULL, &error) ||
                  runlap_intervals_balance(intervals, 2, NULL, &error) ||
                  runlap_table_build(intervals, &shape, NULL, &table, &error) ||
                  runlap_levels_build(table, NULL, &levels, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    } else {
        runlap_stepper stepper = runlap_table_stepper(table);
        runlap_cursor at = runlap_table_first(table);
        for (int i = 0; i < 6; i++, at = runlap_step(&stepper, at))
            printf("%" PRIu64 "%c ", runlap_table_position(table, at),
                   (char)runlap_table_value(table, at.row, 0));
        printf("... %" PRIu64 "\n", runlap_levels_power(levels, 0, UINT64_C(1000000000000000003)));
    }
    runlap_levels_free(levels);
    runlap_table_free(table);
    runlap_intervals_free(intervals);
    return failed;
}
