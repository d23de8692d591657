/* Annotated sequence files, read as if they were FASTA: see annotated.c. */
#ifndef RL_FORMATS_KINDS_ANNOTATED_H
#define RL_FORMATS_KINDS_ANNOTATED_H

#include "formats/input/input.h"

/* In the order in which they are preferred, where several hold one genome. */
typedef enum rl_annotated { RL_NOT_ANNOTATED, RL_GENBANK, RL_EMBL, RL_GFF } rl_annotated;

/* From now on, an input from which nothing has been taken gives the FASTA of its sequences. */
bool rl_read_as_fasta(rl_job *job, rl_input *input, rl_annotated format);

#endif
