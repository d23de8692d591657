/* Mumemto's .lengths file, which tells its tools the genomes and their contigs. */
#ifndef RL_ARRAYS_LENGTHS_H
#define RL_ARRAYS_LENGTHS_H

#include "index/index.h"

/* A genome is an input file, or with `by_record` a record. The records must be loaded. */
bool rl_write_lengths(rl_job *job, runlap_index *index, bool by_record, runlap_output *output);

/* The letters of the records from `first` up to `end`, on one strand and without sentinels. */
static inline uint64_t rl_letters_between(const runlap_index *index, uint64_t first, uint64_t end) {
    const rl_array starts = index->bwt.strings.starts;
    const unsigned both = index->both_strands;
    return ((rl_get(starts, end << both) - rl_get(starts, first << both)) >> both) - (end - first);
}

#endif
