/* What the benchmark scripts time inside one process. Each command prints key=value pairs. */
#ifndef BENCH_H
#define BENCH_H

#include <runlap/runlap.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

extern runlap_error error;
extern runlap_options one_thread;

/* Where a serial walk stores its steps. It is not static, so that no store to it can be left out.
 */
#define STORED 4096
extern uint64_t stored[STORED];

/* Exits with the message in `error` unless the call went well. */
void must(runlap_status status);
double seconds(void);
runlap_index *open_source(const char *path);

/* The paper's serial walk from position 0, in ns a step. Each step's symbol or position is stored,
 * as a real inversion or enumeration would store it. */
double time_serial(const runlap_table *table, uint64_t steps, bool positions);

void run_serial(char **arguments), run_lanes(char **arguments), run_walk(char **arguments);
void run_derive(char **arguments), run_memcpy(char **arguments), run_blocks(char **arguments);
void run_runs(char **arguments), run_search(char **arguments);
void run_dump(char **arguments), run_table(char **arguments), run_apply(char **arguments);

#endif
