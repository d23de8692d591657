/* Pattern files. The first byte picks the index and the options. */
#include "fuzz/harness.h"

static bool check_read(void *user, const runlap_read *read) {
    (void)user;
    assert_int_equal(read->written.length, read->letters.length);
    assert_true(!read->qualities.length || read->qualities.length == read->letters.length);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* htslib allocates whatever a binary header asks for, and has fuzzers of its own. */
    if (!size || (size > 4 && (!memcmp(data + 1, "BAM\1", 4) || !memcmp(data + 1, "CRAM", 4))))
        return 0;
    runlap_query query = {sizeof query, .path = memory_file(0, data + 1, size - 1),
                          .max_hits = data[0] >> 6, .forward_only = data[0] & 2,
                          .as_lines = data[0] & 4};
    const runlap_string given = {(const char *)data + 1, size - 1};
    if ((data[0] & 48) == 48)
        query = (runlap_query){sizeof query, &given, 1};
    query.interleaved = (data[0] & 48) == 16;
    query.mates = (data[0] & 48) == 32 ? query.path : NULL;
    (void)runlap_reads_each(&query, data[0] & 2 ? RUNLAP_ALPHABET_DEFAULT : RUNLAP_ALPHABET_DNA,
                            check_read, NULL, fuzz_options(), &error);
    runlap_output *output = fuzz_output();
    runlap_search *search;
    OK(runlap_search_new(fuzz_index(data[0] & 1), fuzz_options(), &search, &error));
    (void)(data[0] & 8 ? runlap_search_write_hits : runlap_search_write_counts)(
        search, &query, output, fuzz_options(), &error);
    runlap_search_free(search);
    runlap_output_free(output);
    return 0;
}
