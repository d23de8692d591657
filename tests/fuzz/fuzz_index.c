/* Index files with right checksums, both loaded and mapped. */
#include "fuzz/harness.h"

#include "query/locate/forward.h"

/* Forged levels reach the walk that counts forward positions too. */
static void sum_forward_rows(runlap_index *index) {
    rl_job job;
    rl_array sums = {0};
    if (index && !index->bwt.compact &&
        rl_index_begin(&job, fuzz_options(), index, RUNLAP_PART_LEVELS))
        (void)rl_sum_forward_rows(&job, &index->bwt, 1000000, &sums);
    rl_array_free(&sums);
}

/* libFuzzer's own mutations. A replay has none, and never calls the function below. */
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most) __attribute__((weak));

/* Nearly any change of a file's size is refused at once, and most of a small file is its
 * description. So this mostly changes bytes in place, in a section that it draws evenly. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned number) {
    uint64_t seed = number;
    const buffer section = any_section((buffer){data, size}, &seed);
    if (!section.size || !below(&seed, 10))
        return LLVMFuzzerMutate(data, size, most);
    for (uint64_t changes = 1 + below(&seed, 3); changes--;) {
        uint8_t *at = section.bytes + below(&seed, section.size);
        const uint64_t choices[] = {
            *at ^ 1U << below(&seed, 8), *at + 1U, *at - 1U, 0, 255, below(&seed, 256)};
        const uint64_t length = below(&seed, 4) ? 1 : 1 + below(&seed, 16);
        memset(at, (uint8_t)choices[below(&seed, COUNT(choices))],
               rl_min(length, (uint64_t)(section.bytes + section.size - at)));
    }
    return size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *forged = fuzz_forge(data, size);
    runlap_index *index;
    (void)runlap_index_map_memory(forged, size, fuzz_options(), &index, &error);
    sum_forward_rows(index);
    fuzz_exercise(index);
    (void)runlap_index_open(memory_file(0, forged, size), NULL, fuzz_options(), &index, &error);
    sum_forward_rows(index);
    fuzz_exercise(index);
    free(forged);
    return 0;
}
