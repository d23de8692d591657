/* Strides against the permutation itself, on every kernel, with values below and above 2^32. */
#include "support/support.h"

#include "move/walk/strides.h"

#define LEGS UINT64_C(40)
#define LONGEST_LEG UINT64_C(3000)

/* What the cases had between them, so that none of these goes untested. */
static struct { unsigned narrow_items, wide_items, wide_rows, links, exits; } seen;

static uint64_t number_at(const uint64_t *output, uint64_t width, uint64_t i) {
    uint64_t number = 0;
    memcpy(&number, (const uint8_t *)output + width * i, width);
    return number;
}

/* The legs' outputs touch, so a stride that wrote past its leg would spoil the next. A row's value
 * is n less its start, which makes a position's n less itself. */
static void check_walk(const rl_strides *strides, rl_walk walk, const permutation *p,
                       uint64_t width, uint64_t seed) {
    rl_leg legs[LEGS];
    uint64_t total = 0;
    for (uint64_t i = 0; i < LEGS; total += legs[i++].count)
        legs[i] = (rl_leg){.at = runlap_table_cursor(walk.table, below(&seed, p->n)),
                           .count = 1 + below(&seed, i % 4 ? LONGEST_LEG : 20),
                           .out = total};
    walk.positions = items(total, width);
    walk.values = items(total, width);
    rl_strides_walk(strides, &walk, legs, LEGS, width);
    for (const rl_leg *leg = legs; leg < legs + LEGS; leg++) {
        uint64_t position = runlap_table_position(walk.table, leg->at);
        for (uint64_t i = leg->out; i < leg->out + leg->count; i++, position = apply(p, position)) {
            if (walk.emit & RL_EMIT_POSITIONS)
                assert_int_equal(number_at(walk.positions, width, i), position);
            if (walk.emit & RL_EMIT_VALUES)
                assert_int_equal(number_at(walk.values, width, i), p->n - position);
        }
    }
    free(walk.positions);
    free(walk.values);
}

static uint64_t value_of_row(void *user, uint64_t origin, uint64_t offset, uint64_t length) {
    const permutation *p = user;
    (void)length;
    return p->n - p->starts[origin] - offset;
}

static runlap_table *make_table(const permutation *p, bool capped) {
    runlap_intervals *intervals = intervals_of(p);
    runlap_table *table;
    if (capped)
        OK(runlap_intervals_cap(intervals, 1, NULL, &error));
    runlap_column column = {
        .size = sizeof column, .compute = value_of_row, .user = (void *)p, .apart = true};
    runlap_table_options shape = {.size = sizeof shape,
                                  .columns = &column,
                                  .column_count = 1,
                                  .layout = RUNLAP_LAYOUT_COMPACT};
    OK(runlap_table_build(intervals, &shape, NULL, &table, &error));
    runlap_intervals_free(intervals);
    return table;
}

/* Returns the bytes that the strides take, as far as their slots tell. */
static uint64_t note_kinds(const rl_strides *strides, const runlap_table *table) {
    const uint64_t slots = strides->buckets * RL_BUCKET_SLOTS;
    uint64_t stored = 0;
    seen.narrow_items += strides->item_bytes == 4;
    seen.wide_items += strides->item_bytes > 4;
    seen.wide_rows += table->stepper.row_bits > 57;
    for (const rl_stride_slot *slot = strides->slots; slot < strides->slots + slots; slot++) {
        if (slot->size) {
            const bool at_stop = rl_load64(strides->store + UINT64_C(8) * slot->place) & RL_AT_STOP;
            seen.links += at_stop;
            seen.exits += !at_stop;
            stored = rl_max(stored, UINT64_C(8) * slot->place);
        }
    }
    return stored + slots * sizeof(rl_stride_slot);
}

/* Returns whether there were strides. */
static bool check_strides(const permutation *p, const rl_walk *walk, uint64_t steps,
                          uint64_t budget) {
    const char *kernels[] = {"portable", "avx2", "avx512"};
    const uint64_t widths[] = {8, 5, 4};
    const runlap_options options = with_threads(1 + p->n % 3);
    rl_strides *strides;
    rl_job job;
    assert_true(rl_job_start(&job, &options));
    assert_true(rl_strides_build(&job, walk, NULL, steps, budget, RL_NO_RIVAL, &strides));
    if (!strides)
        return false;
    assert_true(note_kinds(strides, walk->table) <= budget);
    for (unsigned w = 0; w < COUNT(widths) && rl_width(p->n) <= 8 * widths[w]; w++) {
        if (!use_kernel(kernels[(w + walk->emit) % 3]))
            assert_true(use_kernel("")); /* the width is still to be tested */
        check_walk(strides, *walk, p, widths[w], w);
    }
    assert_true(use_kernel(""));
    rl_strides_free(strides);
    return true;
}

TEST(any_permutation_in_any_width) {
    const uint64_t scales[] = {30, 3000, UINT64_C(1) << 24};
    for (unsigned seed = 0; seed < 3 * PERMUTATION_KINDS; seed++) {
        permutation p =
            make_permutation(seed % PERMUTATION_KINDS, 30 + 9 * seed, scales[seed % 3], seed);
        runlap_table *table = make_table(&p, seed % 2);
        const rl_walk walk = {
            .table = table, .emit = 1 + seed / 3 % 3, .column = table->columns[0]};
        (void)check_strides(&p, &walk, 4 * p.n, UINT64_C(32) << 20);
        runlap_table_free(table);
        free_permutation(&p);
    }
    assert_int_equal(seen.narrow_items > 0, RL_LEAST_WIDTH == 4);
    assert_true(seen.wide_items && seen.wide_rows && seen.links && seen.exits);
}

TEST(the_budget_and_the_steps_decide_what_is_built) {
    permutation p = make_permutation(0, 20000, 400, 1);
    runlap_table *table = make_table(&p, false);
    const rl_walk walk = {.table = table, .emit = RL_EMIT_POSITIONS};
    for (uint64_t megabytes = 12; megabytes <= 48; megabytes *= 2)
        assert_true(check_strides(&p, &walk, p.n, megabytes << 20));
    assert_false(check_strides(&p, &walk, p.n, 100000));
    assert_false(check_strides(&p, &walk, 20 * p.count, UINT64_MAX));
    runlap_table_free(table);
    free_permutation(&p);
}

RUN_TESTS(T(any_permutation_in_any_width), T(the_budget_and_the_steps_decide_what_is_built))
