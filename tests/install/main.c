/* The main job, as C and as C++: a FASTA file to an index file, and from that the suffix array. */
#include <runlap/runlap.h>

#include <stdio.h>

int main(int count, char **arguments) {
    runlap_options options = RUNLAP_INIT(runlap_options);
    runlap_index *built = NULL, *opened = NULL;
    runlap_output *output = NULL;
    runlap_error error = {RUNLAP_ERROR_ARGUMENT, "usage: main FASTA INDEX"};
    options.threads = 2;
    bool failed =
        count != 3 ||
        runlap_index_build((const char *const *)arguments + 1, 1, NULL, &options, &built, &error) ||
        runlap_index_save(built, 0, arguments[2], &options, &error) ||
        runlap_index_open(arguments[2], NULL, &options, &opened, &error) ||
        runlap_output_open("-", &output, &error) ||
        runlap_index_write_array(opened, RUNLAP_ARRAY_SA, NULL, output, &options, &error) ||
        runlap_output_commit(&output, 1, &error);
    if (failed)
        (void)fprintf(stderr, "%s\n", error.message);
    runlap_output_free(output);
    runlap_index_free(opened);
    runlap_index_free(built);
    return failed;
}
