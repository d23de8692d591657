/* An index of both strands, from one of a single strand. */
#ifndef RL_QUERY_KMERS_OTHER_STRAND_H
#define RL_QUERY_KMERS_OTHER_STRAND_H

#include "index/index.h"

/* Reads the text back and builds it anew. The records keep their numbers, but not their headers or
 * files. NULL after an error. */
runlap_index *rl_with_other_strand(rl_job *job, runlap_index *index);

#endif
