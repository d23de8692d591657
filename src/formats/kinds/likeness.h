/* What a file looks like, for one who is about to replace it. */
#ifndef RL_FORMATS_KINDS_LIKENESS_H
#define RL_FORMATS_KINDS_LIKENESS_H

#include "base/job.h"
#include "formats/kinds/file_name.h"

typedef enum rl_likeness {
    RL_LIKE_OTHER,
    RL_LIKE_RUNLAP_FILE, /* not compressed */
    /* It starts as FASTA or FASTQ does, or is an archive of anything but a runlap file. So may
     * matching statistics, an array in binary, or any compressed result. */
    RL_PERHAPS_SEQUENCES,
    RL_LIKE_SEQUENCES /* text in which a line of letters follows a header */
} rl_likeness;

/* Judges a regular file by its start, in any archive and encoding. One that cannot be read is
 * RL_LIKE_OTHER. Only a lack of memory is an error. */
bool rl_likeness_of(rl_job *job, const char *path, rl_likeness *likeness);

#endif
