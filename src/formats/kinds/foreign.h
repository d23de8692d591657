/* Files that users bring in place of the ones that we read, recognised so that a refusal can say
 * what a file is. */
#ifndef RL_FORMATS_KINDS_FOREIGN_H
#define RL_FORMATS_KINDS_FOREIGN_H

#include "formats/kinds/annotated.h"

/* The bytes that tell a file's kind: enough for a tar header, and for the first columns of a line.
 */
#define RL_LOOKED_AT 4096

/* What the caller wanted. It decides which kinds are refused, and the advice. */
typedef enum rl_wanted {
    RL_WANT_SEQUENCES, /* FASTA or FASTQ */
    RL_WANT_PATTERNS,  /* those, or lines of DNA */
    RL_WANT_OTHER /* anything else: only archives, documents and failed downloads are refused */
} rl_wanted;

/* Looks at the start of an input from which nothing has been taken. Returns false, with an error
 * that names the kind and the way out, if it is of a known kind that is not wanted. Where
 * sequences or patterns are wanted, GenBank, EMBL and GFF are then read as FASTA. */
bool rl_admit_input(rl_job *job, rl_input *input, rl_wanted wanted);

typedef enum rl_alignment_format { RL_NO_ALIGNMENTS, RL_SAM, RL_BAM, RL_CRAM } rl_alignment_format;

/* These go by the bytes that are ready at an input's start. */
rl_alignment_format rl_alignment_format_of(const rl_input *input);
rl_annotated rl_annotation_of(const rl_input *input);
/* Whether it is a tar, or a zip that is no document. */
bool rl_is_archive(const rl_input *input);

#endif
