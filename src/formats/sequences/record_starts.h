/* Finds where records start in the middle of a sequence file, without reading what comes before. */
#ifndef RL_FORMATS_SEQUENCES_RECORD_STARTS_H
#define RL_FORMATS_SEQUENCES_RECORD_STARTS_H

#include "formats/input/input.h"

/* Sets `access` and `fastq` of a zeroed `way` from the start of an input, which it uses up. Seeking
 * works in FASTA, and in FASTQ with four lines a record, if the text is not UTF-16 and the file is
 * plain or BGZF. */
bool rl_choose_access(rl_job *job, rl_input *input, rl_file_part *way);

/* Looks for an early record start with an offset in [from, to), in a file that can be reached by
 * seeking. The offset of `*found` is 0 if there is none. */
bool rl_find_record_start(rl_job *job, const char *path, rl_file_part way, uint64_t from,
                          uint64_t to, rl_place *found);

#endif
