#include "support/support.h"

static runlap_levels *levels_of(const permutation *p, runlap_table **table) {
    runlap_intervals *intervals = intervals_of(p);
    runlap_levels *levels;
    OK(runlap_table_build(intervals, NULL, NULL, table, &error));
    OK(runlap_levels_build(*table, NULL, &levels, &error));
    runlap_intervals_free(intervals);
    return levels;
}

TEST(powers_and_cycle_lengths_match_the_listed_cycles) {
    for (unsigned round = 0; round < 20 * PERMUTATION_KINDS; round++) {
        uint64_t seed = round;
        permutation p =
            make_permutation(round % PERMUTATION_KINDS, 1 + round % 41, 1 + round % 13, seed);
        uint64_t *cycle = items(p.n, 8);
        runlap_table *table;
        runlap_levels *levels = levels_of(&p, &table);
        for (int query = 0; query < 25; query++) {
            uint64_t length = 0, position = below(&seed, p.n);
            do {
                cycle[length++] = position;
                position = apply(&p, position);
            } while (position != cycle[0]);
            assert_int_equal(runlap_levels_cycle_length(levels, position), length);
            const uint64_t steps[] = {0, 1, length - 1, below(&seed, 0), UINT64_MAX};
            for (size_t i = 0; i < COUNT(steps); i++)
                assert_int_equal(runlap_levels_power(levels, position, steps[i]),
                                 cycle[steps[i] % length]);
        }
        runlap_levels_free(levels);
        runlap_table_free(table);
        free(cycle);
        free_permutation(&p);
    }
}

static uint64_t common_divisor(uint64_t a, uint64_t b) {
    return b ? common_divisor(b, a % b) : a;
}

TEST(rotations_of_more_than_2_to_the_40_positions) {
    const uint64_t n = UINT64_C(3) << 40,
                   shifts[] = {1, 1 << 20, 1234567890123, n / 2, n - 7, n / 3 + 1, n / 2 - 5};
    for (uint64_t i = 0, seed = 0; i < COUNT(shifts); i++) {
        uint64_t lengths[] = {n - shifts[i], shifts[i]}, images[] = {shifts[i], 0};
        permutation p = {2, n, lengths, .images = images};
        runlap_table *table;
        runlap_levels *levels = levels_of(&p, &table);
        for (int query = 0; query < 50; query++) {
            uint64_t position = below(&seed, n), steps = below(&seed, 0);
            __extension__ unsigned __int128 moved = (unsigned __int128)steps * shifts[i] + position;
            assert_int_equal(runlap_levels_power(levels, position, steps), (uint64_t)(moved % n));
            assert_int_equal(runlap_levels_cycle_length(levels, position),
                             n / common_divisor(n, shifts[i]));
        }
        runlap_levels_free(levels);
        runlap_table_free(table);
    }
}

RUN_TESTS(T(powers_and_cycle_lengths_match_the_listed_cycles),
          T(rotations_of_more_than_2_to_the_40_positions))
