/* The stages of a build in shards, through the public calls, against a single build. */
#include "support/support.h"

#include <string.h>
#include <unistd.h>

#define MOST_SHARDS 5
/* An input, the plan, the join piece, and two pieces for each shard. */
enum { INPUT, PLAN, JOINED, RANGES, PARSES = RANGES + MOST_SHARDS, FILES = PARSES + MOST_SHARDS };

static char folder[32], names[FILES][48];
static const char *paths[FILES];

static void make_folder(void) {
    strcpy(folder, "/tmp/runlap-XXXXXX");
    assert_non_null(mkdtemp(folder));
    for (int i = 0; i < FILES; i++) {
        (void)snprintf(names[i], sizeof names[i], "%s/%d", folder, i);
        paths[i] = names[i];
    }
}

static void remove_folder(void) {
    for (int i = 0; i < FILES; i++)
        (void)unlink(paths[i]);
    assert_int_equal(rmdir(folder), 0);
}

/* Moves the buffer to a file. */
static void store(uint64_t file, buffer *bytes) {
    FILE *to = fopen(paths[file], "wb");
    assert_non_null(to);
    assert_int_equal(fwrite(bytes->bytes, 1, bytes->size, to), bytes->size);
    assert_int_equal(fclose(to), 0);
    free(bytes->bytes);
    *bytes = (buffer){0};
}

/* Any bytes become letters, and some of those lower case or codes, so that there are styles. */
static void store_as_fasta(const collection *c, uint64_t *seed) {
    buffer text = {0};
    for (uint64_t k = 0; k < c->m; k++) {
        char header[32];
        append(&text, header, (size_t)snprintf(header, sizeof header, ">s%d\n", (int)k));
        const uint8_t lower = below(seed, 3) ? 0 : 0x20;
        for (size_t i = 0; i < c->strings[k].length; i++) {
            const uint8_t byte = (uint8_t)c->strings[k].bytes[i];
            const uint8_t letter = (c->dna ? byte : (uint8_t) "ACGTNRACGU"[byte % 10]) | lower;
            append(&text, &letter, 1);
            if (i % 60 == 59)
                append(&text, "\r\n", 2);
        }
        append(&text, "\n", 1);
    }
    store(INPUT, &text);
}

/* The plan, and then the jobs in order: parses, the join, ranges, and the index. */
static runlap_status run_job(uint64_t job, uint64_t shards, const runlap_input *input,
                             const runlap_options *options, buffer *result) {
    runlap_output *output = capture(result);
    runlap_status status;
    uint64_t file = FILES;
    if (job == 0) {
        status = runlap_stage_plan(paths, 1, input, 0, shards, output, options, &error);
        file = PLAN;
    } else if (job <= shards) {
        status = runlap_stage_parse(paths[PLAN], job - 1, shards, output, options, &error);
        file = PARSES + job - 1;
    } else if (job == shards + 1) {
        status = runlap_stage_join(paths[PLAN], paths + PARSES, shards, output, options, &error);
        file = JOINED;
    } else if (job <= 2 * shards + 1) {
        const uint64_t shard = job - shards - 2;
        status = runlap_stage_runs(paths[PLAN], shard, shards, paths + JOINED, 1, output, options,
                                   &error);
        file = RANGES + shard;
    } else {
        status =
            runlap_stage_index(paths[PLAN], paths + JOINED, shards + 1, output, options, &error);
    }
    runlap_output_free(output);
    if (status == RUNLAP_OK && file < FILES)
        store(file, result);
    return status;
}

static void expect_single_build(buffer *actual, const runlap_input *input) {
    buffer expected = {0};
    runlap_index *index;
    runlap_output *output = capture(&expected);
    OK(runlap_index_build(paths, 1, input, NULL, &index, &error));
    OK(runlap_index_write(index, 0, output, NULL, &error));
    runlap_output_free(output);
    runlap_index_free(index);
    expect_same(actual, &expected);
}

TEST(every_kind_of_collection_gives_the_single_builds_bytes) {
    make_folder();
    for (uint64_t round = 0, seed = 1; round < COLLECTION_KINDS; round++) {
        collection c = make_collection((unsigned)(round % COLLECTION_KINDS), round);
        const uint64_t shards = 1 + below(&seed, MOST_SHARDS);
        runlap_input input = RUNLAP_INIT(runlap_input);
        buffer result = {0};
        input.both_strands = (uint32_t)below(&seed, 2);
        input.lossless = (uint32_t)below(&seed, 2);
        if (!input.both_strands && !below(&seed, 3))
            input.alphabet = RUNLAP_ALPHABET_BYTES;
        store_as_fasta(&c, &seed);
        for (uint64_t job = 0; job < 2 * shards + 3; job++) {
            const runlap_options options = with_threads(1 + below(&seed, 3));
            OK(run_job(job, shards, &input, &options, &result));
        }
        expect_single_build(&result, &input);
        free_collection(&c);
    }
    remove_folder();
}

static bool count_down(void *user, const char *stage, uint64_t done, uint64_t total) {
    (void)stage, (void)done, (void)total;
    return (*(uint64_t *)user)-- > 0;
}

TEST(a_job_that_is_cancelled_early_or_late_can_be_redone) {
    const unsigned haplotypes = 9;
    const uint64_t shards = 2;
    collection c = make_collection(haplotypes, 1);
    uint64_t seed = 2, calls_left;
    runlap_options options = with_threads(1);
    buffer result = {0};
    options.progress = count_down;
    options.user = &calls_left;
    make_folder();
    store_as_fasta(&c, &seed);
    for (uint64_t job = 0; job < 2 * shards + 3; job++) {
        runlap_status status = RUNLAP_CANCELLED;
        uint64_t tries = 0;
        for (; status == RUNLAP_CANCELLED; tries++) {
            calls_left = (UINT64_C(1) << tries) - 1;
            result.size = 0;
            status = run_job(job, shards, NULL, &options, &result);
        }
        OK(status);
        assert_true(tries > 1);
    }
    expect_single_build(&result, NULL);
    free_collection(&c);
    remove_folder();
}

TEST(wrong_arguments_are_refused) {
    buffer result = {0};
    const char **inputs;
    size_t count;
    make_folder();
    append(&result, ">a\nACGT\n", 8);
    store(INPUT, &result);
    FAILS(run_job(0, 0, NULL, NULL, &result), RUNLAP_ERROR_ARGUMENT, "1 to 10000 shards");
    FAILS(run_job(1, 2, NULL, NULL, &result), RUNLAP_ERROR_IO, "cannot read");
    OK(run_job(0, 2, NULL, NULL, &result));
    FAILS(run_job(1, 3, NULL, NULL, &result), RUNLAP_ERROR_ARGUMENT, "the plan has 2 shards");
    OK(runlap_stage_inputs(paths[PLAN], &inputs, &count, &error));
    assert_int_equal(count, 1);
    assert_string_equal(inputs[0], paths[INPUT]);
    runlap_paths_free(inputs);
    remove_folder();
}

RUN_TESTS(T(every_kind_of_collection_gives_the_single_builds_bytes),
          T(a_job_that_is_cancelled_early_or_late_can_be_redone), T(wrong_arguments_are_refused))
