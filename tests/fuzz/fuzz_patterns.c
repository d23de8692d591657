/* Pattern files. The first byte picks the index and the options. */
#include "fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!size)
        return 0;
    runlap_query query = {sizeof query, .path = memory_file(0, data + 1, size - 1),
                          .max_hits = data[0] >> 6, .forward_only = data[0] & 2,
                          .as_lines = data[0] & 4};
    runlap_output *output = fuzz_output();
    runlap_search *search;
    OK(runlap_search_new(fuzz_index(data[0] & 1), fuzz_options(), &search, &error));
    (void)(data[0] & 8 ? runlap_search_write_hits : runlap_search_write_counts)(
        search, &query, output, fuzz_options(), &error);
    runlap_search_free(search);
    runlap_output_free(output);
    return 0;
}
