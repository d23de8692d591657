/* Runs the stages of a build in shards one after another, through files. */
#include "sorting.h"

#include "cluster/construction.h"

#include <unistd.h>

#define MOST_SHARDS 9

typedef struct build {
    rl_plan_id plan;
    char folder[32];
    char names[2 * MOST_SHARDS + 1][48];
    const char *parses[MOST_SHARDS], *runs[MOST_SHARDS], *join;
    rl_job job;
} build;

static void start_build(build *b, uint64_t shards) {
    *b = (build){.plan = {.checksum = 77, .shards = shards}, .folder = "/tmp/runlap-shards-XXXXXX"};
    assert_non_null(mkdtemp(b->folder));
    for (unsigned i = 0; i < COUNT(b->names); i++)
        (void)snprintf(b->names[i], sizeof b->names[i], "%s/%u", b->folder, i);
    for (unsigned i = 0; i < MOST_SHARDS; i++) {
        b->parses[i] = b->names[i];
        b->runs[i] = b->names[MOST_SHARDS + i];
    }
    b->join = b->names[COUNT(b->names) - 1];
}

static void end_build(const build *b) {
    for (unsigned i = 0; i < COUNT(b->names); i++)
        (void)unlink(b->names[i]);
    assert_int_equal(rmdir(b->folder), 0);
}

static rl_job *new_job(build *b, uint64_t threads) {
    const runlap_options options = with_threads(threads);
    assert_true(rl_job_start(&b->job, &options));
    return &b->job;
}

/* A plain write, as a commit would wait for the disk. */
static void save(const char *path, runlap_output *output, buffer *bytes) {
    OK(runlap_output_commit(&output, 1, &error));
    runlap_output_free(output);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes->bytes, 1, bytes->size, file), bytes->size);
    assert_int_equal(fclose(file), 0);
    free(bytes->bytes);
}

/* Short phrases and superphrases, many tasks and many passes. */
static rl_pfp_tuning draw_tuning(uint64_t *seed) {
    rl_pfp_tuning tuning = {.slice = 200, .first_block = 500, .slices = 2};
    tuning.least_pass = below(seed, 4) ? 1 << 20 : 1;
    tuning.trigger_bits = (unsigned)below(seed, 6);
    tuning.super_bits = (unsigned)below(seed, 5);
    tuning.super_gain = draw_super_gain(seed);
    tuning.deepest = 1 + below(seed, 120);
    tuning.phrase_bits = 2 + below(seed, 40);
    tuning.parse_grain = 1 + below(seed, 400);
    tuning.longest_period = 7 + below(seed, 4);
    return tuning;
}

static void parse_shards(build *b, const collection *c, uint64_t seed) {
    const rl_letters letters = c->dna ? rl_dna_letters() : rl_byte_letters();
    const rl_pfp_tuning tuning = seed % 8 ? draw_tuning(&seed) : RL_PFP_TUNING;
    rl_plan_triggers triggers;
    assert_true(rl_plan_triggers_choose(new_job(b, 1), (const uint8_t *)c->strings[0].bytes,
                                        c->strings[0].length, &triggers));
    triggers.largest_hash = (uint16_t)(UINT16_MAX >> tuning.trigger_bits);
    for (uint64_t shard = 0, k = 0; shard < b->plan.shards; shard++) {
        const uint64_t end =
            shard + 1 < b->plan.shards ? k + below(&seed, (c->m - k + 1) / 2 + 1) : c->m;
        rl_job *job = new_job(b, 1 + seed % 8 / 6);
        rl_sorter sorter;
        rl_sorter_start(&sorter, RL_METHOD_AUTO, &letters, c->dna ? 5 : 256);
        rl_shard_start(&sorter, triggers);
        sorter.tuning = tuning;
        for (; k < end; k++) {
            assert_true(rl_sorter_add(job, &sorter, (const uint8_t *)c->strings[k].bytes,
                                      c->strings[k].length));
            assert_true(rl_sorter_end_string(job, &sorter));
        }
        buffer bytes = {0};
        runlap_output *output = capture(&bytes);
        assert_true(
            rl_shard_write_parse(job, &sorter, b->plan, shard, (rl_more_sections){0}, output));
        save(b->parses[shard], output, &bytes);
    }
}

static void join_shards(build *b, uint64_t threads) {
    buffer bytes = {0};
    runlap_output *output = capture(&bytes);
    assert_true(
        rl_shards_join(new_job(b, threads), b->plan, b->parses, (rl_more_sections){0}, output));
    save(b->join, output, &bytes);
}

static void sort_range(build *b, uint64_t shard, uint64_t threads) {
    buffer bytes = {0};
    runlap_output *output = capture(&bytes);
    assert_true(rl_shard_write_runs(new_job(b, threads), b->plan, shard, b->join, output));
    save(b->runs[shard], output, &bytes);
}

