/* Table files with right checksums: no step may leave the table. */
#include "fuzz/harness.h"

static void step_around(const runlap_table *table) {
    const uint64_t rows = runlap_table_rows(table), n = runlap_table_domain(table);
    const runlap_stepper stepper = runlap_table_stepper(table);
    runlap_table_stats stats = RUNLAP_INIT(runlap_table_stats);
    runlap_table_measure(table, &stats);
    for (uint64_t row = 0; row < rows && row < 200; row++) {
        runlap_cursor last = {row, runlap_table_length(table, row) - 1}, batch = last;
        runlap_cursor next = runlap_table_next(table, last), inlined = runlap_step(&stepper, last);
        runlap_cursor found = runlap_table_cursor(table, runlap_table_position(table, next));
        runlap_table_next_batch(table, &batch, 1, 1);
        if (runlap_table_position(table, next) >= n || inlined.row != next.row ||
            batch.row != next.row || found.row != next.row)
            abort();
        for (uint64_t column = 0; column < runlap_table_columns(table); column++)
            (void)runlap_table_value(table, row, column);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *forged = fuzz_forge(data, size);
    runlap_table *table;
    runlap_levels *levels = NULL;
    if (runlap_table_load_memory(forged, size, fuzz_options(), &table, &error) == RUNLAP_OK) {
        step_around(table);
        if (runlap_table_domain(table) < 100000 &&
            runlap_levels_build(table, fuzz_options(), &levels, &error) == RUNLAP_OK &&
            runlap_levels_power(levels, 0, runlap_levels_cycle_length(levels, 0)) != 0)
            abort();
    }
    runlap_levels_free(levels);
    runlap_table_free(table);
    free(forged);
    return 0;
}
