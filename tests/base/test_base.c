#include "support/support.h"

#include "base/partition.h"
#include "base/sort.h"
#include "io/decimal.h"
#include "io/pipeline.h"

#include <xxhash.h>

/* The checksum as the amalgamation computes it. */
#define rl_checksum own_checksum
#include "io/checksum.c" // NOLINT(bugprone-suspicious-include)

static void start(rl_job *job, uint64_t threads) {
    runlap_options options = with_threads(threads);
    assert_true(rl_job_start(job, &options));
}

static int by_key_then_value(const void *a, const void *b) {
    const rl_pair *x = a, *y = b;
    return (x->key != y->key ? x->key < y->key : x->value < y->value) ? -1 : 1;
}

TEST(radix_sort_is_stable_for_every_width_and_skew) {
    const uint64_t counts[] = {0, 1, 25, 3000, 200000};
    for (uint64_t seed = 0, round = 0; round < 20; round++) {
        uint64_t count = counts[round % 5], largest = rl_mask(1 + round * 63 / 19);
        rl_pair *expected = items(count, sizeof *expected);
        rl_array keys, order = {0};
        rl_job job;
        start(&job, 1 + round % 3);
        assert_true(rl_array_new(&job, &keys, count, largest));
        for (uint64_t i = 0; i < count; i++) {
            expected[i] = (rl_pair){(below(&seed, 0) & largest) >> (i % 2 ? 0 : round * 3), i};
            rl_set(keys, i, expected[i].key);
        }
        qsort(expected, count, sizeof *expected, by_key_then_value);
        assert_true(rl_sort_order(&job, keys, count, largest, &order));
        for (uint64_t i = 0; i < count; i++)
            assert_true(rl_get(keys, i) == expected[i].key &&
                        rl_get(order, i) == expected[i].value);
        rl_array_free(&keys);
        rl_array_free(&order);
        free(expected);
    }
}

TEST(own_checksum_is_xxh64) {
    uint8_t bytes[200];
    uint64_t seed = 1;
    for (size_t size = 0; size < sizeof bytes; size++) {
        bytes[size] = (uint8_t)below(&seed, 256);
        assert_int_equal(own_checksum(bytes, size, seed), XXH64(bytes, size, seed));
    }
}

TEST(decimals_are_those_of_printf) {
    for (uint64_t power = 1; power < UINT64_C(10000000000000000); power *= 10) {
        for (uint64_t i = 0, seed = power; i < 200; i++) {
            uint64_t value = i < 3 ? power - 1 + i : below(&seed, 10 * power);
            char ours[RL_DECIMAL_ROOM + 1], theirs[24];
            *rl_decimal((uint8_t *)ours, value) = 0;
            (void)snprintf(theirs, sizeof theirs, "%" PRIu64, value);
            assert_string_equal(ours, theirs);
        }
    }
}

TEST(lines_of_decimals_are_those_of_printf_on_every_kernel) {
    const char *kernels[] = {"portable", "avx2", "avx512"};
    uint64_t values[3001], seed = 1;
    static char ours[COUNT(values) * RL_DECIMAL_ROOM + 1], theirs[sizeof ours];
    char *end = theirs;
    for (uint64_t i = 0, power = 1; i < COUNT(values); i++, power = i % 15 ? power * 10 : 1) {
        /* On both sides of multiples of each power of ten, and anywhere below the next. */
        uint64_t near = (1 + below(&seed, RUNLAP_MAX_N / power)) * power;
        values[i] = i < 60 ? power - i / 30 : i % 4 ? near - i % 2 : below(&seed, 5 * power);
        end += snprintf(end, RL_DECIMAL_ROOM + 1, "%" PRIu64 "\n", values[i]);
    }
    for (unsigned k = 0; k < COUNT(kernels); k++) {
        uint8_t *to = (uint8_t *)ours;
        if (!use_kernel(kernels[k]))
            continue;
        rl_decimal_lines(values, COUNT(values), &to);
        *to = 0;
        assert_string_equal(ours, theirs);
    }
    assert_true(use_kernel(""));
}

TEST(a_partition_finds_the_part_of_every_position) {
    permutation p = make_permutation(1, 20000, 1, 5);
    rl_partition partition = {p.count, {(uint8_t *)p.starts, 8}};
    rl_job job;
    start(&job, 1);
    assert_true(rl_partition_index(&job, &partition));
    for (uint64_t part = 0; part < p.count; part++)
        for (uint64_t at = p.starts[part]; at < p.starts[part + 1]; at++)
            assert_int_equal(rl_segment_of(&partition, at), part);
    rl_array_free(&partition.directory);
    free_permutation(&p);
}

static bool render_number(void *context, rl_job *job, uint64_t chunk, rl_bytes *scratch,
                          rl_bytes *bytes) {
    (void)scratch;
    return chunk == *(uint64_t *)context ? RL_BAD_DATA(job, "chunk %" PRIu64, chunk)
                                         : rl_bytes_append(job, bytes, &chunk, sizeof chunk);
}

TEST(a_pipeline_keeps_the_order_and_stops_at_an_error) {
    for (uint64_t round = 0; round < 10; round++) {
        uint64_t failing = round % 2 ? 700 : UINT64_MAX;
        buffer written = {0};
        runlap_output *output = capture(&written);
        rl_job job;
        start(&job, 1 + round / 2);
        assert_int_equal(rl_pipeline_write(&job, 1000, render_number, &failing, output),
                         round % 2 == 0);
        assert_string_equal(job.error.message, round % 2 ? "chunk 700" : "");
        OK(runlap_output_commit(&output, 1, &error));
        assert_true(round % 2 ? written.size <= 5600 : written.size == 8000);
        for (uint64_t i = 0; i < written.size / 8; i++)
            assert_int_equal(rl_load64(written.bytes + 8 * i), i);
        runlap_output_free(output);
        free(written.bytes);
    }
}

TEST(options_of_other_releases_are_understood_or_refused) {
    struct {
        runlap_options known;
        uint64_t later;
    } longer = {with_threads(3), 0};
    runlap_options shorter = {offsetof(runlap_options, memory), 2, 12345}, unset = {0};
    rl_job job;
    longer.known.size = sizeof longer;
    assert_true(rl_job_start(&job, &longer.known) && job.options.threads == 3);
    assert_true(rl_job_start(&job, &shorter) && job.options.memory != 12345);
    longer.later = 1;
    assert_true(!rl_job_start(&job, &longer.known) && job.error.status == RUNLAP_ERROR_VERSION);
    assert_true(!rl_job_start(&job, &unset) && job.error.status == RUNLAP_ERROR_ARGUMENT);
}

RUN_TESTS(T(radix_sort_is_stable_for_every_width_and_skew), T(own_checksum_is_xxh64),
          T(decimals_are_those_of_printf), T(lines_of_decimals_are_those_of_printf_on_every_kernel),
          T(a_partition_finds_the_part_of_every_position),
          T(a_pipeline_keeps_the_order_and_stops_at_an_error),
          T(options_of_other_releases_are_understood_or_refused))
