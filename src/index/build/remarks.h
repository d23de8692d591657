/* The warnings that sum up a build's input. */
#ifndef RL_INDEX_BUILD_REMARKS_H
#define RL_INDEX_BUILD_REMARKS_H

#include "formats/lines/folded.h"
#include "index/index.h"

/* Warns of the letters that the index does not have as they were written. */
void rl_remark_on_letters(rl_job *job, const runlap_index *index, const rl_fold_counts *counts,
                          runlap_gaps gaps);
/* Warns of records that have the name of an earlier one in their file. Frees what that took. */
bool rl_remark_on_duplicates(rl_job *job, runlap_records *records);

#endif
