/* The BWT layer against a naive suffix sort. */
#include "support/support.h"

#include "bwt/tables/compact.h"
#include "bwt/text/plcp.h"
#include "bwt/text/text.h"
#include "move/walk/strides.h"

/* From the naive BWT, so that construction has no part in it. */
static void build(rl_job *job, runlap_bwt *bwt, const collection *c, unsigned seed, bool compact) {
    const rl_split splits[] = {{8, 16}, {0, 0}, {0.5, 2}};
    const rl_letters letters = c->dna ? rl_dna_letters() : rl_byte_letters();
    runlap_options options = with_threads(1 + seed % 5);
    rl_runs runs = {0};
    assert_true(rl_job_start(job, &options));
    for (uint64_t row = 0; row < c->n; row++) {
        const char *at = c->dna && c->bwt[row] >= 0 ? strchr("$ACGTN", c->bwt[row]) : NULL;
        assert_true(rl_runs_add(job, &runs, at ? 6 - strlen(at) : (uint64_t)(c->bwt[row] + 1), 1));
    }
    *bwt = (runlap_bwt){0};
    if (compact) {
        assert_true(
            rl_bwt_build_compact(job, bwt, &(rl_intake){0}, &runs, &letters, splits[seed % 3]));
        return;
    }
    /* A patience of 2 or 3 makes islands everywhere. */
    assert_true(
        rl_bwt_build(job, bwt, &runs, &letters, splits[seed % 3], seed % 2 ? 0 : 2 + seed % 4 / 2));
}

typedef void bwt_check(rl_job *, const runlap_bwt *, const collection *);

static void check_bwts(bwt_check *check, bool compact) {
    for (unsigned seed = 0; seed < passes(compact ? 2 : 6) * COLLECTION_KINDS; seed++) {
        collection c = make_collection(seed % COLLECTION_KINDS, seed);
        runlap_bwt bwt;
        rl_job job;
        solve(&c);
        build(&job, &bwt, &c, seed, compact);
        check(&job, &bwt, &c);
        rl_bwt_clear(&bwt);
        free_collection(&c);
    }
}

static void for_each_bwt(bwt_check *check) {
    check_bwts(check, false);
    check_bwts(check, true);
}

static uint64_t naive_step(const collection *c, runlap_permutation which, uint64_t i) {
    uint64_t shift = which == RUNLAP_LF || which == RUNLAP_PHI ? c->n - 1 : 1;
    return which <= RUNLAP_FL ? c->isa[(c->sa[i] + shift) % c->n]
                              : c->sa[(c->isa[i] + shift) % c->n];
}

static uint64_t its_origin(void *user, uint64_t origin, uint64_t offset, uint64_t length) {
    (void)user, (void)offset, (void)length;
    return origin;
}

static void check_permutations(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    runlap_column column = {sizeof column, .compute = its_origin};
    runlap_table_options shape = {sizeof shape, &column, 1};
    uint64_t r = 0;
    for (unsigned which = RUNLAP_LF; which <= RUNLAP_PHI_INVERSE; which++) {
        runlap_table *table;
        OK(runlap_bwt_table(bwt, which, NULL, &shape, &job->options, &table, &error));
        for (uint64_t i = 0, run = 0; i < c->n; i++) {
            runlap_cursor at = runlap_table_cursor(table, i);
            assert_int_equal(runlap_table_position(table, runlap_table_next(table, at)),
                             naive_step(c, which, i));
            if (which <= RUNLAP_FL)
                assert_int_equal(runlap_bwt_letter(bwt, runlap_table_value(table, at.row, 0)),
                                 which == RUNLAP_LF ? c->bwt[i] : c->letters[c->sa[i]]);
            if (which != RUNLAP_LF)
                continue;
            run += i && (c->bwt[i] != c->bwt[i - 1] || c->bwt[i] < 0);
            r += !i || c->bwt[i] != c->bwt[i - 1];
            assert_int_equal(runlap_table_value(table, at.row, 1), run);
        }
        runlap_table_free(table);
    }
    assert_int_equal(runlap_bwt_runs(bwt), r);
    for (uint64_t k = 0; k <= c->m; k++)
        assert_int_equal(runlap_bwt_string_start(bwt, k), c->starts[k]);
}

TEST(lf_fl_phi_and_its_inverse) {
    for_each_bwt(check_permutations);
}

