/* Which files of a folder or an archive are read: see choice.c. */
#ifndef RL_FORMATS_COLLECTIONS_CHOICE_H
#define RL_FORMATS_COLLECTIONS_CHOICE_H

#include "formats/collections/archive.h"
#include "formats/kinds/annotated.h"

typedef enum rl_fate {
    RL_SKIP_OTHER,
    RL_SKIP_PROTEIN,
    RL_SKIP_REPEATED, /* another file has its genome */
    RL_TAKE
} rl_fate;

/* A file of a collection. With only its path and member set, it is skipped. */
typedef struct rl_found_file {
    char *path;
    rl_member member;
    rl_fate fate;
    /* What its start shows. */
    rl_annotated format;
    bool fastq;
    /* Hashes of its first record's first letters, and of those with its name. Both are 0 if there
     * are no letters. */
    uint64_t first_letters, first_record;
} rl_found_file;

typedef RL_VECTOR(rl_found_file) rl_found_files;

/* Whether a file or a folder of this name is the system's, and not the user's. */
bool rl_is_hidden(const char *name);
/* Sets the file's fate by its name and its start. `input` is NULL if it cannot be read. Only a lack
 * of memory is an error. */
bool rl_judge_file(rl_job *job, rl_found_file *file, rl_input *input, bool dna);
/* Skips those files that repeat another's genome. */
bool rl_skip_repeats(rl_job *job, rl_found_files *files);

#endif
