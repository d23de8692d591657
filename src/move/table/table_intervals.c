/* From a table back to intervals. */
#include "move/table/table.h"

runlap_intervals *rl_intervals_from_table(rl_job *job, const runlap_table *table) {
    uint64_t rows = table->header.rows, *lengths = NULL, *images = NULL;
    runlap_intervals *intervals = NULL;
    rl_array start = {0};
    if (RL_NEW(job, lengths, rows) && RL_NEW(job, images, rows) &&
        rl_table_starts(job, table, 0, rows, &start)) {
        for (uint64_t row = 0; row < rows; row++) {
            runlap_cursor link = rl_move(table, (runlap_cursor){row, 0});
            lengths[row] = rl_length(table, row);
            images[row] = rl_get(start, link.row) + link.offset;
        }
        rl_array_free(&start);
        /* A loaded table is known to be safe, but not to be a permutation. */
        intervals = rl_intervals_checked(job, lengths, images, rows);
    }
    rl_array_free(&start);
    free(lengths);
    free(images);
    return intervals;
}

runlap_status runlap_intervals_from_table(const runlap_table *table, const runlap_options *options,
                                          runlap_intervals **intervals, runlap_error *error) {
    rl_job job;
    *intervals = rl_job_start(&job, options) ? rl_intervals_from_table(&job, table) : NULL;
    return rl_job_finish(&job, error);
}
