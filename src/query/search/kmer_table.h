/* The k-mer lookup table: see kmer_table.c. */
#ifndef RL_QUERY_SEARCH_KMER_TABLE_H
#define RL_QUERY_SEARCH_KMER_TABLE_H

#include "query/search/search.h"

/* The table of this depth takes 1 GB, and is for an LF of 2^28 rows or more. */
#define RL_DEEPEST_KMER 13
/* The digit of a letter that is none of the four commonest. */
#define RL_NO_DIGIT 4

/* An SA interval, as cursors that are yet to be fast-forwarded. Each end is its row times
 * 2^offset_bits, plus its offset. Bits 63..60 of `first` are the symbols that it matches. */
typedef struct rl_kmer_entry {
    uint64_t first, last;
} rl_kmer_entry;

#define RL_KMER_CURSOR_BITS 60

typedef struct rl_kmer_table {
    /* tables[d] has 4^d entries. Those up to `depth` are complete, and never change again. */
    rl_kmer_entry *tables[RL_DEEPEST_KMER + 1];
    _Atomic unsigned depth;
    unsigned deepest, offset_bits; /* the first is the most that probes can pay for */
    bool packs;                    /* cursors fit an entry */
    uint16_t symbols[4];           /* of the digits */
    uint8_t digits[2][256];        /* of each byte, and of its complement */
    atomic_bool deepening;         /* a thread is at work on the next table */
} rl_kmer_table;

/* Adds the tables up to this depth, unless another thread is adding one. Only if `packs`, or for
 * the depth 0. */
bool rl_kmer_table_require(rl_job *job, const runlap_search *search, unsigned depth);

RL_INLINE uint64_t rl_kmer_taken(rl_kmer_entry entry) {
    return entry.first >> RL_KMER_CURSOR_BITS;
}

RL_INLINE runlap_match rl_kmer_match(const rl_kmer_table *all, rl_kmer_entry entry) {
    const uint64_t first = entry.first & rl_mask(RL_KMER_CURSOR_BITS);
    const uint64_t offsets = (UINT64_C(1) << all->offset_bits) - 1;
    return (runlap_match){.first = {first >> all->offset_bits, first & offsets},
                          .last = {entry.last >> all->offset_bits, entry.last & offsets}};
}

#endif
