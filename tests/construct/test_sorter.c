#include "support/support.h"

#include "construct/sorter.h"

static void check_sort(const collection *c, rl_method method, uint64_t seed) {
    const rl_letters letters = c->dna ? rl_dna_letters() : rl_byte_letters();
    runlap_options options = with_threads(1 + seed % 5);
    rl_sorter sorter;
    rl_runs runs = {0};
    rl_job job;
    assert_true(rl_job_start(&job, &options));
    rl_sorter_start(&sorter, method, &letters, c->dna ? 5 : 256);
    if (seed % 4) { /* blocks and slices shorter than a window, and phrases of every length */
        uint64_t slice = 1 + below(&seed, c->n < 2000 ? 30 : 900);
        sorter.tuning = (rl_pfp_tuning){(unsigned)below(&seed, 8), slice,
                                        slice * (1 + below(&seed, 4)), 1 + below(&seed, 80), 1};
    }
    for (uint64_t k = 0; k < c->m; k++) {
        for (uint64_t at = 0, size; at < c->strings[k].length; at += size) {
            size = 1 + below(&seed, c->strings[k].length - at);
            assert_true(
                rl_sorter_add(&job, &sorter, (const uint8_t *)c->strings[k].bytes + at, size));
        }
        assert_true(rl_sorter_end_string(&job, &sorter));
    }
    assert_true(rl_sorter_finish(&job, &sorter, &runs));
    assert_true(runs.length == c->n && runs.zeros == c->m);
    uint64_t row = 0;
    rl_run run;
    for (rl_run_reader reader = rl_runs_read(&runs); rl_runs_next(&reader, &run);) {
        assert_true(!row || c->bwt[row] != c->bwt[row - 1]);
        while (run.length--)
            assert_int_equal(run.code ? letters.of[run.code] : -1, c->bwt[row++]);
    }
    assert_int_equal(row, c->n);
    rl_runs_free(&runs);
    rl_sorter_free(&sorter);
}

TEST(both_methods_give_the_naive_bwt) {
    for (unsigned seed = 0; seed < 6 * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        solve(&c);
        check_sort(&c, RL_METHOD_DIRECT, seed);
        check_sort(&c, RL_METHOD_PFP, seed);
        check_sort(&c, RL_METHOD_AUTO, seed + 1001);
        free_collection(&c);
    }
}

RUN_TESTS(T(both_methods_give_the_naive_bwt))