static void check_walk(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    runlap_intervals *walked, *derived;
    rl_array ends = {0};
    (void)c;
    assert_true(rl_levels_check(job, bwt->levels));
    assert_true(bwt->blocks || rl_levels_row_ends(job, bwt->levels, &ends));
    OK(runlap_bwt_intervals_by_walk(bwt, NULL, &walked, &error));
    OK(runlap_bwt_intervals(bwt, RUNLAP_PHI_INVERSE, NULL, &derived, &error));
    assert_int_equal(runlap_intervals_count(walked), runlap_intervals_count(derived));
    for (uint64_t i = 0; i < runlap_intervals_count(walked); i++) {
        assert_int_equal(runlap_intervals_start(walked, i), runlap_intervals_start(derived, i));
        assert_int_equal(runlap_intervals_image(walked, i), runlap_intervals_image(derived, i));
    }
    rl_array_free(&ends);
    runlap_intervals_free(walked);
    runlap_intervals_free(derived);
}

TEST(the_walk_and_the_levels_agree) {
    for_each_bwt(check_walk);
}

static void check_access(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    uint64_t *values = items(c->n, 8);
    (void)job;
    OK(runlap_bwt_sa(bwt, c->isa, values, c->n, NULL, &error));
    for (uint64_t i = 0; i < c->n; i++)
        assert_int_equal(values[i], i);
    OK(runlap_bwt_isa(bwt, values, values, c->n, NULL, &error));
    assert_memory_equal(values, c->isa, 8 * c->n);
    FAILS(runlap_bwt_sa(bwt, &c->n, values, 1, NULL, &error), RUNLAP_ERROR_ARGUMENT, "not below n");
    free(values);
}

TEST(sa_and_isa_of_every_row) {
    for_each_bwt(check_access);
}

static void check_text(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    rl_text text = {.bwt = bwt, .level = bwt->levels};
    uint64_t seed = c->n;
    for (const rl_level *level = bwt->levels; level; level = level->up) {
        if (level->below && level->up && below(&seed, 3) == 0)
            continue;
        assert_true(!level->below || rl_text_raise(job, &text, level, level->spelled));
        for (int round = 0; round < 8; round++) {
            uint64_t from = round ? below(&seed, c->n) : 0,
                     to = round ? from + below(&seed, c->n - from + 1) : c->n;
            uint8_t *bytes = malloc(to - from + (from == to)); /* exact, for the sanitizer */
            assert_true(rl_text_read(job, &text, &(rl_excerpt){from, to, 0}, 1, bytes));
            for (uint64_t i = from; i < to; i++)
                assert_int_equal(bytes[i - from], c->letters[i] < 0 ? 0 : c->letters[i]);
            free(bytes);
        }
    }
    rl_text_close(&text);
}

TEST(the_text_from_every_level) {
    for_each_bwt(check_text);
}

static unsigned with_strides, without_text;

static void check_strides(rl_job *job, rl_walk walk, const rl_partition *parts,
                          const collection *c) {
    const uint64_t lanes = rl_min(RL_LANES, c->n);
    rl_strides *strides;
    rl_leg legs[RL_LANES];
    assert_true(rl_strides_build(job, &walk, parts, UINT64_MAX, UINT64_MAX, RL_NO_RIVAL, &strides));
    if (!strides)
        return;
    with_strides++;
    walk.positions = items(c->n, 8);
    walk.values = items(c->n, 8);
    for (uint64_t i = 0; i < lanes; i++) {
        uint64_t from = i * c->n / lanes;
        legs[i] = (rl_leg){runlap_table_cursor(walk.table, c->sa[from]),
                           (i + 1) * c->n / lanes - from, from};
    }
    rl_strides_walk(strides, &walk, legs, lanes, 8);
    if (walk.emit & RL_EMIT_POSITIONS)
        assert_memory_equal(walk.positions, parts ? c->da : c->sa, 8 * c->n);
    if (walk.emit & RL_EMIT_VALUES)
        assert_memory_equal(walk.values, c->lcp + 1, 8 * c->n);
    free(walk.positions);
    free(walk.values);
    rl_strides_free(strides);
}

static void check_lcp(rl_job *job, const runlap_bwt *bwt, const collection *c) {
    runlap_table *phi =
        rl_phi_inverse_table(job, bwt, (rl_split){c->n % 2 ? 8 : 0, c->n % 3 ? 0 : 16}, NULL);
    rl_walk walk = {.table = phi};
    rl_blob blob;
    job->options.memory = 1; /* so that a text with few runs is not held whole */
    without_text += c->n > 24 * runlap_table_rows(phi);
    assert_true(rl_plcp_build(job, bwt, phi, (rl_phi_leftovers){0}, &blob, NULL));
    assert_true(rl_plcp_column(&blob, phi, &walk.column));
    for (uint64_t row = 0; row < c->n; row++) {
        runlap_cursor at = runlap_table_cursor(phi, c->sa[row]);
        assert_int_equal(rl_value(&walk.column, at.row) - at.offset, c->lcp[row + 1]);
    }
    for (walk.emit = RL_EMIT_POSITIONS; walk.emit <= RL_EMIT_BOTH; walk.emit++)
        check_strides(job, walk, (c->n + walk.emit) % 3 ? NULL : &bwt->strings, c);
    rl_blob_free(&blob);
    runlap_table_free(phi);
}

