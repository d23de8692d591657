/* Every kernel that this CPU has, and the 8-wide one in plain C whether it has AVX-512 or not. */
#include "support/support.h"

#include "move/walk/lanes.h"

typedef uint64_t eight __attribute__((vector_size(64)));

#define V_NAME(name) plain_##name
#define V_WIDTH 8
#define V_TARGET
#define V_GATHER(bytes, offsets)                                                                   \
    (__extension__({                                                                               \
        eight gathered = (offsets);                                                                \
        for (int item = 0; item < 8; item++)                                                       \
            gathered[item] = rl_load64((bytes) + gathered[item]);                                  \
        gathered;                                                                                  \
    }))
#define V_SIGNS(v)                                                                                 \
    (__extension__({                                                                               \
        eight tested = (v);                                                                        \
        unsigned signs = 0;                                                                        \
        for (int item = 0; item < 8; item++)                                                       \
            signs |= (unsigned)(tested[item] >> 63) << item;                                       \
        signs;                                                                                     \
    }))
#define V_TIMES(a, b) (((a)&UINT32_MAX) * ((b)&UINT32_MAX))
#include "move/walk/lanes_vector.h"

static void walk_eight_wide(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    const rl_view view = rl_view_of(walk->table);
    plain_walk(walk, &view, legs, count, walk->emit);
}

/* The code for wide rows, and for more than 2^32 of them, reads any table. */
static void walk_as_wide(const rl_walk *walk, rl_leg *legs, uint64_t count) {
    rl_view view = rl_view_of(walk->table);
    view.narrow = false;
    plain_walk(walk, &view, legs, count, walk->emit);
}

#define LONGEST_LEG 40

/* With `grouped`, images rise within each value of the column, as LF's do. */
static runlap_table *make_table(permutation *p, uint64_t *values, unsigned seed, bool grouped) {
    runlap_intervals *intervals;
    runlap_table *table;
    for (uint64_t i = 0, state = seed; i < p->count; i++)
        values[i] = below(&state, 4);
    for (uint64_t value = 0, k = 0, image = 0; grouped && value < 4; value++) {
        for (uint64_t i = 0; i < p->count; i++) {
            if (values[i] == value) {
                p->order[k++] = i;
                p->images[i] = image;
                image += p->lengths[i];
            }
        }
    }
    runlap_column column = {sizeof column, values, .apart = !grouped && seed % 2,
                            .groups_targets = grouped};
    runlap_table_options shape = {sizeof shape, &column, 1, (runlap_layout)(seed % 3)};
    intervals = intervals_of(p);
    OK(runlap_table_build(intervals, &shape, NULL, &table, &error));
    runlap_intervals_free(intervals);
    return table;
}

static void check_walk(rl_kernel *kernel, const rl_walk *walk, const permutation *p,
                       const uint64_t *values, uint64_t count) {
    const bool falling = walk->emit == RL_EMIT_LETTERS;
    rl_leg legs[200], given[200];
    for (uint64_t i = 0, seed = count; i < count; i++)
        given[i] = legs[i] =
            (rl_leg){runlap_table_cursor(walk->table, below(&seed, p->n)),
                     1 + below(&seed, LONGEST_LEG), (i + falling) * LONGEST_LEG - falling};
    kernel(walk, legs, count);
    for (uint64_t i = 0; i < count; i++) {
        uint64_t position = runlap_table_position(walk->table, given[i].at);
        runlap_cursor at = {0, 0};
        for (uint64_t k = 0; k < given[i].count; k++, position = apply(p, position)) {
            at = runlap_table_cursor(walk->table, position);
            if (falling)
                assert_int_equal(walk->bytes[given[i].out - k], "wxyz"[values[at.row]]);
            if (walk->emit & RL_EMIT_POSITIONS)
                assert_int_equal(walk->positions[given[i].out + k], position);
            if (walk->emit & RL_EMIT_VALUES)
                assert_int_equal(walk->values[given[i].out + k], values[at.row] - at.offset);
        }
        assert_memory_equal(&legs[i].at, &at, sizeof at);
    }
}

static void check_kernel(rl_kernel *kernel) {
    static uint64_t positions[200 * LONGEST_LEG], emitted[200 * LONGEST_LEG];
    static uint8_t bytes[200 * LONGEST_LEG];
    unsigned wide = 0;
    for (unsigned seed = 0; seed < 42; seed++) {
        const bool grouped = seed >= 36;
        permutation p = make_permutation(seed % PERMUTATION_KINDS, grouped ? 20000 : 1 + 9 * seed,
                                         seed % 4 == 3 ? UINT64_C(1) << 24 : 1, seed);
        uint64_t *values = items(p.count, 8);
        runlap_table *table = make_table(&p, values, seed, grouped);
        assert_true(!grouped || seed % PERMUTATION_KINDS == 2 || table->stepper.bases);
        wide += table->stepper.row_bits > 64;
        for (unsigned emit = 0; emit <= RL_EMIT_LETTERS; emit++) {
            rl_walk walk = {table,   emit,  table->columns[0],      positions,
                            emitted, bytes, (const uint8_t *)"wxyz"};
            if (table->stepper.absolute || !(emit & RL_EMIT_POSITIONS))
                check_walk(kernel, &walk, &p, values, (seed * 37 + emit * 11) % 200);
        }
        runlap_table_free(table);
        free(values);
        free_permutation(&p);
    }
    assert_true(wide > 3);
}

static void check_named(const char *name) {
    if (!use_kernel(name))
        skip();
    check_kernel(rl_walk_legs);
}

TEST(portable) {
    check_named("portable");
}

TEST(avx2) {
    check_named("avx2");
}

TEST(avx512) {
    check_named("avx512");
}

TEST(eight_wide_in_plain_c) {
    check_kernel(walk_eight_wide);
}

TEST(every_table_as_if_it_were_wide) {
    check_kernel(walk_as_wide);
}

TEST(a_batch_steps_each_cursor) {
    permutation p = make_permutation(1, 500, 1, 4);
    uint64_t *values = items(p.count, 8);
    runlap_table *table = make_table(&p, values, 0, false);
    runlap_cursor cursors[1300];
    assert_true(use_kernel(""));
    for (uint64_t i = 0; i < COUNT(cursors); i++)
        cursors[i] = runlap_table_cursor(table, i);
    for (uint64_t steps = 0; steps < 3; steps++)
        runlap_table_next_batch(table, cursors, COUNT(cursors), steps);
    for (uint64_t i = 0; i < COUNT(cursors); i++) {
        runlap_cursor expected = runlap_table_cursor(table, apply(&p, apply(&p, apply(&p, i))));
        assert_memory_equal(&cursors[i], &expected, sizeof expected);
    }
    runlap_table_free(table);
    free(values);
    free_permutation(&p);
}

RUN_TESTS(T(portable), T(avx2), T(avx512), T(eight_wide_in_plain_c),
          T(every_table_as_if_it_were_wide), T(a_batch_steps_each_cursor))
