/* The constructors, and the paper's theorems by counting. */
#include "support/support.h"

#include "move/table/table.h"

TEST(figure_1_of_the_paper) {
    const uint64_t pi[] = {1, 2, 9, 10, 11, 3, 12, 13, 4, 5, 14, 0, 15, 6, 7, 8};
    const uint64_t starts[] = {0, 2, 5, 6, 8, 10, 11, 12, 13},
                   images[] = {1, 9, 3, 12, 4, 14, 0, 15, 6};
    const uint64_t ranks[] = {0, 4, 1, 7, 1, 8, 0, 8, 3};
    runlap_intervals *intervals;
    runlap_table *table;
    OK(runlap_intervals_from_permutation(pi, COUNT(pi), NULL, &intervals, &error));
    OK(runlap_table_build(intervals, NULL, NULL, &table, &error));
    assert_int_equal(runlap_table_rows(table), COUNT(starts));
    for (uint64_t j = 0; j < COUNT(starts); j++) {
        assert_int_equal(runlap_intervals_start(intervals, j), starts[j]);
        assert_int_equal(runlap_intervals_image(intervals, j), images[j]);
        assert_int_equal(runlap_table_next(table, (runlap_cursor){j, 0}).row, ranks[j]);
    }
    for (uint64_t i = 0; i < COUNT(pi); i++)
        assert_int_equal(
            runlap_table_position(table, runlap_table_next(table, runlap_table_cursor(table, i))),
            pi[i]);
    runlap_table_free(table);
    runlap_intervals_free(intervals);
}

TEST(what_is_not_a_permutation_is_refused_by_name) {
    const struct {
        uint64_t lengths[3], values[3];
        bool order;
        const char *words;
    } cases[] = {{{2, 2, 2}, {0, 1, 4}, false, "interval 1 overlaps interval 0"},
                 {{2, 2, 2}, {0, 3, 4}, false, "gap before the image of interval 1"},
                 {{2, 0, 2}, {0, 2, 2}, false, "interval 1 has length 0"},
                 {{2, 2, 2}, {0, 2, UINT64_MAX}, false, "interval 2 has image"},
                 {{2, UINT64_MAX, 2}, {0, 1, 2}, true, "interval 1 takes the total"},
                 {{2, 2, 2}, {0, 2, 2}, true, "interval 2, for the second time"},
                 {{2, 2, 2}, {0, 3, 2}, true, "interval 3, which does not exist"}};
    runlap_intervals *intervals;
    for (size_t i = 0; i < COUNT(cases); i++) {
        FAILS((cases[i].order ? runlap_intervals_from_order : runlap_intervals_from_images)(
                  cases[i].lengths, cases[i].values, 3, NULL, &intervals, &error),
              RUNLAP_ERROR_DATA, cases[i].words);
        assert_null(intervals);
    }
    FAILS(runlap_intervals_from_permutation(cases[0].lengths, 3, NULL, &intervals, &error),
          RUNLAP_ERROR_DATA, "interval");
    FAILS(runlap_intervals_from_permutation(NULL, 0, NULL, &intervals, &error), RUNLAP_ERROR_DATA,
          "at least one");
    OK(runlap_intervals_from_order(cases[0].lengths, cases[4].values, 3, NULL, &intervals, &error));
    FAILS(runlap_intervals_cap(intervals, 0, NULL, &error), RUNLAP_ERROR_ARGUMENT, "cap");
    FAILS(runlap_intervals_balance(intervals, 1, NULL, &error), RUNLAP_ERROR_ARGUMENT, "alpha");
    runlap_intervals_free(intervals);
}

/* What splitting achieved, counted from the starts and images alone. */
typedef struct counted {
    uint64_t count, longest, worst;
    double total;
} counted;

static counted count_fast_forwards(const runlap_intervals *intervals, const permutation *p) {
    counted c = {.count = runlap_intervals_count(intervals)};
    permutation ranks = {c.count, p->n, .starts = items(c.count + 1, 8),
                         .images = items(c.count, 8)};
    for (uint64_t i = 0; i < c.count; i++) {
        ranks.starts[i] = runlap_intervals_start(intervals, i);
        ranks.images[i] = ranks.starts[i] + (i << 48); /* so that apply gives the rank, too */
    }
    ranks.starts[c.count] = p->n;
    for (uint64_t i = 0; i < c.count; i++) {
        uint64_t image = runlap_intervals_image(intervals, i),
                 length = runlap_intervals_length(intervals, i);
        uint64_t offset, origin = runlap_intervals_origin(intervals, i, &offset);
        assert_int_equal(p->starts[origin] + offset, ranks.starts[i]);
        assert_in_range(length, 1, p->lengths[origin] - offset);
        assert_int_equal(image, apply(p, ranks.starts[i]));
        uint64_t target = apply(&ranks, image) >> 48, next = target + 1;
        assert_int_equal(rl_link_get(intervals->link, i).row, target);
        for (; ranks.starts[next] < image + length; next++)
            c.total += (double)(image + length - ranks.starts[next]);
        c.worst = rl_max(c.worst, next - target - 1);
        c.longest = rl_max(c.longest, length);
    }
    free_permutation(&ranks);
    return c;
}

