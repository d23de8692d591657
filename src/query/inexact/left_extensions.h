/* What stands in for the top of the tree, in an index of DNA: see left_extensions.c. */
#ifndef RL_QUERY_INEXACT_LEFT_EXTENSIONS_H
#define RL_QUERY_INEXACT_LEFT_EXTENSIONS_H

#include "query/inexact/tree.h"
#include "query/search/kmer_table.h"

/* The strings of three bases are 64, so a set of them is one word. */
#define RL_EXTENSION 3
/* A table of this depth takes 160 MB. */
#define RL_DEEPEST_EXTENDED 11

/* The k-mers have the keys of the search's k-mer table. Those of one length have their *places*
 * after all shorter ones. */
typedef struct rl_extension_table {
    unsigned depth;
    unsigned bases[4], n;       /* the symbols of A, C, G, T and N, each 0 if the text lacks it */
    const rl_kmer_table *kmers; /* at least as deep */
    uint8_t *after_n;     /* by place, below `depth`: whether N ever stands before the string */
    uint64_t *extensions; /* by key, at `depth`: the three bases that can stand before it */
    /* The same bits by extension: for each, `plane_words` words with a bit for each key. */
    uint64_t *planes, plane_words;
} rl_extension_table;

/* The extensions of a string that has N in one, or that does have them all. It is never sifted out.
 */
#define RL_ALL_EXTENSIONS UINT64_MAX

RL_INLINE uint64_t rl_keys_of_length(unsigned length) {
    return UINT64_C(1) << 2 * length;
}

RL_INLINE uint64_t rl_place_of_key(unsigned length, uint64_t key) {
    return rl_keys_of_length(length) / 3 + key;
}

RL_INLINE runlap_match rl_match_of_key(const rl_extension_table *s, unsigned length, uint64_t key) {
    return rl_kmer_match(s->kmers, s->kmers->tables[length][key]);
}

/* The depth that suits an index, whatever the memory. At least 1. */
unsigned rl_extensions_depth(const runlap_bwt *bwt);
uint64_t rl_extensions_bytes(unsigned depth); /* with the k-mer table */
/* Fills a zeroed table on this thread, once the k-mer table is as deep. Call rl_extensions_free in
 * any case. */
bool rl_extensions_build(rl_job *job, rl_extension_table *table, const runlap_search *search,
                         unsigned depth);
void rl_extensions_free(rl_extension_table *table);

/* ---- variants.c ---- */

/* More variants than this would crowd the stack. Five mismatches in 11 bases make 144,000. */
#define RL_MOST_VARIANTS UINT64_C(150000)

/* Working space. Zeroed, it is empty; the caller frees the items. */
typedef struct rl_variant_lists {
    rl_words variants, paths, trails[2];
} rl_variant_lists;

/* As rl_tree_plant, but skips the top of the tree where it can. The leaves are then the same, in
 * another order. It lists at most `most_variants`, and pushes about as many nodes at most. */
bool rl_plant_variants(rl_job *job, const rl_extension_table *table, rl_tree *tree,
                       uint64_t most_variants, rl_variant_lists *lists);

#endif
