#include "bench.h"

#include <time.h>

runlap_error error;
runlap_options one_thread = {sizeof one_thread, 1};

void must(runlap_status status) {
    if (status == RUNLAP_OK)
        return;
    (void)fprintf(stderr, "runlap-bench: %s\n", error.message);
    exit(1);
}

double seconds(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

runlap_index *open_source(const char *path) {
    runlap_index *index;
    must(runlap_index_open(path, NULL, &one_thread, &index, &error));
    return index;
}

int main(int count, char **arguments) {
    static const struct {
        const char *name, *usage;
        int operands;
        void (*run)(char **);
    } commands[] = {{"serial", "SOURCE lf|phi STEPS", 3, run_serial},
                    {"blocks", "COMPACT_INDEX STEPS", 2, run_blocks},
                    {"lanes", "SOURCE lf|phi", 2, run_lanes},
                    {"walk", "SOURCE STEPS", 2, run_walk},
                    {"derive", "SOURCE phi|lcp", 2, run_derive},
                    {"runs", "FASTA", 1, run_runs},
                    {"search", "SOURCE count|locate PATTERNS", 3, run_search},
                    {"memcpy", "", 0, run_memcpy},
                    {"dump", "SOURCE lf|phi FILE", 3, run_dump},
                    {"table", "FILE rel|abs|compact C ALPHA STEPS", 5, run_table},
                    {"apply", "TABLE POSITIONS RESULTS", 3, run_apply}};
    const size_t known = sizeof commands / sizeof *commands;
    for (size_t i = 0; i < known; i++) {
        if (count == commands[i].operands + 2 && strcmp(arguments[1], commands[i].name) == 0) {
            commands[i].run(arguments + 2);
            return 0;
        }
    }
    for (size_t i = 0; i < known; i++)
        (void)fprintf(stderr, "usage: runlap-bench %s %s\n", commands[i].name, commands[i].usage);
    return 2;
}
