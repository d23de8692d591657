/* The input as a region, as a list of them, and as a BED file, on an index of several files. */
#include "fuzz/harness.h"

static runlap_index *index_of_files(void) {
    static runlap_index *index;
    static const char first[] = ">a\nGATTACAGATTACA\n>1\nACGTACGT\n>2\nTTGACC\n>d\1\nAC\n>b\nGG\n";
    static const char second[] = ">b\nCCA\n>b\nT\n>d\1\nGT\n>a:1-3\nACGT\n>\nAAAA\n>x#b\nCA\n";
    if (index)
        return index;
    const char *const paths[] = {memory_file(1, first, sizeof first - 1),
                                 memory_file(2, second, sizeof second - 1)};
    OK(runlap_index_build(paths, COUNT(paths), NULL, fuzz_options(), &index, &error));
    return index;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    runlap_index *index = size % 3 == 2 ? index_of_files() : fuzz_index(size % 3);
    char *region = memcpy(items(size, 1), data, size);
    const char *path = memory_file(0, data, size);
    enum { STRING, LIST, TABLE, KINDS };
    for (int kind = 0; kind < KINDS; kind++) {
        const runlap_text_options how = {.size = sizeof how,
                                         .region_path = kind == LIST ? path : NULL,
                                         .reverse_complement = size / 3 % 2,
                                         .stranded = size / 6 % 2};
        runlap_output *output = fuzz_output();
        (void)runlap_index_write_regions(index, (const char *const *)&region, kind == STRING,
                                         kind == TABLE ? path : NULL, &how, output, fuzz_options(),
                                         &error);
        runlap_output_free(output);
    }
    free(region);
    return 0;
}
