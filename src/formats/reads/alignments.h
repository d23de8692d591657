/* The reads in SAM, BAM and CRAM, as they came from the sequencer. */
#ifndef RL_FORMATS_READS_ALIGNMENTS_H
#define RL_FORMATS_READS_ALIGNMENTS_H

#include "formats/input/input.h"
#include "formats/kinds/foreign.h"
#include "formats/patterns/batch.h"

typedef struct rl_alignments rl_alignments;

/* `format` is that of the input, from which nothing has been taken. `reference` may be NULL. The
 * input and the reference must outlive the result. */
rl_alignments *rl_alignments_open(rl_job *job, rl_input *input, rl_alignment_format format,
                                  const char *reference);
/* Appends the header and the letters of the next primary line's read, and with `qualities` those if
 * it has some. A mate's name ends in /1 or /2. `*place` is its line in SAM, and otherwise the
 * number of its record. */
bool rl_alignments_next(rl_job *job, rl_alignments *alignments, rl_pattern_batch *batch,
                        bool qualities, bool *found, uint64_t *place);
void rl_alignments_close(rl_alignments *alignments);

#endif
