/* What a file's name says of it. */
#ifndef RL_FORMATS_KINDS_FILE_NAME_H
#define RL_FORMATS_KINDS_FILE_NAME_H

#include <stdbool.h>
#include <stddef.h>

/* A path taken apart. That of a/x.FA.gz has the folder a/, the stem x and the suffix .fa. */
typedef struct rl_file_name {
    size_t folder_end, stem_end;
    const char *suffix;   /* the last one that sequence files have, in lower case; or NULL */
    unsigned suffix_rank; /* the lower, the surer that it is of a whole genome */
    bool has_more; /* something other than a compressor's suffix follows it, as in x.fa.fai */
} rl_file_name;

rl_file_name rl_file_name_of(const char *path);

/* Whether the name ends as those of sequence files do, in any case and before any archive's
 * suffix. */
bool rl_named_like_sequences(const char *path);

#endif
