/* From strings in shards to the runs of their BWT, in jobs that talk only through pieces.
 *
 *     Stage   Jobs      Reads                   Does
 *     parse   a shard   its strings             cuts them into phrases and superphrases
 *     join    one       every parse piece       merges the dictionaries, and orders the parse
 *     runs    a shard   the join piece          sorts one range of the dictionary's suffixes
 *
 * The runs pieces, end to end, are the BWT. The strings of shard 0 come first, then those of shard
 * 1, and so on; any shard may have none, but not all. Threads may number the phrases differently,
 * but the runs of a range never depend on that, so any job can be redone alone.
 *
 * The callers open and commit the outputs. Lists of paths have one for each shard, in order. */
#ifndef RL_CLUSTER_CONSTRUCTION_H
#define RL_CLUSTER_CONSTRUCTION_H

#include "build/sort/sorter.h"
#include "cluster/piece.h"

/* Triggers as a plan stores them. */
typedef struct rl_plan_triggers {
    uint16_t weights[6];
    uint16_t largest_hash;
} rl_plan_triggers;

/* `sample` is some letters as the sorter would get them, ideally a few megabytes, or none. It only
 * affects the speed, and only that of periodic text. */
bool rl_plan_triggers_choose(rl_job *job, const uint8_t *sample, uint64_t size,
                             rl_plan_triggers *triggers);
/* Call this right after rl_sorter_start, which must have had the same letters in every shard. */
void rl_shard_start(rl_sorter *sorter, rl_plan_triggers triggers);
/* Takes the place of rl_sorter_finish. The tags of the piece's own sections begin with "p". */
bool rl_shard_write_parse(rl_job *job, rl_sorter *sorter, rl_plan_id plan, uint64_t shard,
                          rl_more_sections more, runlap_output *output);

/* The tags of the piece's own sections begin with "p" here too. */
bool rl_shards_join(rl_job *job, rl_plan_id plan, const char *const *parse_paths,
                    rl_more_sections more, runlap_output *output);

bool rl_shard_write_runs(rl_job *job, rl_plan_id plan, uint64_t shard, const char *join_path,
                         runlap_output *output);

/* Gives what rl_sorter_finish would have given for all the strings. It reads only the small
 * sections of the join piece. Free `runs` after a failure too. */
bool rl_shards_read_runs(rl_job *job, rl_plan_id plan, const char *join_path,
                         const char *const *runs_paths, rl_forecast forecast, rl_runs *runs);

#endif
