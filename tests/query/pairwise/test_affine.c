/* The banded kernels, and the shortcuts around them, against the whole matrix. */
#include "query/align/plain_scores.h"
#include "query/pairwise/gapless.h"

#define LONGEST 120

static void reverse(const char *from, int length, char *to) {
    for (int i = 0; i < length; i++)
        to[i] = from[length - 1 - i];
}

static int expected_score(costs c, const rl_affine_task *t) {
    char query[LONGEST], target[LONGEST];
    reverse((const char *)t->query, t->query_length, query);
    reverse((const char *)t->target, t->target_length, target);
    const bool left = t->mode == RL_EXTEND_LEFT;
    return plain_score(c, left ? query : (const char *)t->query, t->query_length,
                       left ? target : (const char *)t->target, t->target_length,
                       t->mode == RL_LOCAL    ? ANY_ENDS
                       : t->mode == RL_GLOBAL ? BOTH_ENDS
                                              : FIXED_START,
                       t->low, t->high);
}

static void check_task(rl_job *job, rl_affine *affine, costs c, const rl_affine_task *t,
                       bool vectors) {
    const rl_scoring scoring = {(int16_t)c.match, (int16_t)c.mismatch, (int16_t)c.open,
                                (int16_t)c.extend};
    rl_cigar ops[2] = {{0}};
    rl_affine_result r[2];
    for (int kernel = 0; kernel < 2; kernel++) {
        assert_true(use_kernel(kernel && vectors ? "avx2" : "portable"));
        assert_true(rl_align_affine(job, affine, scoring, t, &ops[kernel], &r[kernel]));
    }
    assert_memory_equal(&r[0], &r[1], sizeof *r);
    assert_int_equal(ops[0].count, ops[1].count);
    for (uint64_t i = 0; i < ops[0].count; i++)
        assert_int_equal(ops[0].items[i], ops[1].items[i]);
    assert_int_equal(r->score, expected_score(c, t));
    const walked w = walk_cigar(c, ops->items, ops->count, (const char *)t->query + r->query_from,
                                (const char *)t->target + r->target_from);
    assert_int_equal(w.score, r->score);
    assert_int_equal(w.query, r->query_to - r->query_from);
    assert_int_equal(w.text, r->target_to - r->target_from);
    free(ops[0].items);
    free(ops[1].items);
}

TEST(every_mode_and_band) {
    const bool vectors = use_kernel("avx2");
    rl_job job;
    rl_affine affine = {0};
    rl_job_start_plain(&job);
    for (uint64_t seed = 1, round = 0; round < 400 * passes(4); round++) {
        char query[LONGEST], target[LONGEST];
        const uint64_t size = below(&seed, LONGEST);
        random_letters(&seed, target, size, true);
        const int rows = (int)mutated(&seed, target, size, query,
                                      below(&seed, 4) ? LONGEST : below(&seed, LONGEST),
                                      2 + below(&seed, 20), 2, 1 + below(&seed, 20));
        const rl_affine_mode mode = (rl_affine_mode)(round % 4);
        const int corner = mode == RL_GLOBAL ? (int)size - rows : 0;
        const int shift = mode == RL_LOCAL ? (int)below(&seed, 41) - 20 : 0;
        const rl_affine_task task = {.query = (const uint8_t *)query,
                                     .target = (const uint8_t *)target,
                                     .query_length = rows,
                                     .target_length = (int)size,
                                     .low = shift - larger(-corner, 0) - (int)below(&seed, 40),
                                     .high = shift + larger(corner, 0) + (int)below(&seed, 40),
                                     .mode = mode};
        check_task(&job, &affine, round / 4 % 2 ? (costs){1, 4, 6, 1} : (costs){2, 4, 4, 2}, &task,
                   vectors);
    }
    rl_affine_free(&affine);
    assert_true(use_kernel(""));
}

TEST(gaps_are_ruled_out_only_where_they_cannot_help) {
    const costs c = {1, 4, 6, 1};
    uint64_t ruled_out = 0, helped = 0;
    for (uint64_t seed = 2, round = 0; round < 1000 * passes(4); round++) {
        char query[60], target[80];
        random_letters(&seed, target, sizeof target, true);
        const int rows =
            (int)mutated(&seed, target + 10, 60, query, 20 + below(&seed, 40), 15, 3, 3);
        const rl_affine_task task = {
            (const uint8_t *)query, (const uint8_t *)target, rows, sizeof target, 0, 20};
        const int gapless = rl_align_gapless((rl_scoring){1, 4, 6, 1}, &task, 10).score;
        const int best = expected_score(c, &task);
        assert_int_equal(gapless,
                         plain_score(c, query, rows, target, sizeof target, ANY_ENDS, 10, 10));
        helped += best > gapless;
        ruled_out += rl_gaps_cannot_help(&task, 10);
        assert_true(best == gapless || !rl_gaps_cannot_help(&task, 10));
    }
    assert_true(ruled_out > 200 && helped > 100);
}

TEST(letters_are_found_as_by_memmem) {
    for (uint64_t seed = 3, round = 0; round < 1000; round++) {
        char text[100];
        random_letters(&seed, text, sizeof text, true);
        const uint64_t size = below(&seed, sizeof text), length = 8 + below(&seed, 12);
        const char *sought = text + below(&seed, sizeof text - length);
        assert_ptr_equal(
            rl_find_letters((const uint8_t *)text, size, (const uint8_t *)sought, length),
            memmem(text, size, sought, length));
    }
}

RUN_TESTS(T(every_mode_and_band), T(gaps_are_ruled_out_only_where_they_cannot_help),
          T(letters_are_found_as_by_memmem))
