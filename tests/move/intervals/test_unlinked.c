/* Unlinked intervals: the bounds of capping and balancing by counting, and the table by lookups. */
#include "support/support.h"

#include "base/run_chunks.h"
#include "move/table/table.h"

static rl_unlinked unlinked_of(rl_job *job, const permutation *p, bool with_symbols) {
    rl_unlinked u = {.count = p->count};
    assert_true(rl_array_new(job, &u.start, p->count + 1, p->n));
    assert_true(rl_array_new(job, &u.image, p->count, p->n));
    u.symbols = with_symbols ? items(p->count, sizeof *u.symbols) : NULL;
    for (uint64_t i = 0; i < p->count; i++) {
        rl_set(u.start, i, p->starts[i]);
        rl_set(u.image, i, p->images[i]);
        if (u.symbols)
            u.symbols[i] = (uint16_t)(i % 5);
    }
    rl_set(u.start, p->count, p->n);
    return u;
}

static void check_rows(const runlap_table *table, const permutation *p, uint64_t limit,
                       uint64_t alpha) {
    for (uint64_t row = 0, start = 0, origin = 0; row < runlap_table_rows(table); row++) {
        const uint64_t length = rl_length(table, row);
        const runlap_cursor first = runlap_table_next(table, (runlap_cursor){row, 0});
        const runlap_cursor last = runlap_table_next(table, (runlap_cursor){row, length - 1});
        assert_int_equal(runlap_table_position(table, first), apply(p, start));
        assert_int_equal(runlap_table_position(table, last), apply(p, start + length - 1));
        assert_true(length <= limit && last.row - first.row < 2 * alpha);
        origin += origin + 1 < p->count && p->starts[origin + 1] == start;
        if (runlap_table_columns(table))
            assert_int_equal(runlap_table_value(table, row, 0), origin % 5);
        start += length;
    }
}

TEST(splits_keep_the_map_and_their_bounds) {
    unsigned dense = 0, balanced = 0;
    for (uint64_t seed = 0; seed < 24 * PERMUTATION_KINDS; seed++) {
        uint64_t random = seed;
        const uint64_t scales[] = {1, 7, 1000, UINT64_C(1) << 24};
        const uint64_t count = seed % 41 ? 1 + below(&random, 900) : 2 * RL_GRAIN + seed;
        permutation p = make_permutation((unsigned)(seed % PERMUTATION_KINDS), count,
                                         scales[below(&random, 4)], seed);
        const runlap_options options = with_threads(1 + seed % 3);
        const uint64_t alpha = 2 + below(&random, 3) * below(&random, 8);
        const uint64_t limit = rl_cap_length((double)below(&random, 3) * 2, p.count, p.n);
        rl_job job;
        assert_true(rl_job_start(&job, &options));
        rl_unlinked u = unlinked_of(&job, &p, seed % 2);
        assert_true(rl_unlinked_cap(&job, &u, limit));
        const uint64_t capped = u.count;
        assert_true(capped <= p.count + p.n / limit);
        /* With few rounds, the balancing by links has to finish the work. */
        assert_true(rl_unlinked_balance(&job, &u, alpha, seed % 4 < 3 ? seed % 4 : 1000));
        assert_true(u.count <= capped + capped / (alpha - 1));
        runlap_table *table = rl_table_from_unlinked(&job, &u, (runlap_layout)(seed % 3), 0);
        assert_non_null(table);
        check_rows(table, &p, limit, alpha);
        dense += u.locator.dense.words != NULL;
        balanced += u.count > capped && seed % 4 == 3;
        runlap_table_free(table);
        rl_unlinked_free(&u);
        free_permutation(&p);
    }
    assert_true(dense > 10 && dense < 20 * PERMUTATION_KINDS && balanced > 5);
}

TEST(chunks_yield_all_runs_in_order) {
    for (uint64_t seed = 0; seed < 60; seed++) {
        uint64_t random = seed, read = 0;
        rl_run given[200], run;
        const uint64_t count = 1 + below(&random, COUNT(given));
        rl_runs runs = {0};
        rl_run_chunks chunks;
        rl_job job;
        assert_true(rl_job_start(&job, NULL));
        for (uint64_t i = 0; i < count; i++) {
            given[i] = (rl_run){.code = 2 * below(&random, 128) + i % 2,
                                .length = 1 + below(&random, UINT64_C(1) << below(&random, 40))};
            assert_true(rl_runs_add(&job, &runs, given[i].code, given[i].length));
        }
        assert_true(rl_run_chunks_make(&job, &runs, 1 + seed, &chunks));
        for (uint64_t c = 0; c < chunks.count; c++) {
            for (; rl_runs_next(&chunks.readers[c], &run); read++) {
                assert_true(read < count);
                assert_memory_equal(&run, &given[read], sizeof run);
            }
        }
        assert_int_equal(read, count);
        free(chunks.readers);
        rl_runs_free(&runs);
    }
}

RUN_TESTS(T(splits_keep_the_map_and_their_bounds), T(chunks_yield_all_runs_in_order))
