/* A *collection* is a folder, a zip or a tar archive. It stands for the sequence files in it: those
 * of a folder in the order of their paths' bytes, and those of an archive in its own order. */
#ifndef RL_FORMATS_COLLECTIONS_COLLECTION_H
#define RL_FORMATS_COLLECTIONS_COLLECTION_H

#include "formats/collections/archive.h"

/* The files that some paths stand for. Zeroed, there are none. */
typedef struct rl_files {
    uint64_t count;
    RL_VECTOR(const char *) paths;
    RL_VECTOR(rl_member) members;
    rl_words origins;        /* for each: which of the given paths it came from */
    RL_VECTOR(char *) owned; /* those of `paths` that were not given */
} rl_files;

/* Appends to `files`, which is to be freed after a failure too. A path that is no collection
 * stands for itself, whatever it is, and must outlive `files`. With `dna`, protein is skipped. A
 * warning counts the skipped files of each collection, and one without sequences is an error. */
bool rl_files_find(rl_job *job, rl_files *files, const char *const *paths, uint64_t count,
                   bool dna);
/* The same where every path stands for itself. */
bool rl_files_take(rl_job *job, rl_files *files, const char *const *paths, uint64_t count);
void rl_files_free(rl_files *files);

#endif
