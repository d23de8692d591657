/* Each way of making SA, DA and LCP, forced in turn, against a naive suffix sort. */
#include "support/support.h"

#include "arrays/chunks.h"

/* How often the plans came out in each way, so that none goes untested unnoticed. */
typedef struct coverage {
    uint64_t methods[RL_BY_SCATTER + 1];
    uint64_t later_passes, listed_levels;
} coverage;

typedef struct request {
    rl_array_method method;
    unsigned arrays;
    runlap_range rows;
    runlap_options options;
    bool into_memory;
} request;

static const uint64_t *solved_array(const collection *c, unsigned array) {
    return array == RUNLAP_ARRAY_SA ? c->sa : array == RUNLAP_ARRAY_DA ? c->da : c->lcp;
}

static void check_chunk(rl_job *job, const rl_chunks *plan, uint64_t chunk, const collection *c,
                        uint64_t *row) {
    rl_bytes store = {0};
    runlap_block b;
    assert_true(rl_chunks_make(job, plan, chunk, &store, &b));
    assert_int_equal(b.first, *row);
    assert_int_equal(2 * !!b.sa + 4 * !!b.da + 8 * !!b.lcp, plan->arrays);
    for (uint64_t i = 0, at = *row; i < b.count; i++, at++)
        assert_true((!b.sa || b.sa[i] == c->sa[at]) && (!b.da || b.da[i] == c->da[at]) &&
                    (!b.lcp || b.lcp[i] == c->lcp[at]));
    store.count = 0;
    if (rl_chunks_direct(plan, 4)) {
        assert_true(rl_chunks_make_direct(job, plan, chunk, 4, &store));
        assert_int_equal(store.count, 4 * b.count);
        for (uint64_t i = 0; i < b.count; i++)
            assert_true(rl_load32(store.items + 4 * i) == solved_array(c, plan->arrays)[*row + i]);
    }
    *row += b.count;
    free(store.items);
}

static void check_fill(rl_job *job, const rl_chunks *plan, const collection *c) {
    const uint64_t count = plan->range.to - plan->range.from, mark = 0x5eed;
    uint64_t *values = items(count + 1, sizeof *values);
    values[count] = mark;
    assert_true(rl_chunks_fill(job, plan, values));
    assert_true(!memcmp(values, solved_array(c, plan->arrays) + plan->range.from, 8 * count));
    assert_int_equal(values[count], mark);
    free(values);
}

static void check_request(runlap_index *index, const collection *c, request r, coverage *seen) {
    runlap_array_options which = RUNLAP_INIT(runlap_array_options);
    rl_job job;
    rl_chunks plan;
    which.rows = &r.rows;
    assert_true(rl_job_start(&job, &r.options));
    assert_true(rl_chunks_plan(&job, &plan, index, r.arrays, &which));
    plan.forced = r.method;
    plan.into_memory = r.into_memory;
    assert_true(rl_chunks_prepare(&job, &plan, index, r.into_memory ? 8 : 0));
    seen->methods[plan.method]++;
    seen->listed_levels += plan.method == RL_BY_GATHER && plan.copier.listing.positions;
    if (r.into_memory) {
        check_fill(&job, &plan, c);
    } else {
        uint64_t row = r.rows.from;
        while (plan.chunks) {
            seen->later_passes += row > r.rows.from;
            for (uint64_t chunk = 0; chunk < plan.chunks; chunk++)
                check_chunk(&job, &plan, chunk, c, &row);
            assert_true(rl_chunks_next_pass(&job, &plan));
        }
        assert_int_equal(row, r.rows.to);
    }
    rl_chunks_close(&plan);
}

static void check_methods(runlap_index *index, const collection *c, uint64_t seed, coverage *seen) {
    const unsigned arrays[] = {RUNLAP_ARRAY_SA, RUNLAP_ARRAY_DA, RUNLAP_ARRAY_LCP,
                               RUNLAP_ARRAY_SA | RUNLAP_ARRAY_DA | RUNLAP_ARRAY_LCP};
    for (unsigned method = RL_BY_LANES; method <= RL_BY_SCATTER; method++) {
        for (unsigned a = 0; a < COUNT(arrays); a++) {
            request r = {.method = (rl_array_method)method,
                         .arrays = arrays[a],
                         .rows = {0, c->n},
                         .options = with_threads(1 + below(&seed, 3)),
                         .into_memory = a < 3 && !below(&seed, 3)};
            r.options.memory = !below(&seed, 3); /* the least memory makes the most passes */
            if (!below(&seed, 3)) {
                r.rows.from = below(&seed, c->n + 1);
                r.rows.to -= below(&seed, c->n - r.rows.from + 1);
            }
            check_request(index, c, r, seen);
        }
    }
}

TEST(every_method_gives_every_array) {
    coverage seen = {0};
    for (unsigned seed = 0; seed < passes(3) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        solve(&c);
        for (unsigned compact = 0; compact < 2; compact++) {
            const index_form form = compact ? (index_form)(BUILT_COMPACT + seed % 3) : WHOLE_INDEX;
            runlap_index *index = index_in(form, &c, false, 1);
            check_methods(index, &c, 2 * seed + compact, &seen);
            runlap_index_free(index);
        }
        free_collection(&c);
    }
    for (unsigned method = RL_BY_LANES; method <= RL_BY_SCATTER; method++)
        assert_true(seen.methods[method] > 0);
}

TEST(memory_decides_on_passes_and_listings) {
    collection c = make_collection(9, 9);
    runlap_index *index = index_of(&c, false, 1);
    solve(&c);
    for (uint64_t least = 0; least < 2; least++) {
        coverage seen = {0};
        request r = {.arrays = RUNLAP_ARRAY_SA, .rows = {0, c.n}, .options = with_threads(2)};
        r.options.memory = least;
        for (r.method = RL_BY_GATHER; r.method <= RL_BY_SCATTER; r.method++)
            check_request(index, &c, r, &seen);
        assert_int_equal(seen.later_passes > 0, least);
        assert_int_equal(seen.listed_levels, !least);
    }
    runlap_index_free(index);
    free_collection(&c);
}

TEST(every_method_on_every_kernel) {
    const char *kernels[] = {"portable", "avx2", "avx512"};
    collection c = make_collection(9, 9);
    coverage seen = {0};
    solve(&c);
    for (unsigned k = 0; k < COUNT(kernels); k++) {
        if (!use_kernel(kernels[k]))
            continue;
        for (index_form form = WHOLE_INDEX; form <= BUILT_COMPACT; form++) {
            runlap_index *index = index_in(form, &c, false, 1);
            check_methods(index, &c, k, &seen);
            runlap_index_free(index);
        }
    }
    assert_true(use_kernel(""));
    for (unsigned method = RL_BY_LANES; method <= RL_BY_SCATTER; method++)
        assert_true(seen.methods[method] > 0);
    free_collection(&c);
}

RUN_TESTS(T(every_method_gives_every_array), T(memory_decides_on_passes_and_listings),
          T(every_method_on_every_kernel))
