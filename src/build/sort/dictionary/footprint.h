/* The memory that sorting a parse takes, as far as it can be told beforehand. */
#ifndef RL_BUILD_SORT_DICTIONARY_FOOTPRINT_H
#define RL_BUILD_SORT_DICTIONARY_FOOTPRINT_H

#include "build/parse/parser.h"

/* How many suffixes a pass over the dictionary should hold, of `suffixes` in all. `wanted` of them
 * are to be sorted, and `memory` bytes are left. */
uint64_t rl_pass_suffixes(uint64_t suffixes, uint64_t wanted, uint64_t memory);

/* The least memory in which a parse of this size gets its dictionary and its occurrences; and the
 * least in which it goes on to blocks. Both err on the low side. */
uint64_t rl_bytes_to_order(rl_parse_size size);
uint64_t rl_bytes_to_sort(rl_parse_size size);

/* What the first symbols of an input need. */
typedef struct rl_footprint {
    uint64_t bytes, symbols;
    double share; /* of the input that they are; 0 if that is unknown */
} rl_footprint;

/* Fails, with the amount, unless they fit `memory`. */
bool rl_check_footprint(rl_job *job, rl_footprint so_far, uint64_t memory);

#endif
