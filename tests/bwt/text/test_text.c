/* Levels and spelled-out rows on many similar strings, against the strings themselves. */
#include "support/support.h"

#include "bwt/text/text.h"
#include "index/index.h"

enum { STRINGS = 400, LENGTH = 1500, SITES = 150 };

/* Each string copies an earlier one and changes a few of some variable sites. Some also get a run
 * of N, which may be long enough to need an island. */
static collection make_population(uint64_t seed) {
    collection c = {.m = STRINGS, .n = (uint64_t)STRINGS * (LENGTH + 1), .dna = true};
    uint8_t *text = c.bytes.bytes = items(c.n, 1);
    c.strings = items(c.m, sizeof *c.strings);
    for (uint64_t i = 0; i < LENGTH; i++)
        text[i] = (uint8_t) "ACGT"[below(&seed, 4)];
    for (uint64_t k = 1; k < c.m; k++) {
        uint8_t *string = text + k * (LENGTH + 1);
        memcpy(string, text + below(&seed, k) * (LENGTH + 1), LENGTH);
        for (int change = 0; change < 3; change++)
            string[below(&seed, SITES) * (LENGTH / SITES)] = (uint8_t) "ACGT"[below(&seed, 4)];
    }
    for (uint64_t k = 0; k < c.m; k++) {
        uint8_t *string = text + k * (LENGTH + 1);
        if (below(&seed, 4) == 0)
            memset(string + below(&seed, LENGTH / 2), 'N', below(&seed, LENGTH / 2));
        c.strings[k] = (runlap_string){(const char *)string, LENGTH};
    }
    return c;
}

static void expect_text(rl_job *job, const rl_text *text, const collection *c) {
    uint8_t *bytes = items(c->n, 1);
    assert_true(rl_text_read(job, text, &(rl_excerpt){0, c->n, 0}, 1, bytes));
    assert_memory_equal(bytes, c->bytes.bytes, c->n);
    free(bytes);
}

static void for_each_population(void (*check)(rl_job *, const runlap_bwt *, const collection *)) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        collection c = make_population(seed);
        runlap_index *index = index_of(&c, false, 1 + seed);
        runlap_options options = with_threads(1 + seed);
        rl_job job;
        assert_true(rl_index_begin(&job, &options, index, RUNLAP_PART_LEVELS));
        check(&job, &index->bwt, &c);
        runlap_index_free(index);
        free_collection(&c);
    }
}

static unsigned sparse_levels, shared_levels;

static void check_every_level(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    rl_text text = {.bwt = bwt, .level = bwt->levels};
    rl_array ends;
    assert_true(rl_levels_check(job, bwt->levels));
    assert_true(rl_levels_row_ends(job, bwt->levels, &ends));
    rl_array_free(&ends);
    for (const rl_level *level = bwt->levels->up; level; level = level->up) {
        const rl_window window = level->window;
        sparse_levels += window.to - window.from == (rl_domain(level->below) - window.kept) / 16;
        assert_true(rl_text_raise(job, &text, level, 1));
        assert_ptr_equal(text.level, level->below);
        expect_text(job, &text, c);
        assert_true(rl_text_raise(job, &text, level, level->spelled));
        assert_ptr_equal(text.level, level);
        shared_levels += text.bytes < level->spelled * 3 / 4;
    }
    expect_text(job, &text, c);
    rl_text_close(&text);
}

TEST(sparse_levels_and_shared_rows_spell_the_strings) {
    for_each_population(check_every_level);
    assert_true(sparse_levels >= 4 && shared_levels >= 4);
}

static void check_budgets(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    uint64_t domain = bwt->n;
    for (uint64_t budget = 1 << 12; budget < 1 << 23; budget += budget / 2) {
        rl_text text;
        assert_true(rl_text_open(job, &text, bwt, 1000 * c->n, budget));
        assert_true(text.bytes <= budget);
        domain = rl_domain(text.level);
        expect_text(job, &text, c);
        rl_text_close(&text);
    }
    assert_true(domain < bwt->n / 100);
}

TEST(every_budget_is_kept_and_a_large_one_reaches_a_high_level) {
    for_each_population(check_budgets);
}

static void check_short_read(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    rl_text text;
    (void)c;
    assert_true(rl_text_open(job, &text, bwt, 100, UINT64_MAX));
    assert_null(text.spelled);
}

TEST(a_short_read_spells_nothing_out) {
    for_each_population(check_short_read);
}

RUN_TESTS(T(sparse_levels_and_shared_rows_spell_the_strings),
          T(every_budget_is_kept_and_a_large_one_reaches_a_high_level),
          T(a_short_read_spells_nothing_out))
