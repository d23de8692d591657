/* What construction takes: strings, and the sizes that it is tuned by. */
#ifndef RL_BUILD_PARSE_STRINGS_H
#define RL_BUILD_PARSE_STRINGS_H

#include "base/runs.h"
#include "build/parse/periods.h"

/* Strings end to end, and where each one ends. More may follow the last end. */
typedef struct rl_strings {
    rl_bytes bytes;
    rl_words ends;
} rl_strings;

/* Tests make these small, to reach with short strings what otherwise needs gigabytes. */
typedef struct rl_pfp_tuning {
    unsigned trigger_bits; /* phrases have 2^trigger_bits symbols on average, besides the overlap */
    unsigned super_bits;   /* superphrases have 2^super_bits phrases on average */
    uint64_t super_gain;   /* see rl_parse_again_if_it_pays */
    uint64_t first_block;  /* symbols that are held before any is parsed */
    uint64_t slice;        /* symbols for one task */
    uint64_t slices;       /* in a later block, for each thread */
    uint64_t deepest;      /* suffixes that agree this far are told apart by a full suffix sort */
    uint64_t least_pass;   /* suffixes that a pass over the dictionary may always hold */
    uint64_t phrase_bits;  /* the most that a suffix's value may carry about its phrase */
    uint64_t parse_grain;  /* suffixes of the parse for one task */
    uint64_t longest_period; /* of a long trigger; at least 7 */
} rl_pfp_tuning;

/* Longer phrases make the parse shorter and the dictionary longer; at 128 symbols the two take
 * about as long for hundreds of genomes. Only 1 symbol in 10,000 of random text is in a phrase
 * above 1,536. A slice, and a task's share of the parse, fit the second-level cache. */
#define RL_PFP_TUNING                                                                              \
    ((rl_pfp_tuning){.trigger_bits = 7,                                                            \
                     .super_bits = 4,                                                              \
                     .super_gain = 2,                                                              \
                     .first_block = UINT64_C(1) << 23,                                             \
                     .slice = UINT64_C(1) << 17,                                                   \
                     .slices = 4,                                                                  \
                     .deepest = 1536,                                                              \
                     .least_pass = UINT64_C(1) << 21,                                              \
                     .phrase_bits = 64,                                                            \
                     .parse_grain = UINT64_C(1) << 13,                                             \
                     .longest_period = RL_LONGEST_PERIOD})

void rl_strings_free(rl_strings *strings);

#endif
