/* Joins what several collections have beside their BWTs: headers, files and styles.
 *
 * The collections are added in order, and may be freed one by one. The result is what a builder
 * makes of all their records, byte for byte. */
#ifndef RL_EDIT_MERGE_JOIN_H
#define RL_EDIT_MERGE_JOIN_H

#include "index/index.h"

/* Zeroed, it is empty. */
typedef struct rl_joiner {
    uint64_t records;
    rl_bytes headers, paths; /* each ends with a 0 */
    bool named;              /* some collection had headers; the others' are empty */
    rl_words file_starts;    /* each file's first record */
    rl_bytes styles;         /* the encoded runs before `last_style` */
    rl_style_run last_style; /* the next collection may extend it */
} rl_joiner;

/* The records that are added from now on come from this file. */
bool rl_join_begin_file(rl_job *job, rl_joiner *j, const char *path);
/* Adds `count` records. `headers` has theirs, each with its 0, or no bytes. */
bool rl_join_headers(rl_job *job, rl_joiner *j, const uint8_t *headers, uint64_t size,
                     uint64_t count);
/* Those two steps for all the files of an index, whose RL_PART_RECORDS is present. */
bool rl_join_records(rl_job *job, rl_joiner *j, const runlap_records *records);

/* Adds the styles of the next `letters` letters, after checking them. With `runs` NULL, those were
 * written as they are indexed. */
bool rl_join_styles(rl_job *job, rl_joiner *j, const rl_blob *runs, uint64_t letters);

/* Moves the records into an index that has its BWT, and the styles too if it is lossless. Warns of
 * names that several files use. */
bool rl_join_finish(rl_job *job, rl_joiner *j, runlap_index *index);
void rl_joiner_free(rl_joiner *j);

#endif
