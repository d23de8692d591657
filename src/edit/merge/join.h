/* Joins what several collections have beside their BWTs: headers, files and styles.
 *
 * The collections are added in order, and may be freed one by one. The result is what a builder
 * makes of all their records, byte for byte. */
#ifndef RL_EDIT_MERGE_JOIN_H
#define RL_EDIT_MERGE_JOIN_H

#include "base/bitset.h"
#include "index/index.h"

/* Zeroed, it is empty. */
typedef struct rl_joiner {
    uint64_t records;
    rl_bytes headers, paths, genome_names; /* each ends with a 0 */
    bool named;                            /* some collection had headers; the others' are empty */
    bool adds_no_file;                     /* so no name can have come to be shared */
    rl_words file_starts;                  /* each file's first record */
    rl_bytes styles;                       /* the encoded runs before `last_style` */
    rl_style_run last_style;               /* the next collection may extend it */
} rl_joiner;

/* The records that are added from now on come from this file, whose genome was given this name, or
 * "". */
bool rl_join_begin_file(rl_job *job, rl_joiner *j, const char *path, const char *genome);
/* Adds `count` records. `headers` has theirs, each with its 0, or no bytes. */
bool rl_join_headers(rl_job *job, rl_joiner *j, const uint8_t *headers, uint64_t size,
                     uint64_t count);
/* Adds the styles of the next `letters` letters, after checking them. */
bool rl_join_styles(rl_job *job, rl_joiner *j, const rl_blob *runs, uint64_t letters);

/* All those steps for an index whose records and styles are present. The records in `dropped`,
 * which may be NULL, are left out, and so is a file that has no others. */
bool rl_join_index(rl_job *job, rl_joiner *j, const runlap_index *index, const rl_bitset *dropped);

/* Moves the records into an index that has its BWT, and the styles too if it is lossless. Warns of
 * names that several files use. */
bool rl_join_finish(rl_job *job, rl_joiner *j, runlap_index *index);
void rl_joiner_free(rl_joiner *j);

#endif
