/* Archives, GenBank, EMBL and GFF: as an input of their own, and as a file in a folder. */
#include "fuzz/harness.h"

#include <stdio.h>
#include <unistd.h>

static void build(const char *path) {
    const runlap_input input = {sizeof input, "fasta"};
    runlap_index *index;
    (void)runlap_index_build(&path, 1, &input, fuzz_options(), &index, &error);
    runlap_index_free(index);
}

/* Only a file with a name is looked into, so this one cannot be in memory. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char folder[] = "/tmp/runlap-fuzz-XXXXXX", path[sizeof folder + 8];
    if (!mkdtemp(folder))
        abort();
    (void)snprintf(path, sizeof path, "%s/input", folder);
    FILE *file = fopen(path, "wb");
    if (!file || (size && fwrite(data, size, 1, file) != 1) || fclose(file) != 0)
        abort();
    build(path);
    build(folder);
    if (unlink(path) != 0 || rmdir(folder) != 0)
        abort();
    return 0;
}
