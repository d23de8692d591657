/* Aligning some reads of a batch, and learning from the first of all how to. */
#ifndef RL_QUERY_ALIGN_WORK_H
#define RL_QUERY_ALIGN_WORK_H

#include "query/align/common/aligner.h"
#include "query/driver/batches.h"

/* Replaces the work's reads by these of the batch. */
bool rl_take_reads(rl_align_work *w, const rl_batch *batch, runlap_range reads);
/* Replaces its results by those of its reads. */
bool rl_align_reads(rl_align_work *w);
void rl_align_work_free(rl_align_work *w);

/* ---- learning.c ---- */

/* The sample that is learnt from: the query's first reads, up to either limit. */
#define RL_SAMPLE_READS 4096
#define RL_SAMPLE_LETTERS (UINT64_C(1) << 21)

/* Sets the presets and the inserts. `preset` may be RUNLAP_PRESET_AUTO. */
bool rl_learn_from(rl_job *job, rl_aligner *aligner, const rl_batch *sample, runlap_preset preset);

#endif
