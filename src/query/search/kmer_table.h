/* Tables in place of the first steps of a search: see shortcuts.c. */
#ifndef RL_QUERY_SEARCH_KMER_TABLE_H
#define RL_QUERY_SEARCH_KMER_TABLE_H

#include "query/search/search.h"

/* The table of this depth takes 1 GB, and is for an LF of 2^28 rows or more. */
#define RL_DEEPEST_SHORTCUT 13
/* The digit of a letter that is none of the four commonest. */
#define RL_NO_DIGIT 4

/* An unsettled match. Each end is its row times 2^offset_bits, plus its offset. Bits 63..60 of
 * `first` are the symbols that it matches. */
typedef struct rl_shortcut {
    uint64_t first, last;
} rl_shortcut;

#define RL_SHORTCUT_CURSOR_BITS 60

typedef struct rl_shortcuts {
    /* tables[d] has 4^d shortcuts. Those up to `depth` are complete, and never change again. */
    rl_shortcut *tables[RL_DEEPEST_SHORTCUT + 1];
    _Atomic unsigned depth;
    unsigned deepest, offset_bits;
    uint16_t symbols[4];    /* of the digits */
    uint8_t digits[2][256]; /* of each byte, and of its complement */
    atomic_bool deepening;  /* a thread is at work on the next table */
} rl_shortcuts;

/* Adds the tables that the probes so far, and those of so many more letters, pay for. */
bool rl_shortcuts_expect(rl_job *job, const runlap_search *search, uint64_t letters);

RL_INLINE uint64_t rl_shortcut_taken(rl_shortcut shortcut) {
    return shortcut.first >> RL_SHORTCUT_CURSOR_BITS;
}

RL_INLINE runlap_match rl_shortcut_match(const rl_shortcuts *all, rl_shortcut shortcut) {
    const uint64_t first = shortcut.first & rl_mask(RL_SHORTCUT_CURSOR_BITS);
    const uint64_t offsets = (UINT64_C(1) << all->offset_bits) - 1;
    return (runlap_match){.first = {first >> all->offset_bits, first & offsets},
                          .last = {shortcut.last >> all->offset_bits, shortcut.last & offsets}};
}

#endif
