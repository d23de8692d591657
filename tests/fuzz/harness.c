#include "fuzz/harness.h"

#include "support/exercise.h"

static uint64_t waits, written;

/* Only a walk through periodic text reports without a total, once in 65,536 rounds. */
static bool within_limit(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)user, (void)done;
    return total || strcmp(stage, "building levels") != 0 || ++waits < 2;
}

const runlap_options *fuzz_options(void) {
    static const runlap_options options = {sizeof options, 1, 4000000, within_limit};
    waits = 0;
    return &options;
}

static bool count_bytes(void *user, const void *bytes, size_t size) {
    (void)user, (void)bytes;
    return (written += size) < 1000000;
}

runlap_output *fuzz_output(void) {
    runlap_output *output;
    written = 0;
    OK(runlap_output_from_callback(count_bytes, NULL, &output, &error));
    return output;
}

void fuzz_exercise(runlap_index *index) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    if (index)
        runlap_index_describe(index, &info);
    /* The LCP values, and so verify, take time in proportion to n. Deriving them checks all of a
     * mapped index, so the calls that check only what they read come first. */
    static const unsigned order[EXERCISES] = {0, 5, 6, 9, 1, 2, 4, 10, 7, 8, 3, 11, 14, 12, 13, 15};
    for (unsigned i = 0; index && i < (info.n < 30000 ? EXERCISES : 1); i++) {
        runlap_output *output = fuzz_output();
        (void)exercise(index, order[i], output, fuzz_options(), &error);
        runlap_output_free(output);
    }
    runlap_index_free(index);
}

runlap_index *fuzz_index(bool dna) {
    static runlap_index *indexes[2];
    const runlap_string strings[] = {
        {"GATTACAGATTACA", 14}, {"", 0}, {"ACGTNNAC", 8}, {"TT", 2}, {"CA", 2}, {"AAAA", 4}};
    const char *const headers[] = {"a first", "e", "a:1-3", "d\1", "d\1", ""};
    runlap_input input = {sizeof input, .both_strands = dna};
    if (!indexes[dna])
        OK(runlap_index_from_strings(strings, headers, COUNT(strings), &input, fuzz_options(),
                                     &indexes[dna], &error));
    return indexes[dna];
}

uint8_t *fuzz_forge(const uint8_t *data, size_t size) {
    uint8_t *copy = memcpy(items(size, 1), data, size);
    reseal(copy, size);
    return copy;
}
