/* What the tests of the single build and of the build in shards share. */
#ifndef TESTS_CONSTRUCT_SORTING_H
#define TESTS_CONSTRUCT_SORTING_H

#include "support/support.h"

#include "base/runs.h"

/* `c` has been solved. */
static void expect_runs_of(const collection *c, const rl_runs *runs) {
    const rl_letters letters = c->dna ? rl_dna_letters() : rl_byte_letters();
    assert_true(runs->length == c->n && runs->zeros == c->m);
    uint64_t row = 0;
    rl_run run;
    for (rl_run_reader reader = rl_runs_read(runs); rl_runs_next(&reader, &run);) {
        assert_true(!row || c->bwt[row] != c->bwt[row - 1]);
        while (run.length--)
            assert_int_equal(run.code ? letters.of[run.code] : -1, c->bwt[row++]);
    }
    assert_int_equal(row, c->n);
    for (uint64_t k = 0; k <= c->m; k++)
        assert_int_equal(rl_get(runs->string_starts, k), c->starts[k]);
    for (uint64_t i = 0, rank = 0; i < c->n; i++)
        if (c->bwt[i] < 0)
            assert_int_equal(rl_get(runs->sorted_strings, rank++), c->da[i]);
}

/* A parse is parsed again whenever that shortens it, or where it pays, or never. */
static uint64_t draw_super_gain(uint64_t *seed) {
    const uint64_t gains[] = {0, 0, 1, 1 << 20};
    return gains[below(seed, 4)];
}

/* Copies of one random string, each with substitutions and with homopolymers of any letter and of
 * lengths on both sides of the window's, which may touch each other and the ends. */
static collection ragged_copies(uint64_t m, uint64_t length, uint64_t seed) {
    collection c = {.m = m, .strings = items(m, sizeof *c.strings), .dna = true};
    c.bytes = (buffer){.bytes = items(m, length), .size = m * length};
    c.n = m * (length + 1);
    const uint64_t base_seed = seed + 1;
    for (uint64_t k = 0; k < m; k++) {
        char *string = (char *)c.bytes.bytes + k * length;
        for (uint64_t i = 0, state = base_seed; i < length; i++)
            string[i] = "ACGT"[below(&state, 4)];
        for (uint64_t edits = below(&seed, 6); edits--;) {
            const uint64_t at = below(&seed, 4) ? below(&seed, length) : 0;
            const uint64_t size = below(&seed, 2) ? 1 : 10 + below(&seed, 2 + seed % 40);
            memset(string + at, "ACGTN"[below(&seed, 5)], rl_min(size, length - at));
        }
        c.strings[k] = (runlap_string){.bytes = string, .length = length};
    }
    return c;
}

/* Strings of 600 letters, made of tandem repeats of three units, each begun anywhere in its unit.
 * Their lengths are mostly close to each other and to `typical`, and between them stand up to two
 * letters. The periods are 1 to `longest` + 1. Some strings are copies. */
static collection tandem_repeats(uint64_t m, uint64_t longest, uint64_t typical, uint64_t seed) {
    const uint64_t length = 600, letters = 2 + seed % 3;
    collection c = {.m = m, .strings = items(m, sizeof *c.strings), .dna = seed % 5 != 0};
    c.bytes = (buffer){.bytes = items(m, length), .size = m * length};
    c.n = m * (length + 1);
    char units[3][32];
    uint64_t periods[3];
    for (uint64_t u = 0; u < 3; u++) {
        periods[u] = 1 + below(&seed, longest + 1);
        for (uint64_t i = 0; i < periods[u]; i++)
            units[u][i] = "ACGT"[below(&seed, letters)];
    }
    for (uint64_t k = 0; k < m; k++) {
        char *string = (char *)c.bytes.bytes + k * length;
        for (uint64_t at = 0; at < length;) {
            const uint64_t u = below(&seed, 3), phase = below(&seed, periods[u]);
            const uint64_t size = typical - 3 + below(&seed, below(&seed, 3) ? 8 : 150);
            for (uint64_t i = 0; i < size && at < length; i++)
                string[at++] = units[u][(phase + i) % periods[u]];
            for (uint64_t i = below(&seed, 3); i > 0 && at < length; i--)
                string[at++] = "ACGTN"[below(&seed, 5)];
        }
        if (k && below(&seed, 2))
            memcpy(string, string - length, length);
        c.strings[k] = (runlap_string){.bytes = string, .length = length};
    }
    return c;
}

#endif
