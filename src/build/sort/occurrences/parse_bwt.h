/* The run-length BWT of a parse, from its superparse (build/parse/superphrases.h); and from that
 * BWT the phrases' occurrences, in bundles. The parse itself is never spelled out. */
#ifndef RL_BUILD_SORT_OCCURRENCES_PARSE_BWT_H
#define RL_BUILD_SORT_OCCURRENCES_PARSE_BWT_H

#include "build/sort/occurrences/bundles.h"

/* Does what rl_occurrences_build does, but gives bundles. `tags` are the phrases', or NULL if none
 * is a tandem repeat's. Frees what `superparse` holds as soon as it can. Free `occurrences` after a
 * failure too. */
bool rl_occurrences_from_superparse(rl_job *job, rl_occurrences *occurrences, rl_parse *superparse,
                                    const rl_sorted_phrases *phrases, const uint64_t *tags,
                                    rl_pfp_tuning tuning, rl_array *sorted_strings);

/* ---- Between parse_bwt.c and parse_lists.c ---- */

/* A symbol of this BWT is 1 + a phrase, or 0 for a sentinel. Zeroed, it is empty. */
typedef struct rl_parse_bwt {
    RL_VECTOR(uint32_t) finals; /* the symbols before the sentinels, which have the first ranks */
    /* The runs before the suffixes that begin with a phrase. Each chunk has those of `grain`
     * phrases, in the order of their numbers, and `ends` tells where in its chunk each one's end.
     */
    rl_run_vector *chunks;
    uint64_t chunk_count, grain;
    rl_array ends;
} rl_parse_bwt;

/* The second step, in parse_lists.c. */
bool rl_parse_bwt_list(rl_job *job, const rl_parse_bwt *bwt, const rl_sorted_phrases *phrases,
                       const uint64_t *tags, rl_occurrences *occurrences);

#endif
