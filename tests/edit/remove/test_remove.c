/* Removing and replacing, against a fresh build of the records that remain, byte for byte. */
#include "support/support.h"

#include "index/index.h"

#include <unistd.h>

#define FILES 4

/* A collection, dealt out to files in order. Record i is called r<i>. */
typedef struct inputs {
    collection c;
    uint64_t *file_of;
    runlap_split split;
    runlap_input input;
    runlap_options options;
} inputs;

static const char *const paths[FILES + 1] = {"f0.fa", "f1.fa", "f2.fa", "f3.fa", "new.fa"};
static char folder[] = "/tmp/runlap-test-XXXXXX";

static int enter_folder(void **state) {
    (void)state;
    return !mkdtemp(folder) || chdir(folder) != 0;
}

static int leave_folder(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(paths); i++)
        (void)unlink(paths[i]);
    return rmdir(folder);
}

/* The first kind of DNA from `kind` on, with some lower case, IUPAC codes and U. */
static void make_inputs(inputs *in, unsigned kind, uint64_t *seed) {
    const double caps[] = {0, RUNLAP_OFF, 1.5};
    while (!(in->c = make_collection(kind++ % COLLECTION_KINDS, *seed)).dna || in->c.m < 2)
        free_collection(&in->c);
    in->file_of = items(in->c.m, sizeof *in->file_of);
    for (uint64_t i = 0; i < in->c.m; i++) {
        char *letters = (char *)in->c.strings[i].bytes;
        const bool lower = below(seed, 3) == 0, rna = below(seed, 4) == 0;
        in->file_of[i] = i * FILES / in->c.m;
        for (size_t k = 0; k < in->c.strings[i].length; k++) {
            const int letter = letters[k] == 'N' ? "NRY"[k / 9 % 3] : letters[k];
            letters[k] =
                (char)((letter == 'T' && rna ? 'U' : letter) | (lower && k % 50 > 7 ? 32 : 0));
        }
    }
    in->split = (runlap_split){sizeof in->split, caps[below(seed, 3)], 2 * (int64_t)below(seed, 3)};
    in->input = (runlap_input){sizeof in->input,
                               .split = &in->split,
                               .alphabet = RUNLAP_ALPHABET_DNA,
                               .both_strands = (uint32_t)below(seed, 2),
                               .lossless = (uint32_t)below(seed, 2),
                               .genomes = RUNLAP_GENOMES_RECORD};
    in->options = with_threads(1 + below(seed, 3));
}

static void free_inputs(inputs *in) {
    free_collection(&in->c);
    free(in->file_of);
}

static void write_record(FILE *file, uint64_t number, runlap_string letters) {
    assert_true(fprintf(file, ">r%u of %zu\n%.*s\n", (unsigned)number, letters.length,
                        (int)letters.length, letters.bytes) > 0);
}

/* Builds from the files without the records that are `gone`, and then from new.fa if `with_new`. */
static runlap_index *built(inputs *in, const bool *gone, bool with_new, index_form form) {
    const char *listed[FILES + 1];
    size_t count = 0;
    for (uint64_t f = 0; f < FILES; f++) {
        FILE *file = fopen(paths[f], "w");
        assert_non_null(file);
        for (uint64_t i = 0; i < in->c.m; i++)
            if (in->file_of[i] == f && !(gone && gone[i]))
                write_record(file, i, in->c.strings[i]);
        if (ftell(file))
            listed[count++] = paths[f];
        assert_int_equal(fclose(file), 0);
    }
    if (with_new)
        listed[count++] = paths[FILES];
    runlap_input input = in->input;
    runlap_index *index;
    input.form = form_to_build(form);
    OK(runlap_index_build(listed, count, &input, &in->options, &index, &error));
    if (form == WHOLE_INDEX && in->options.threads > 1) /* so that it has these to hand on */
        OK(runlap_index_prepare(index, RUNLAP_PART_LCP, NULL, &error));
    return put_in_form(index, form);
}

static void expect_same_index(runlap_index *actual, runlap_index *expected) {
    buffer ours = written_file(actual, 0), theirs = written_file(expected, 0);
    expect_same(&ours, &theirs);
    runlap_index_free(actual);
    runlap_index_free(expected);
}

/* Few, half or most of the records, but never `spared`. */
static bool *some_records(uint64_t count, uint64_t spared, uint64_t *seed) {
    const uint64_t percents[] = {3, 50, 97}, percent = percents[below(seed, 3)];
    bool *chosen = items(count, sizeof *chosen);
    for (uint64_t i = 0; i < count; i++)
        chosen[i] = below(seed, 100) < percent;
    chosen[spared + 1 < count ? spared + 1 : 0] = true;
    if (spared < count)
        chosen[spared] = false;
    return chosen;
}