TEST(lcp_values_and_strides) {
    check_bwts(check_lcp, false);
    assert_true(with_strides > 5 * passes(6) && without_text > 5 * passes(6) / 3);
}

/* Strings and BWTs of one length correspond one to one, so the counts must be equal: a collection
 * is any string over $, a and b that ends with $. */
TEST(exactly_the_true_bwts_are_accepted) {
    for (uint64_t n = 1, strings = 3; n <= 7; n++, strings *= 3) {
        uint64_t accepted = 0;
        for (uint64_t number = 0; number < strings; number++) {
            uint8_t symbols[8];
            runlap_bwt *bwt;
            for (uint64_t i = 0, rest = number; i < n; i++, rest /= 3)
                symbols[i] = (uint8_t) "$ab"[rest % 3];
            runlap_status status = runlap_bwt_from_bytes(symbols, n, '$', NULL, &bwt, &error);
            if (status != RUNLAP_OK)
                FAILS(status, RUNLAP_ERROR_DATA, "not");
            accepted += status == RUNLAP_OK;
            runlap_bwt_free(bwt);
        }
        assert_int_equal(accepted, strings / 3);
    }
}

TEST(a_homopolymer_of_2_to_the_44) {
    const uint64_t lengths[] = {UINT64_C(1) << 44, 1}, rows[] = {0, 12345678901234, lengths[0]};
    uint64_t positions[3];
    runlap_bwt *bwt;
    runlap_table *phi;
    OK(runlap_bwt_from_runs((const uint8_t *)"A$", lengths, 2, '$', NULL, &bwt, &error));
    OK(runlap_bwt_sa(bwt, rows, positions, 3, NULL, &error));
    for (int i = 0; i < 3; i++)
        assert_int_equal(positions[i], lengths[0] - rows[i]);
    OK(runlap_bwt_table(bwt, RUNLAP_PHI, NULL, NULL, NULL, &phi, &error));
    assert_int_equal(
        runlap_table_position(phi, runlap_table_next(phi, runlap_table_cursor(phi, rows[1]))),
        rows[1] + 1);
    runlap_table_free(phi);
    runlap_bwt_free(bwt);
    FAILS(runlap_bwt_from_runs((const uint8_t *)"$A", (uint64_t[]){1, lengths[0]}, 2, '$', NULL,
                               &bwt, &error),
          RUNLAP_ERROR_DATA, "not the BWT");
    FAILS(runlap_bwt_from_runs((const uint8_t *)"A$", (uint64_t[]){RUNLAP_MAX_N, 1}, 2, '$', NULL,
                               &bwt, &error),
          RUNLAP_ERROR_DATA, "limit");
}

/* The BWT of (AC)^k is C^k $ A^k, and no walk over its rows would ever end. */
TEST(a_tandem_repeat_of_2_to_the_44) {
    const uint64_t k = UINT64_C(1) << 43, lengths[] = {k, 1, k},
                   rows[] = {1, k / 3, k, k + 1, 2 * k - 77};
    uint64_t positions[COUNT(rows)];
    runlap_bwt *bwt;
    runlap_table *phi;
    OK(runlap_bwt_from_runs((const uint8_t *)"C$A", lengths, 3, '$', NULL, &bwt, &error));
    OK(runlap_bwt_sa(bwt, rows, positions, COUNT(rows), NULL, &error));
    for (size_t i = 0; i < COUNT(rows); i++)
        assert_int_equal(positions[i],
                         rows[i] <= k ? 2 * (k - rows[i]) : 2 * (2 * k - rows[i]) + 1);
    OK(runlap_bwt_isa(bwt, positions, positions, COUNT(rows), NULL, &error));
    assert_memory_equal(positions, rows, sizeof rows);
    OK(runlap_bwt_table(bwt, RUNLAP_PHI, NULL, NULL, NULL, &phi, &error));
    assert_int_equal(
        runlap_table_position(phi, runlap_table_next(phi, runlap_table_cursor(phi, k))), k + 2);
    runlap_table_free(phi);
    runlap_bwt_free(bwt);
}

RUN_TESTS(T(a_tandem_repeat_of_2_to_the_44), T(lf_fl_phi_and_its_inverse),
          T(the_walk_and_the_levels_agree), T(sa_and_isa_of_every_row),
          T(the_text_from_every_level), T(lcp_values_and_strides),
          T(exactly_the_true_bwts_are_accepted), T(a_homopolymer_of_2_to_the_44))
