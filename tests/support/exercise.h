/* Everything that can be asked of an index, for tests that vary the index or the allocator. */
#ifndef TESTS_EXERCISE_H
#define TESTS_EXERCISE_H

#include <runlap/runlap.h>

#define EXERCISES 14
/* It takes as long as all the others. */
#define MERGING 12

/* Writes the answer of one exercise. Each reads at most 100,000 rows or so, but for the merge and
 * the last, which verifies. */
runlap_status exercise(runlap_index *index, unsigned number, runlap_output *output,
                       const runlap_options *options, runlap_error *error);

#endif
