/* Opening a source: an index file, or another tool's BWT. */
#ifndef RL_INDEX_OPEN_OPEN_H
#define RL_INDEX_OPEN_OPEN_H

#include "index/open/source.h"

/* Opens `path` and sniffs it. NULL if it is neither an index nor a BWT; the message for a sequence
 * file ends with `advice`. */
rl_input *rl_open_source_file(rl_job *job, const char *path, rl_source *source, const char *advice);
/* Opens an index or imports a BWT from `input`, which was opened from `path`. rl_sniff_source must
 * have returned true for it. */
runlap_index *rl_index_from_input(rl_job *job, const char *path, rl_input *input,
                                  const rl_source *source);

/* ---- import.c ---- */

bool rl_import_bwt(rl_job *job, runlap_index *index, const char *path, rl_input *input,
                   const rl_source *source);

#endif
