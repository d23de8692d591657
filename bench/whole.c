/* Parts of whole commands, timed where a peer's own clock times the same part. */
#include "bench.h"

void run_derive(char **arguments) {
    runlap_index *index = open_source(arguments[0]);
    must(runlap_index_prepare(
        index, strcmp(arguments[1], "lcp") ? RUNLAP_PART_PHI_INVERSE : RUNLAP_PART_LCP, &one_thread,
        &error));
    runlap_index_free(index);
}

static bool stop_at_runs(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)user, (void)done, (void)total;
    return strcmp(stage, "building LF") != 0;
}

void run_runs(char **arguments) {
    runlap_options options = {sizeof options, 1, .progress = stop_at_runs};
    runlap_index *index;
    double start = seconds();
    runlap_status status =
        runlap_index_build((const char *const *)arguments, 1, NULL, &options, &index, &error);
    must(status == RUNLAP_CANCELLED ? RUNLAP_OK : status);
    printf("seconds=%.3f\n", seconds() - start);
}

static bool count_hits(void *user, const runlap_hit *hits, size_t count) {
    (void)hits;
    *(uint64_t *)user += count;
    return true;
}

void run_search(char **arguments) {
    runlap_index *index = open_source(arguments[0]);
    runlap_query query = {sizeof query, .path = arguments[2], .forward_only = 1};
    runlap_search *search;
    runlap_output *output;
    uint64_t hits = 0;
    must(runlap_index_prepare(index, RUNLAP_PART_LEVELS | RUNLAP_PART_PHI_INVERSE, &one_thread,
                              &error));
    must(runlap_search_new(index, &one_thread, &search, &error));
    must(runlap_output_open("/dev/null", &output, &error));
    double start = seconds();
    must(strcmp(arguments[1], "count")
             ? runlap_search_locate(search, &query, count_hits, &hits, &one_thread, &error)
             : runlap_search_write_counts(search, &query, output, &one_thread, &error));
    printf("seconds=%.3f hits=%" PRIu64 "\n", seconds() - start, hits);
    runlap_output_free(output);
    runlap_search_free(search);
    runlap_index_free(index);
}
