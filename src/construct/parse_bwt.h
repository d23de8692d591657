/* The run-length BWT of a parse, from its superparse (parse/superphrases.h); and from that BWT
 * the phrases' occurrences, in bundles. The parse itself is never spelled out. */
#ifndef RL_CONSTRUCT_PARSE_BWT_H
#define RL_CONSTRUCT_PARSE_BWT_H

#include "construct/bundles.h"
#include "construct/dictionary.h"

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

/* `sorted_strings` receives the strings in sorted order. Frees what `superparse` holds as soon as
 * it can. Free the results of both functions after a failure too. */
bool rl_parse_bwt_build(rl_job *job, rl_parse_bwt *bwt, rl_parse *superparse,
                        const rl_sorted_phrases *phrases, uint64_t grain, rl_array *sorted_strings);
bool rl_parse_bwt_list(rl_job *job, const rl_parse_bwt *bwt, const rl_dictionary *dictionary,
                       const rl_sorted_phrases *phrases, rl_occurrences *occurrences);
void rl_parse_bwt_free(rl_parse_bwt *bwt);

#endif
