/* FASTA and FASTQ, and lists of paths. What inversion writes must come back unchanged. */
#include "fuzz/harness.h"

static bool build_and_invert(const uint8_t *bytes, size_t size, const runlap_input *input,
                             buffer *text) {
    const char *path = memory_file(0, bytes, size);
    runlap_index *index;
    if (runlap_index_build(&path, 1, input, fuzz_options(), &index, &error) != RUNLAP_OK)
        return false;
    runlap_output *output = capture(text);
    if (runlap_index_invert(index, NULL, output, fuzz_options(), &error) != RUNLAP_OK)
        abort();
    runlap_output_free(output);
    runlap_index_free(index);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!size)
        return 0;
    const bool dna = data[0] % 3 > 0;
    runlap_input input = {sizeof input,
                          "fasta",
                          .alphabet = dna ? RUNLAP_ALPHABET_DNA : RUNLAP_ALPHABET_BYTES,
                          .method = data[0] == 9 ? RUNLAP_METHOD_PFP : RUNLAP_METHOD_DIRECT,
                          .both_strands = data[0] % 3 == 2,
                          .gaps = data[0] & 32 ? RUNLAP_GAPS_DROP : RUNLAP_GAPS_N,
                          .lossless = data[0] & 16};
    buffer first = {0}, second = {0};
    const char **paths;
    size_t count;
    /* Bytes may begin a line as a comment does, so only DNA is sure to be read back. */
    if (build_and_invert(data + 1, size - 1, &input, &first) && dna &&
        (!build_and_invert(first.bytes, first.size, &input, &second) || first.size != second.size ||
         memcmp(first.bytes, second.bytes, first.size) != 0))
        abort();
    free(first.bytes);
    free(second.bytes);
    (void)runlap_paths_read(memory_file(0, data + 1, size - 1), &paths, &count, &error);
    runlap_paths_free(paths);
    return 0;
}
