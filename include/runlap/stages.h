/* One build as several jobs, which may run on different machines that share their files.
 *
 *     Stage   Jobs         Reads, beside the plan          Writes
 *     plan    one          the start of the inputs         the plan
 *     parse   one a shard  its share of the records        a parse piece
 *     join    one          every parse piece               the join piece
 *     runs    one a shard  the join piece                  a runs piece
 *     index   one          the join and every runs piece   the index
 *
 * The index is byte for byte the one that runlap_index_build and runlap_index_write give. The jobs
 * of a stage may run at the same time, and any job can be redone alone. Plans and pieces are
 * temporary files, which only the release that wrote them reads.
 *
 * Pieces may be given in any order, and those that a job does not need are only checked. One that
 * is missing, doubled, damaged or from another plan is an error. So is an input whose size or time
 * has changed since the plan. Only the plan and the parse jobs need the inputs to exist.
 *
 * The caller commits each output. common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_STAGES_H
#define RUNLAP_STAGES_H

#include <runlap/index.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RUNLAP_MAX_SHARDS 10000

/* Shares the records of these files among `shards` jobs, and notes the settings: `input` as for
 * runlap_index_build, and `parts` as for runlap_index_write. They must be regular files, and
 * neither indexes nor BWTs. A shard may get no records. */
RUNLAP_API runlap_status runlap_stage_plan(const char *const *paths, size_t count,
                                           const runlap_input *input, unsigned parts,
                                           uint64_t shards, runlap_output *output,
                                           const runlap_options *options, runlap_error *error);

/* `shard` counts from 0, and `shards` must be the plan's. Errors in the records come from here. */
RUNLAP_API runlap_status runlap_stage_parse(const char *plan, uint64_t shard, uint64_t shards,
                                            runlap_output *output, const runlap_options *options,
                                            runlap_error *error);

RUNLAP_API runlap_status runlap_stage_join(const char *plan, const char *const *pieces,
                                           size_t count, runlap_output *output,
                                           const runlap_options *options, runlap_error *error);

RUNLAP_API runlap_status runlap_stage_runs(const char *plan, uint64_t shard, uint64_t shards,
                                           const char *const *pieces, size_t count,
                                           runlap_output *output, const runlap_options *options,
                                           runlap_error *error);

/* Gives the warnings that sum up the whole input, too. */
RUNLAP_API runlap_status runlap_stage_index(const char *plan, const char *const *pieces,
                                            size_t count, runlap_output *output,
                                            const runlap_options *options, runlap_error *error);

/* The paths by which this process would open a plan's inputs, for runlap_paths_free. */
RUNLAP_API runlap_status runlap_stage_inputs(const char *plan, const char ***paths, size_t *count,
                                             runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
