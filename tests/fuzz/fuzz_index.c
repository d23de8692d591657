/* Index files with right checksums. */
#include "fuzz/harness.h"

#include "search/search.h"

/* Forged levels reach the walk that counts forward positions too. */
static void sum_forward_rows(runlap_index *index) {
    rl_job job;
    rl_array sums = {0};
    if (index && rl_index_begin(&job, fuzz_options(), index, RUNLAP_PART_LEVELS))
        (void)rl_sum_forward_rows(&job, &index->bwt, 1000000, &sums);
    rl_array_free(&sums);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *forged = fuzz_forge(data, size);
    runlap_index *index;
    if (size % 16 < 8)
        (void)runlap_index_open(memory_file(0, forged, size), NULL, fuzz_options(), &index, &error);
    else
        (void)runlap_index_map_memory(forged, size, fuzz_options(), &index, &error);
    sum_forward_rows(index);
    fuzz_exercise(index);
    free(forged);
    return 0;
}
