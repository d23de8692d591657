/* What the fuzz targets share. An error is a fine outcome; a crash, a leak or a hang is not. */
#ifndef TESTS_FUZZ_HARNESS_H
#define TESTS_FUZZ_HARNESS_H

#include "support/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* One thread, and a limit on the work: a few bytes can describe 2^48 symbols. */
const runlap_options *fuzz_options(void);
/* Discards what it is given, and cancels after a megabyte. The caller frees it. */
runlap_output *fuzz_output(void);
/* Asks everything of an index, and frees it. */
void fuzz_exercise(runlap_index *index);
/* A small index with awkward names, of DNA or of bytes. */
runlap_index *fuzz_index(bool dna);
/* A copy of a container with its checksums made right, as a forger would. */
uint8_t *fuzz_forge(const uint8_t *data, size_t size);

#endif