static runlap_index *without(runlap_index *index, const bool *gone, uint64_t count, bool keep,
                             const runlap_options *options) {
    uint64_t *records = items(count, sizeof *records);
    runlap_remove_options which = {sizeof which, .records = records, .keep = keep};
    runlap_index *rest;
    for (uint64_t i = 0; i < count; i++)
        if (gone[i] != keep)
            records[which.record_count++] = i;
    OK(runlap_index_remove(index, &which, 0, options, &rest, &error));
    free(records);
    return rest;
}

TEST(removing_and_keeping_give_a_fresh_build) {
    for (uint64_t round = 0, seed = 1; round < passes(3) * COLLECTION_KINDS; round++) {
        inputs in;
        make_inputs(&in, (unsigned)round, &seed);
        const index_form form = next_form();
        bool *gone = some_records(in.c.m, below(&seed, in.c.m), &seed);
        runlap_index *all = built(&in, NULL, false, form);
        expect_same_index(without(all, gone, in.c.m, round % 2, &in.options),
                          built(&in, gone, false, form));
        runlap_index_free(all);
        free(gone);
        free_inputs(&in);
    }
}

/* Writes other letters for the records that come `again`, and one record that is new. */
static void write_new_file(const inputs *in, const bool *again) {
    FILE *file = fopen(paths[FILES], "w");
    assert_non_null(file);
    for (uint64_t i = 0; i <= in->c.m; i++)
        if (i == in->c.m || (again && again[i]))
            write_record(file, i, in->c.strings[i + 1 < in->c.m ? i + 1 : 0]);
    assert_int_equal(fclose(file), 0);
}

TEST(replacing_and_skipping_give_a_fresh_build) {
    for (uint64_t round = 0, seed = 2; round < passes(2) * COLLECTION_KINDS; round++) {
        inputs in;
        make_inputs(&in, (unsigned)round, &seed);
        const index_form form = next_form();
        const bool replaces = round % 3 != 0;
        bool *again = some_records(in.c.m, below(&seed, in.c.m + 1), &seed);
        runlap_index *old = built(&in, NULL, false, form), *grown;
        runlap_input input = RUNLAP_INIT(runlap_input);
        input.existing = replaces ? RUNLAP_EXISTING_REPLACE : RUNLAP_EXISTING_SKIP;
        write_new_file(&in, again);
        OK(runlap_index_append(old, paths + FILES, 1, &input, 0, &in.options, &grown, &error));
        write_new_file(&in, replaces ? again : NULL);
        expect_same_index(grown, built(&in, replaces ? again : NULL, true, form));
        runlap_index_free(old);
        free(again);
        free_inputs(&in);
    }
}

static runlap_index *of_strings(const collection *c, const bool *gone, index_form form) {
    collection rest = {.strings = items(c->m, sizeof *c->strings), .dna = c->dna};
    for (uint64_t i = 0; i < c->m; i++)
        if (!gone || !gone[i])
            rest.strings[rest.m++] = c->strings[i];
    runlap_index *index = index_in(form, &rest, false, 1);
    free(rest.strings);
    return index;
}

/* The results whose phi_inverse and PLCP came from their sources'. */
static unsigned handed_on;

static void check_strings(const collection *c, const bool *gone, index_form form) {
    const runlap_options options = with_threads(2);
    runlap_index *all = of_strings(c, NULL, form);
    if (form == WHOLE_INDEX)
        OK(runlap_index_prepare(all, RUNLAP_PART_LCP, NULL, &error));
    runlap_index *rest = without(all, gone, c->m, false, &options);
    handed_on += (rest->present & RUNLAP_PART_LCP) != 0;
    expect_same_index(rest, of_strings(c, gone, form));
    runlap_index_free(all);
}

/* Bytes too, of which some leave the alphabet. */
TEST(strings_of_every_kind) {
    for (uint64_t kind = 0, seed = 3; kind < COLLECTION_KINDS; kind++) {
        collection c = make_collection((unsigned)kind, seed);
        bool *gone = some_records(c.m, below(&seed, c.m), &seed);
        for (index_form form = WHOLE_INDEX; c.m > 1 && form <= BUILT_COMPACT; form++)
            check_strings(&c, gone, form);
        free(gone);
        free_collection(&c);
    }
    assert_true(handed_on >= 4);
}

/* Several legs and tasks; and a row that is visited more than 2^16 times, by two threads. */
TEST(long_strings) {
    const size_t length = 300000;
    char *text = items(length, 1);
    for (uint64_t i = 0, seed = 4; i < length; i++)
        text[i] = "ACGT"[i < 20000 ? below(&seed, 4) : 0];
    runlap_string strings[] = {{text + 9, length - 9}, {text, length}, {text + 500, length - 500}};
    const collection c = {.m = COUNT(strings), .strings = strings, .dna = true};
    check_strings(&c, (bool[]){false, true, false}, WHOLE_INDEX);
    check_strings(&c, (bool[]){true, false, true}, MAPPED_COMPACT);
    free(text);
}

int main(void) {
    const struct CMUnitTest tests[] = {T(removing_and_keeping_give_a_fresh_build),
                                       T(replacing_and_skipping_give_a_fresh_build),
                                       T(strings_of_every_kind), T(long_strings)};
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
