/* Seeded inputs, and naive answers that share no code with the library. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <runlap/runlap.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define TEST(name) static void name(__attribute__((unused)) void **state)
#define RUN_TESTS(...)                                                                             \
    int main(void) {                                                                               \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }
#define T(name) cmocka_unit_test(name)

/* For a call that was given &error. */
extern runlap_error error;
void expect_ok(runlap_status status, const char *file, int line);
void expect_failure(runlap_status status, runlap_status expected, const char *words,
                    const char *file, int line);
#define OK(call) expect_ok((call), __FILE__, __LINE__)
#define FAILS(call, status, words) expect_failure((call), (status), (words), __FILE__, __LINE__)

/* Zeroed, and never NULL. */
void *items(uint64_t count, size_t size) __attribute__((returns_nonnull));
uint64_t below(uint64_t *seed, uint64_t bound);
/* How often a test goes through its kinds of input: `usual` times, or RUNLAP_TEST_PASSES times if
 * that variable is set and is less. */
unsigned passes(unsigned usual);
runlap_options with_threads(uint64_t threads);
/* Makes the library use the named kernel, or with "" its own choice. False, with a line that says
 * so, if the CPU lacks it. A kernel that is refused although the CPU has it fails the test. */
bool use_kernel(const char *name);

typedef struct buffer {
    uint8_t *bytes;
    size_t size;
} buffer;

void append(buffer *to, const void *bytes, size_t size);
/* An output that appends to the buffer. */
runlap_output *capture(buffer *to);
/* Asserts that the two are equal, and frees both. */
void expect_same(buffer *actual, buffer *expected);
/* The path of a file in memory with these bytes; valid until the next call with this `slot`. */
const char *memory_file(unsigned slot, const void *bytes, size_t size);
/* Makes the checksums of a container right again, those of pieces too, as far as its directory can
 * be followed. */
void reseal(uint8_t *bytes, size_t size);
/* A section of a container, at random, but none that reseal rewrites. It may have no bytes. */
buffer any_section(buffer file, uint64_t *seed);

/* ---- permutations.c ---- */

typedef struct permutation {
    uint64_t count, n;
    uint64_t *lengths, *order, *starts, *images;
} permutation;

#define PERMUTATION_KINDS 7
/* Random, skewed, one long over many short, identity, rotation, many cycles, or a slow shift. Every
 * length is multiplied by up to `scale`. */
permutation make_permutation(unsigned kind, uint64_t count, uint64_t scale, uint64_t seed);
uint64_t apply(const permutation *p, uint64_t position);
runlap_intervals *intervals_of(const permutation *p);
void free_permutation(permutation *p);

/* ---- collections.c ---- */

typedef struct collection {
    uint64_t m, n;
    runlap_string *strings;
    buffer bytes;
    bool dna;
    /* Filled by solve. A sentinel is -1 in `letters`, which is the text, and in `bwt`. */
    uint64_t *starts, *sa, *isa, *da, *lcp;
    int *letters, *bwt;
} collection;

#define COLLECTION_KINDS 13
/* One symbol, homopolymers, periodic, Fibonacci, duplicate, nested and empty strings, thousands of
 * short ones, all byte values, haplotypes, runs of N, random DNA, or a text in two alphabets. */
collection make_collection(unsigned kind, uint64_t seed);
/* One string of DNA, drawn from the letters with a fixed seed. It is not solved. */
collection random_string(const char *letters, uint64_t length);
/* The same with each string followed by its reverse complement. */
collection with_both_strands(const collection *c);
/* Sorts the suffixes by plain comparison. */
void solve(collection *c);
void free_collection(collection *c);

/* ---- forms.c ---- */

/* Only a mapped index checks its pieces while it is used. */
typedef enum index_form { WHOLE_INDEX, BUILT_COMPACT, LOADED_COMPACT, MAPPED_COMPACT } index_form;

/* The forms in turn, so that a property test covers all without taking longer. They repeat after
 * seven, which keeps in step with no other choice that a seed makes. */
index_form next_form(void);
runlap_index *index_in(index_form form, const collection *c, bool both_strands, uint64_t threads);
/* A whole one. */
runlap_index *index_of(const collection *c, bool both_strands, uint64_t threads);
/* For an index of the caller's making: build it with the first, and hand it over to the second. */
runlap_form form_to_build(index_form form);
runlap_index *put_in_form(runlap_index *built, index_form form);
/* For a compact index: whether its LF is in blocks, and not in rows. */
bool is_in_blocks(runlap_index *index);

buffer written_file(runlap_index *index, unsigned parts);
/* Opens a copy of the bytes, as a file of its own. */
runlap_index *index_from_file(buffer file, const runlap_input *input);
/* Appends to a list of the runs of a BWT of DNA, in which -1 is a sentinel; and imports that. */
void add_bre_run(buffer *runs, int letter, uint64_t length);
runlap_index *import_bre_runs(const buffer *runs, index_form form);

#endif
