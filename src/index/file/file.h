/* The sections of an index file (docs/file-format.md), and what an output may replace. */
#ifndef RL_INDEX_FILE_FILE_H
#define RL_INDEX_FILE_FILE_H

#include "index/index.h"

/* Reads the description of an index whose container has been parsed with these tags. */
#define RL_INDEX_TAGS "METASTRSNAMEFILEPATHLFTBPHIIPLCPSTYLNAMZGENO" RL_LEVEL_TAGS RL_BLOCK_TAGS
bool rl_index_read_description(rl_job *job, runlap_index *index);

/* ---- guard.c: the rules of runlap_output_guard ---- */

bool rl_guard_output(rl_job *job, runlap_output *output, const runlap_guard *guard);

/* A second index of the same open file, with no part loaded. It must be freed first. */
runlap_index *rl_index_twin(rl_job *job, const runlap_index *index);

#endif
