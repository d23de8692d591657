/* Everything that can be asked of an index, for tests that vary the index or the allocator. */
#ifndef TESTS_EXERCISE_H
#define TESTS_EXERCISE_H

#include <runlap/runlap.h>

#define EXERCISES 16
#define FIRST_SLOW_EXERCISE 10
/* Each of these two takes as long as all the others. */
#define MERGING 12
#define REMOVING 13
#define MAKES_AN_INDEX(number) ((number) == MERGING || (number) == REMOVING)

/* Writes the answer of one exercise. Each reads at most 100,000 rows or so, but for those two and
 * the last, which verifies. */
runlap_status exercise(runlap_index *index, unsigned number, runlap_output *output,
                       const runlap_options *options, runlap_error *error);

#endif
