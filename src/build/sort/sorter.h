/* Takes strings and gives the runs of their BWT. A small input is sorted directly (direct.c). A
 * larger one is cut into phrases (build/parse/parser.h), and those are sorted (buckets.c). */
#ifndef RL_BUILD_SORT_SORTER_H
#define RL_BUILD_SORT_SORTER_H

#include "base/forecast.h"
#include "build/parse/parser.h"

typedef enum rl_method { RL_METHOD_AUTO, RL_METHOD_DIRECT, RL_METHOD_PFP } rl_method;

typedef struct rl_sorter {
    rl_method method;
    rl_pfp_tuning tuning;
    uint16_t codes[256];  /* for each byte: its place in the alphabet, from 1 */
    rl_triggers triggers; /* zeroed, unless the caller wants these */
    rl_forecast forecast; /* the same */
    rl_strings held;
    uint64_t limit;  /* the most that `held` may have, once there is a parser */
    uint64_t length; /* of the text so far, with its sentinels */
    rl_words string_ends;
    rl_parser *parser; /* NULL while everything is held for the direct sort */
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
/* The least memory in which the strings so far, but for the last few million symbols, can be sorted
 * into blocks. */
uint64_t rl_sorter_needs(const rl_sorter *sorter);
bool rl_sorter_finish(rl_job *job, rl_sorter *sorter, rl_runs *runs);
/* Instead, gives the parse, and where each string starts. Free both after a failure too. */
bool rl_sorter_give_parse(rl_job *job, rl_sorter *sorter, rl_parse *parse, rl_array *string_starts);
void rl_sorter_free(rl_sorter *sorter);

/* Makes the `string_starts` of rl_runs from the position after each string's sentinel. */
bool rl_list_string_starts(rl_job *job, const rl_words *ends, rl_array *starts);

/* The direct sort. Frees `strings` as soon as it can. */
bool rl_sort_directly(rl_job *job, rl_strings *strings, const uint16_t codes[256], rl_runs *runs);

#endif