static void check_table_counts(const runlap_intervals *intervals, const permutation *p, counted c) {
    runlap_table_options shape = RUNLAP_INIT(runlap_table_options);
    runlap_table_stats stats = RUNLAP_INIT(runlap_table_stats);
    runlap_table *table;
    shape.layout = RUNLAP_LAYOUT_COMPACT;
    shape.exponential = 1;
    OK(runlap_table_build(intervals, &shape, NULL, &table, &error));
    runlap_table_measure(table, &stats);
    assert_int_equal(stats.worst_fast_forwards, c.worst);
    double difference = stats.mean_fast_forwards - c.total / (double)p->n;
    assert_true(difference < 1e-6 && difference > -1e-6);
    for (uint64_t row = 0; row < c.count; row++) { /* a row's last position goes furthest */
        runlap_cursor last = {row, runlap_table_length(table, row) - 1};
        uint64_t probes = 0;
        runlap_cursor next = rl_gallop(table, rl_move(table, last), &probes);
        assert_int_equal(runlap_table_position(table, next),
                         apply(p, runlap_table_position(table, last)));
        assert_true(probes <= 2 * rl_width(c.longest) + 1);
    }
    runlap_table_free(table);
}

static void check_theorems(const permutation *p, double cap, uint64_t alpha) {
    runlap_intervals *intervals;
    OK(runlap_intervals_from_order(p->lengths, p->order, p->count, NULL, &intervals, &error));
    double r = (double)p->count, limit = 1;
    if (cap > 0) {
        while (limit < cap * (double)p->n / r)
            limit *= 2;
        OK(runlap_intervals_cap(intervals, cap, NULL, &error));
        counted c = count_fast_forwards(intervals, p);
        assert_true((double)c.count <= r + r / cap && (double)c.longest <= limit);
        assert_true(c.total <= limit * (double)c.count);
        check_table_counts(intervals, p, c);
    }
    if (alpha) {
        uint64_t before = runlap_intervals_count(intervals);
        OK(runlap_intervals_balance(intervals, alpha, NULL, &error));
        counted c = count_fast_forwards(intervals, p);
        assert_true(c.count <= before + before / (alpha - 1) && c.worst < 2 * alpha);
        check_table_counts(intervals, p, c);
    }
    runlap_intervals_free(intervals);
}

TEST(capping_and_balancing_keep_their_bounds) {
    const double caps[] = {0, 0.3, 1, 8};
    const uint64_t alphas[] = {0, 2, 3, 16};
    for (unsigned seed = 0; seed < 6 * PERMUTATION_KINDS; seed++) {
        /* The last rounds have n above 2^40. */
        bool huge = seed >= 5 * PERMUTATION_KINDS;
        permutation p = make_permutation(seed % PERMUTATION_KINDS, huge ? 300 : 1 + seed * seed,
                                         huge ? UINT64_C(1) << 34 : 1, seed);
        assert_true(!huge || p.n > UINT64_C(1) << 40);
        for (unsigned i = 0; i < 16; i++)
            check_theorems(&p, caps[i / 4], alphas[i % 4]);
        free_permutation(&p);
    }
}

TEST(an_exact_cap_and_the_inverse) {
    permutation p = make_permutation(1, 2000, 1, 3);
    runlap_intervals *intervals = intervals_of(&p), *inverse;
    OK(runlap_intervals_inverse(intervals, NULL, &inverse, &error));
    for (uint64_t k = 0; k < p.count; k++) {
        assert_int_equal(runlap_intervals_start(inverse, k), p.images[p.order[k]]);
        assert_int_equal(runlap_intervals_image(inverse, k), p.starts[p.order[k]]);
    }
    OK(runlap_intervals_cap_length(intervals, 7, NULL, &error));
    assert_int_equal(count_fast_forwards(intervals, &p).longest, 7);
    runlap_intervals_free(intervals);
    runlap_intervals_free(inverse);
    free_permutation(&p);
}

TEST(many_tasks_split_as_one_does) {
    permutation p = make_permutation(1, 150000, 1, 9);
    runlap_options options = with_threads(4);
    runlap_intervals *intervals;
    runlap_table_stats stats = RUNLAP_INIT(runlap_table_stats);
    runlap_table *table;
    OK(runlap_intervals_from_images(p.lengths, p.images, p.count, &options, &intervals, &error));
    OK(runlap_intervals_cap(intervals, 4, &options, &error));
    OK(runlap_intervals_balance(intervals, 2, &options, &error));
    OK(runlap_table_build(intervals, NULL, &options, &table, &error));
    runlap_table_measure(table, &stats);
    assert_true(stats.worst_fast_forwards < 4);
    for (uint64_t row = 0; row < stats.rows; row++)
        assert_int_equal(
            runlap_table_position(table, runlap_table_next(table, (runlap_cursor){row, 0})),
            apply(&p, runlap_intervals_start(intervals, row)));
    runlap_table_free(table);
    runlap_intervals_free(intervals);
    free_permutation(&p);
}

RUN_TESTS(T(figure_1_of_the_paper), T(what_is_not_a_permutation_is_refused_by_name),
          T(capping_and_balancing_keep_their_bounds), T(an_exact_cap_and_the_inverse),
          T(many_tasks_split_as_one_does))