static void run_stages(build *b, const collection *c, uint64_t seed) {
    parse_shards(b, c, seed);
    join_shards(b, seed % 3 ? 1 : 3);
    for (uint64_t shard = 0; shard < b->plan.shards; shard++)
        sort_range(b, shard, (seed + shard) % 7 ? 1 : 2);
}

static void expect_naive_runs(build *b, const collection *c) {
    rl_runs runs = {0};
    assert_true(
        rl_shards_read_runs(new_job(b, 1), b->plan, b->join, b->runs, (rl_forecast){0}, &runs));
    expect_runs_of(c, &runs);
    rl_runs_free(&runs);
}

static void check_shards(collection c, uint64_t seed) {
    build b;
    solve(&c);
    for (uint64_t round = 3 * seed; round < 3 * seed + 3; round++) {
        start_build(&b, round % 5 ? 1 + round % 4 : MOST_SHARDS);
        run_stages(&b, &c, round);
        expect_naive_runs(&b, &c);
        end_build(&b);
    }
    free_collection(&c);
}

TEST(shards_give_the_naive_bwt) {
    for (unsigned seed = 0; seed < passes(2) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        if (c.dna && c.n < 4000 && seed % 2) {
            const collection both = with_both_strands(&c);
            free_collection(&c);
            c = both;
        }
        check_shards(c, seed);
    }
}

TEST(ragged_copies_in_shards_give_the_naive_bwt) {
    for (unsigned seed = 0; seed < 12; seed++)
        check_shards(ragged_copies(1 + 14 * seed, 1 + 70 * (seed % 5), seed), seed);
}

TEST(tandem_repeats_in_shards_give_the_naive_bwt) {
    for (unsigned seed = 0; seed < 12; seed++)
        check_shards(tandem_repeats(2 + seed, 10, 28 + 4 * (seed % 7), seed), seed);
}

TEST(ranges_fit_a_join_that_was_redone) {
    collection c = ragged_copies(60, 3000, 5);
    build b;
    solve(&c);
    start_build(&b, 3);
    run_stages(&b, &c, 3);
    join_shards(&b, 4);
    sort_range(&b, 1, 3);
    expect_naive_runs(&b, &c);
    end_build(&b);
    free_collection(&c);
}

static void expect_refusal(build *b, rl_plan_id plan, const char *join, const char *const *paths,
                           const char *words) {
    rl_runs runs = {0};
    assert_false(rl_shards_read_runs(new_job(b, 1), plan, join, paths, (rl_forecast){0}, &runs));
    FAILS(rl_job_finish(&b->job, &error), RUNLAP_ERROR_DATA, words);
    rl_runs_free(&runs);
}

TEST(a_wrong_piece_is_refused) {
    collection c = ragged_copies(10, 200, 1);
    build b, other;
    start_build(&b, 2);
    run_stages(&b, &c, 1);
    c.bytes.bytes[100] = c.bytes.bytes[100] == 'A' ? 'C' : 'A';
    start_build(&other, 2);
    run_stages(&other, &c, 1);
    expect_refusal(&b, (rl_plan_id){.checksum = 78, .shards = 2}, b.join, b.runs, "another plan");
    expect_refusal(&b, b.plan, b.parses[0], b.runs, "from the stage parse");
    expect_refusal(&b, b.plan, b.join, (const char *[]){b.runs[1], b.runs[0]}, "of shard 1");
    expect_refusal(&b, b.plan, b.join, (const char *[]){b.runs[0], other.runs[1]}, "other strings");
    assert_int_equal(truncate(b.runs[1], 200), 0);
    expect_refusal(&b, b.plan, b.join, b.runs, "truncated");
    end_build(&b);
    end_build(&other);
    free_collection(&c);
}

TEST(a_piece_of_another_release_is_refused) {
    build b;
    buffer bytes = {0};
    runlap_output *output = capture(&bytes);
    rl_piece_label label = {.plan.shards = 1};
    assert_true(rl_piece_write(new_job(&b, 1), label, NULL, 0, (rl_more_sections){0}, output));
    OK(runlap_output_commit(&output, 1, &error));
    runlap_output_free(output);
    assert_true(rl_piece_read_label(&b.job, memory_file(0, bytes.bytes, bytes.size), &label));
    bytes.bytes[((rl_section *)(bytes.bytes + sizeof(rl_file_header)))->offset]++;
    reseal(bytes.bytes, bytes.size);
    assert_false(rl_piece_read_label(&b.job, memory_file(0, bytes.bytes, bytes.size), &label));
    FAILS(rl_job_finish(&b.job, &error), RUNLAP_ERROR_VERSION, "another version");
    free(bytes.bytes);
}

RUN_TESTS(T(shards_give_the_naive_bwt), T(ragged_copies_in_shards_give_the_naive_bwt),
          T(tandem_repeats_in_shards_give_the_naive_bwt), T(ranges_fit_a_join_that_was_redone),
          T(a_wrong_piece_is_refused), T(a_piece_of_another_release_is_refused))
