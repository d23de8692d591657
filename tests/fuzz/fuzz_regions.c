/* The input as a region, and as a BED file. */
#include "fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *region = memcpy(items(size, 1), data, size);
    for (size_t bed = 0; bed < 2; bed++) {
        runlap_output *output = fuzz_output();
        (void)runlap_index_write_regions(fuzz_index(size % 2), (const char *const *)&region, !bed,
                                         bed ? memory_file(0, data, size) : NULL, NULL, output,
                                         fuzz_options(), &error);
        runlap_output_free(output);
    }
    free(region);
    return 0;
}
