/* Strings in, BWT runs out. */
#ifndef RL_CONSTRUCT_SORTER_H
#define RL_CONSTRUCT_SORTER_H

#include "base/runs.h"

typedef enum rl_method { RL_METHOD_AUTO, RL_METHOD_DIRECT, RL_METHOD_PFP } rl_method;

/* Strings end to end, and where each one ends. More may follow the last end. */
typedef struct rl_strings {
    rl_bytes bytes;
    rl_words ends;
} rl_strings;

/* Tests make these small, to reach with short strings what otherwise needs gigabytes. */
typedef struct rl_pfp_tuning {
    unsigned trigger_bits; /* phrases have 2^trigger_bits symbols on average, besides the window */
    uint64_t first_block;  /* symbols that are held before any is parsed */
    uint64_t slice;        /* symbols for one task */
    uint64_t slices;       /* in a later block, for each thread */
    uint64_t deepest;      /* suffixes that agree this far are told apart by a full suffix sort */
    uint64_t least_pass;   /* suffixes that a pass over the dictionary may always hold */
    unsigned phrase_bits;  /* the most that a suffix may carry about its phrase (suffix.h) */
    uint64_t parse_grain;  /* suffixes of the parse for one task */
} rl_pfp_tuning;

/* Longer phrases make the parse shorter and the dictionary longer; at 128 symbols the two take
 * about as long for hundreds of genomes. Only 1 symbol in 10,000 of random text is in a phrase
 * above 1,536. A slice, and a task's share of the parse, fit the second-level cache. */
#define RL_PFP_TUNING                                                                              \
    ((rl_pfp_tuning){.trigger_bits = 7,                                                            \
                     .first_block = UINT64_C(1) << 23,                                             \
                     .slice = UINT64_C(1) << 17,                                                   \
                     .slices = 4,                                                                  \
                     .deepest = 1536,                                                              \
                     .least_pass = UINT64_C(1) << 21,                                              \
                     .phrase_bits = 64,                                                            \
                     .parse_grain = UINT64_C(1) << 13})

typedef struct rl_sorter {
    rl_method method;
    rl_pfp_tuning tuning;
    uint16_t codes[256]; /* of the bytes: their order, from 1 */
    rl_strings held;
    uint64_t limit;  /* of what is held, once there is a parser */
    uint64_t length; /* of the text so far, with its sentinels */
    rl_words string_ends;
    struct rl_parser *parser; /* NULL while everything is held for the direct sort */
} rl_sorter;

/* `letters` lists the alphabet in order; no other byte may be added. */
void rl_sorter_start(rl_sorter *sorter, rl_method method, const rl_letters *letters,
                     unsigned letter_count);
/* Appends to the current string. */
bool rl_sorter_add(rl_job *job, rl_sorter *sorter, const uint8_t *bytes, uint64_t size);
bool rl_sorter_end_string(rl_job *job, rl_sorter *sorter);
/* How many bytes can be added before the sorter next reads or moves those that it holds. While
 * there are any, ending a string does neither. */
uint64_t rl_sorter_room(const rl_sorter *sorter);
/* Appends `size` bytes, at most that many, which the caller writes before the sorter reads them. */
uint8_t *rl_sorter_place(rl_sorter *sorter, uint64_t size);
bool rl_sorter_finish(rl_job *job, rl_sorter *sorter, rl_runs *runs);
void rl_sorter_free(rl_sorter *sorter);

void rl_strings_free(rl_strings *strings);

/* The direct sort. Frees `strings` as soon as it can. */
bool rl_sort_directly(rl_job *job, rl_strings *strings, const uint16_t codes[256], rl_runs *runs);

#endif
