/* The distinct strings among a query's copies. Each is aligned once, and kept as its differences.
 */
#ifndef RL_QUERY_LIFT_FINDING_ALLELES_H
#define RL_QUERY_LIFT_FINDING_ALLELES_H

#include "query/pairwise/differences.h"

typedef struct rl_allele {
    uint64_t hash;
    uint64_t first_op, first_novel;
    uint32_t ops;
    uint32_t length, edits;
    uint32_t equal, unknown; /* its letters that are as in the query, and that are N */
    uint32_t vague;          /* the bits of choice that codes leave to the equal ones */
} rl_allele;

/* Zeroed, it is empty. */
typedef struct rl_alleles {
    rl_bytes query;
    bool has_codes;       /* in the query: see pairwise/codes.h */
    uint64_t exact_edits; /* edits up to this are the edit distance: see rl_find_differences */
    RL_VECTOR(rl_allele) list;
    RL_VECTOR(uint32_t) ops;
    rl_bytes novel;            /* the letters of their substitutions and insertions, and at codes */
    RL_VECTOR(uint32_t) slots; /* a hash table of their numbers plus one */
} rl_alleles;

/* Working memory. Zeroed, it is empty. */
typedef struct rl_allele_maker {
    rl_differ differ;
    rl_cigar cigar;
} rl_allele_maker;

/* Starts anew, for the letters that are in `query`. Allele 0 is those. */
bool rl_alleles_start(rl_job *job, rl_allele_maker *maker, rl_alleles *alleles,
                      uint64_t exact_edits);
/* Finds the allele with these letters, or adds it. */
bool rl_allele_of(rl_job *job, rl_allele_maker *maker, rl_alleles *alleles, const uint8_t *letters,
                  uint64_t length, uint32_t *number);
bool rl_append_allele(rl_job *job, rl_bytes *out, const rl_alleles *alleles, uint64_t number);
void rl_alleles_free(rl_alleles *alleles);

#endif
