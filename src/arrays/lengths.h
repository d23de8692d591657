/* Mumemto's .lengths file, which tells its tools the genomes and their contigs. */
#ifndef RL_ARRAYS_LENGTHS_H
#define RL_ARRAYS_LENGTHS_H

#include "index/genomes.h"

/* `by` says what counts as a genome. */
bool rl_write_lengths(rl_job *job, runlap_index *index, runlap_documents by, runlap_output *output);

#endif
