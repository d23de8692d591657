/* From the parse to the runs. */
#ifndef RL_BUILD_SORT_DICTIONARY_BUCKETS_H
#define RL_BUILD_SORT_DICTIONARY_BUCKETS_H

#include "base/forecast.h"
#include "build/sort/dictionary/dictionary.h"
#include "build/sort/occurrences/occurrences.h"

/* Frees the phrases and the sequence of `parse` as soon as it can. */
bool rl_parse_to_runs(rl_job *job, rl_parse *parse, const uint16_t codes[256], rl_pfp_tuning tuning,
                      rl_forecast forecast, rl_runs *runs);

/* One of `count` consecutive ranges of buckets, from 0. It may be empty. */
typedef struct rl_bucket_range {
    uint64_t number, count;
} rl_bucket_range;

/* The first and the last of its steps (buckets.c), for a build in shards. Free `sorted` after a
 * failure too. */
bool rl_sort_phrases(rl_job *job, const rl_dictionary *dictionary, rl_pfp_tuning tuning,
                     rl_sorted_phrases *sorted);
bool rl_sort_suffixes(rl_job *job, const rl_dictionary *dictionary,
                      const rl_occurrences *occurrences, rl_pfp_tuning tuning,
                      rl_bucket_range range, rl_forecast forecast, rl_runs *runs);

#endif
