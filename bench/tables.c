/* One table of the paper's grid. A file of intervals is r, then r lengths, then r images, all u64.
 */
#include "bench.h"

#include <sys/resource.h>

static void io_done(bool ok, const char *path) {
    if (ok)
        return;
    perror(path);
    exit(1);
}

void run_dump(char **arguments) {
    runlap_index *index = open_source(arguments[0]);
    const runlap_bwt *bwt;
    runlap_intervals *intervals;
    must(runlap_index_bwt(index, NULL, &bwt, &error));
    must(runlap_bwt_intervals(bwt, strcmp(arguments[1], "phi") ? RUNLAP_LF : RUNLAP_PHI, NULL,
                              &intervals, &error));
    const uint64_t count = runlap_intervals_count(intervals);
    FILE *file = fopen(arguments[2], "wb");
    io_done(file && fwrite(&count, sizeof count, 1, file), arguments[2]);
    for (uint64_t i = 0; i < 2 * count; i++) {
        uint64_t value = i < count ? runlap_intervals_length(intervals, i)
                                   : runlap_intervals_image(intervals, i - count);
        io_done(fwrite(&value, sizeof value, 1, file), arguments[2]);
    }
    io_done(fclose(file) == 0, arguments[2]);
    runlap_intervals_free(intervals);
    runlap_index_free(index);
}

/* A count, and then `arrays` arrays of that many words. */
static uint64_t *read_arrays(const char *path, size_t arrays, uint64_t *count) {
    FILE *file = fopen(path, "rb");
    io_done(file && fread(count, sizeof *count, 1, file), path);
    uint64_t *values = calloc(*count, arrays * sizeof *values);
    io_done(values && fread(values, arrays * sizeof *values, *count, file) == *count &&
                !fclose(file),
            path);
    return values;
}

void run_table(char **arguments) {
    const double cap = strtod(arguments[2], NULL);
    const uint64_t alpha = strtoull(arguments[3], NULL, 10),
                   steps = strtoull(arguments[4], NULL, 10);
    runlap_table_options shape = RUNLAP_INIT(runlap_table_options);
    shape.layout = !strcmp(arguments[1], "rel")   ? RUNLAP_LAYOUT_RELATIVE
                   : !strcmp(arguments[1], "abs") ? RUNLAP_LAYOUT_ABSOLUTE
                                                  : RUNLAP_LAYOUT_COMPACT;
    uint64_t count, *input = read_arrays(arguments[0], 2, &count);
    runlap_intervals *intervals;
    runlap_table *table;
    double start = seconds();
    must(
        runlap_intervals_from_images(input, input + count, count, &one_thread, &intervals, &error));
    double linked = seconds();
    if (cap > 0)
        must(runlap_intervals_cap(intervals, cap, &one_thread, &error));
    if (alpha)
        must(runlap_intervals_balance(intervals, alpha, &one_thread, &error));
    double split = seconds();
    must(runlap_table_build(intervals, &shape, &one_thread, &table, &error));
    double packed = seconds();
    struct rusage usage;
    (void)getrusage(RUSAGE_SELF, &usage);
    runlap_intervals_free(intervals);
    free(input);
    runlap_table_stats stats = RUNLAP_INIT(runlap_table_stats);
    runlap_table_measure(table, &stats);
    /* The memory leaves out the input, which is held throughout. */
    printf("link_s=%.3f split_s=%.3f pack_s=%.3f build_s=%.3f build_bytes=%.0f rows=%" PRIu64
           " bytes=%" PRIu64 " mean_ff=%.3f worst_ff=%" PRIu64 " ns_step=%.2f\n",
           linked - start, split - linked, packed - split, packed - start,
           1024.0 * (double)usage.ru_maxrss - 16.0 * (double)count, stats.rows, stats.bytes,
           stats.mean_fast_forwards, stats.worst_fast_forwards,
           steps ? time_serial(table, steps, shape.layout != RUNLAP_LAYOUT_RELATIVE) : 0);
    runlap_table_free(table);
}

/* One step of a saved table for each position of a file: from positions to positions, and from
 * cursors to cursors, which are found beforehand. Each time is the best of five. */
void run_apply(char **arguments) {
    runlap_table *table;
    must(runlap_table_load(arguments[0], &one_thread, &table, &error));
    uint64_t count, *positions = read_arrays(arguments[1], 1, &count);
    uint64_t *results = calloc(count, sizeof *results);
    runlap_cursor *found = calloc(2 * count, sizeof *found), *cursors = found + count;
    io_done(results && found, arguments[1]);
    for (uint64_t i = 0; i < count; i++)
        found[i] = runlap_table_cursor(table, positions[i]);
    double by_positions = 1e9, by_cursors = 1e9;
    for (int call = 0; call < 5; call++) {
        memcpy(cursors, found, count * sizeof *cursors);
        const double start = seconds();
        must(runlap_table_apply(table, positions, count, 1, &one_thread, results, &error));
        const double applied = seconds();
        runlap_table_next_batch(table, cursors, count, 1);
        const double stepped = seconds();
        by_positions = applied - start < by_positions ? applied - start : by_positions;
        by_cursors = stepped - applied < by_cursors ? stepped - applied : by_cursors;
    }
    printf("apply_s=%.9f cursors_s=%.9f\n", by_positions, by_cursors);
    /* What is written comes from the cursors, so that it checks the other way. */
    for (uint64_t i = 0; i < count; i++)
        results[i] = runlap_table_position(table, cursors[i]);
    FILE *file = fopen(arguments[2], "wb");
    io_done(file && fwrite(results, sizeof *results, count, file) == count && !fclose(file),
            arguments[2]);
    free(found);
    free(results);
    free(positions);
    runlap_table_free(table);
}
