/* Seeded strings of DNA, and their distances by the textbook's table. */
#ifndef TESTS_QUERY_PAIRWISE_PLAIN_H
#define TESTS_QUERY_PAIRWISE_PLAIN_H

#include "support/support.h"

#include <string.h>

/* Of the first `letters` of ACGT. */
static inline void append_random(buffer *to, size_t length, unsigned letters, uint64_t *seed) {
    append(to, "", 0);
    for (size_t i = 0; i < length; i++)
        append(to, &"ACGT"[below(seed, letters)], 1);
}

/* With about one substitution, short insertion, short deletion or run of N in `spacing` letters. */
static inline void append_mutated(buffer *to, const uint8_t *letters, size_t length,
                                  uint64_t spacing, uint64_t *seed) {
    append(to, "", 0);
    for (size_t i = 0; i < length; i++) {
        const uint64_t kind = below(seed, spacing) ? 8 : below(seed, 8), size = 1 + below(seed, 4);
        if (kind == 0 || kind == 2)
            i += size - 1;
        if (kind == 1)
            append_random(to, size, 4, seed);
        else if (kind == 2)
            append(to, "NNNN", size);
        else if (kind > 2 && kind < 8)
            append_random(to, 1, 4, seed);
        if (kind == 1 || kind == 8)
            append(to, letters + i, 1);
    }
}

/* Of the codes, the query may have n, r and y. */
static inline bool plainly_equal(uint8_t query, uint8_t target) {
    const char *bases = query == 'n' ? "ACGT" : query == 'r' ? "AG" : query == 'y' ? "CT" : "";
    return target != 'N' && (query == target || strchr(bases, target));
}

/* The distance of the query to each prefix of the target, in which N costs nothing. Free it. */
static inline uint64_t *plain_distances(buffer query, buffer target) {
    uint64_t *row = items(target.size + 1, sizeof *row);
    for (size_t j = 0; j <= target.size; j++)
        row[j] = j;
    for (size_t i = 0; i < query.size; i++) {
        uint64_t diagonal = row[0]++;
        for (size_t j = 0; j < target.size; j++) {
            uint64_t best = diagonal + (!plainly_equal(query.bytes[i], target.bytes[j]) &&
                                        target.bytes[j] != 'N');
            diagonal = row[j + 1];
            best = diagonal + 1 < best ? diagonal + 1 : best;
            row[j + 1] = row[j] + 1 < best ? row[j] + 1 : best;
        }
    }
    return row;
}

static inline uint64_t plain_distance(buffer query, buffer target) {
    uint64_t *row = plain_distances(query, target);
    const uint64_t distance = row[target.size];
    free(row);
    return distance;
}

/* Asserts that a cs string turns the query into the target, and returns the edits that it has. */
static inline uint64_t check_cs(runlap_string cs, buffer query, buffer target) {
    uint64_t edits = 0, i = 0, j = 0;
    for (const char *at = cs.bytes, *end = at + cs.length; at < end;) {
        const char sign = *at++;
        uint64_t equal = 0;
        for (; at < end && *at >= '0' && *at <= '9'; at++)
            equal = 10 * equal + (uint64_t)(*at - '0');
        assert_true(sign == ':' ? equal : !equal && strchr("*+-", sign));
        assert_true(i + equal <= query.size && j + equal <= target.size);
        for (; equal; equal--, i++, j++)
            assert_true(plainly_equal(query.bytes[i], target.bytes[j]));
        for (bool first = true; at < end && *at >= 'a'; at++, first = false) {
            const bool of_query = sign == '-' || (sign == '*' && first);
            assert_true(of_query ? i < query.size : j < target.size);
            assert_int_equal(*at, (of_query ? query.bytes[i++] : target.bytes[j++]) | 32);
            edits += sign != '*' || (!first && *at != 'n');
        }
    }
    assert_true(i == query.size && j == target.size);
    return edits;
}

#endif
