/* Index files with right checksums. */
#include "fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *forged = fuzz_forge(data, size);
    runlap_index *index;
    (void)runlap_index_open(memory_file(0, forged, size), NULL, fuzz_options(), &index, &error);
    fuzz_exercise(index);
    free(forged);
    return 0;
}
