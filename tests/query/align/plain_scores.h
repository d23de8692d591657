/* Gotoh's algorithm over the whole matrix, and the score of a CIGAR, for comparison. */
#ifndef TESTS_PLAIN_SCORES_H
#define TESTS_PLAIN_SCORES_H

#include "support/support.h"

#include <string.h>

typedef struct costs {
    int match, mismatch, open, extend, dearest_gap;
} costs;

typedef enum ends { ANY_ENDS, BOTH_ENDS, FIXED_START } ends;

static inline int larger(int a, int b) {
    return a > b ? a : b;
}

static inline int pair_score(costs c, char a, char b) {
    return a == b && a != 'N' ? c.match : -c.mismatch;
}

/* Only cells whose column less their row lies in [low, high] are used. */
static inline int plain_score(costs c, const char *query, int rows, const char *text, int columns,
                              ends fixed, int low, int high) {
    const int never = -1000000;
    int *scores = items(2 * (uint64_t)columns + 2, sizeof(int)), *insertions = scores + columns + 1;
    int best = 0;
    for (int i = 0; i <= rows; i++) {
        int diagonal = never, deletion = never;
        for (int j = 0; j <= columns; j++) {
            int score = fixed == ANY_ENDS || i + j == 0 ? 0 : never;
            insertions[j] = i ? larger(insertions[j], scores[j] - c.open) - c.extend : never;
            deletion = j ? larger(deletion, scores[j - 1] - c.open) - c.extend : never;
            if (i && j)
                score = larger(score, diagonal + pair_score(c, query[i - 1], text[j - 1]));
            diagonal = scores[j];
            scores[j] = j - i < low || j - i > high
                            ? never
                            : larger(score, larger(deletion, insertions[j]));
            best = larger(best, scores[j]);
        }
    }
    best = fixed == BOTH_ENDS ? scores[columns] : best;
    free(scores);
    return best;
}

typedef struct walked {
    int score;
    uint64_t edits, query, text; /* the last two are the letters used */
} walked;

static inline walked walk_cigar(costs c, const uint32_t *ops, uint64_t count, const char *query,
                                const char *text) {
    walked w = {0};
    for (uint64_t k = 0; k < count; k++) {
        const int length = (int)(ops[k] >> 4), kind = (int)(ops[k] & 15);
        assert_true(length > 0 && kind <= 2 && (!k || (int)(ops[k - 1] & 15) != kind));
        for (int i = 0; i < length && kind == 0; i++) {
            const int score = pair_score(c, query[w.query++], text[w.text++]);
            w.score += score;
            w.edits += score < 0;
        }
        if (kind == 0)
            continue;
        w.score -=
            c.open + c.extend * (c.dearest_gap && length > c.dearest_gap ? c.dearest_gap : length);
        w.edits += (uint64_t)length;
        *(kind == 1 ? &w.query : &w.text) += (uint64_t)length;
    }
    return w;
}

/* Letters at random, in which a unit of a few now and then repeats. */
static inline void random_letters(uint64_t *seed, char *to, uint64_t length, bool with_repeats) {
    for (uint64_t i = 0, period = 0; i < length; i++) {
        if (with_repeats && below(seed, period ? 15 : 30) == 0)
            period = period ? 0 : 1 + below(seed, 4);
        to[i] = *(period && i >= period ? &to[i - period] : &"ACGT"[below(seed, 4)]);
    }
}

/* Copies letters with a change in about one of `spacing`, of which one in `gap_share` is a gap of
 * up to `longest`. Writes at most `room`, and returns how many. */
static inline uint64_t mutated(uint64_t *seed, const char *from, uint64_t length, char *to,
                               uint64_t room, uint64_t spacing, uint64_t gap_share,
                               uint64_t longest) {
    uint64_t size = 0;
    for (uint64_t i = 0; i < length && size < room; i++) {
        const uint64_t kind = below(seed, spacing) ? UINT64_MAX : below(seed, 2 * gap_share);
        if (kind == 0) {
            i += below(seed, longest);
            continue;
        }
        for (uint64_t left = kind == 1 ? 1 + below(seed, longest) : 0; left-- && size + 1 < room;)
            to[size++] = "ACGT"[below(seed, 4)];
        to[size++] = *(kind > 1 && kind < UINT64_MAX ? &"ACGT"[below(seed, 4)] : &from[i]);
    }
    return size;
}

#endif
