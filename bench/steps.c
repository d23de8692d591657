/* The baselines, and what is timed against them. */
#include "bench.h"

uint64_t stored[STORED];

double time_serial(const runlap_table *table, uint64_t steps, bool positions) {
    const runlap_stepper stepper = runlap_table_stepper(table);
    const bool symbols = !positions && runlap_table_columns(table) > 0;
    runlap_cursor at = runlap_table_first(table);
    double start = seconds();
    for (uint64_t i = 0; i < steps; i++) {
        /* The next step comes first, so that its cache miss overlaps the rest. */
        runlap_cursor here = at;
        at = runlap_step(&stepper, at);
        stored[i % STORED] = positions ? runlap_table_position(table, here)
                             : symbols ? runlap_table_value(table, here.row, 0)
                                       : here.row;
    }
    return (seconds() - start) * 1e9 / (double)steps;
}

static const runlap_table *table_of(runlap_index *index, const char *name) {
    const runlap_table *table;
    must(runlap_index_table(index, strcmp(name, "phi") ? RUNLAP_PART_LF : RUNLAP_PART_PHI_INVERSE,
                            0, &one_thread, &table, &error));
    return table;
}

void run_serial(char **arguments) {
    runlap_index *index = open_source(arguments[0]);
    printf("ns_step=%.2f\n",
           time_serial(table_of(index, arguments[1]), strtoull(arguments[2], NULL, 10),
                       strcmp(arguments[1], "phi") == 0));
    runlap_index_free(index);
}

void run_lanes(char **arguments) {
    const uint64_t count = 512, steps = 40000;
    runlap_index *index = open_source(arguments[0]);
    const runlap_table *table = table_of(index, arguments[1]);
    runlap_cursor cursors[512];
    for (uint64_t i = 0; i < count; i++)
        cursors[i] = runlap_table_cursor(table, (i + 1) * UINT64_C(0x9E3779B97F4A7C15) %
                                                    runlap_table_domain(table));
    double start = seconds();
    runlap_table_next_batch(table, cursors, count, steps);
    printf("ns_step=%.2f\n", (seconds() - start) * 1e9 / (double)(count * steps));
    runlap_index_free(index);
}

typedef struct stopwatch {
    uint64_t steps, from;
    double start;
} stopwatch;

/* Times `steps` steps after as many again, which take the first touches of memory. */
static bool watch_walk(void *user, const char *stage, uint64_t done, uint64_t total) {
    stopwatch *watch = user;
    if (strcmp(stage, "walking LF") != 0)
        return true;
    if (done <= watch->steps && done <= total / 3) {
        watch->from = done;
        watch->start = seconds();
    }
    if (done < 2 * watch->steps && done < total / 3 * 2)
        return true;
    printf("ns_step=%.2f\n", (seconds() - watch->start) * 1e9 / (double)(done - watch->from));
    return false;
}

void run_walk(char **arguments) {
    stopwatch watch = {.steps = strtoull(arguments[1], NULL, 10)};
    runlap_options options = {sizeof options, 1, .progress = watch_walk, .user = &watch};
    runlap_index *index = open_source(arguments[0]);
    const runlap_bwt *bwt;
    runlap_intervals *intervals;
    must(runlap_index_bwt(index, &one_thread, &bwt, &error));
    runlap_status status = runlap_bwt_intervals_by_walk(bwt, &options, &intervals, &error);
    must(status == RUNLAP_CANCELLED ? RUNLAP_OK : status);
    runlap_intervals_free(intervals);
    runlap_index_free(index);
}

/* From memory far larger than the cache into a buffer like a stream's. */
void run_memcpy(char **arguments) {
    const size_t size = 1 << 28, chunk = 1 << 21;
    uint8_t *from = malloc(size + chunk), *to = from + size;
    (void)arguments;
    if (!from)
        exit(1);
    memset(from, 1, size + chunk);
    double start = seconds();
    for (size_t done = 0; done < 8 * size; done += chunk) {
        memcpy(to, from + done % size, chunk);
        __asm__ volatile("" : : "r"(to) : "memory");
    }
    printf("ns_byte=%.4f\n", (seconds() - start) * 1e9 / (double)(8 * size));
    free(from);
}
