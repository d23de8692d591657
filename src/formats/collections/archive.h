/* The members of zip and tar archives, as inputs: see archive.c. */
#ifndef RL_FORMATS_COLLECTIONS_ARCHIVE_H
#define RL_FORMATS_COLLECTIONS_ARCHIVE_H

#include "formats/input/input.h"

/* Where a file lies in an archive. Its path is ARCHIVE/NAME, which is only text and is never
 * opened. Zeroed, it is no member but a file of its own. A plan stores it, so it has no padding. */
typedef struct rl_member {
    uint64_t number;      /* among the archive's entries, from 1 */
    uint64_t size;        /* 0 if it is unknown */
    uint32_t name_length; /* of the "/NAME" that ends its path */
    uint32_t seekable;    /* it can be reached without decompressing those before it */
} rl_member;

/* Readers of archives that are kept between one member and the next. Threads may share them. */
typedef struct rl_archives {
    pthread_mutex_t lock;
    struct rl_archive *idle;
} rl_archives;

void rl_archives_start(rl_archives *archives);
/* After all their members have been closed. */
void rl_archives_free(rl_archives *archives);

/* As rl_input_open_part, for a file that may be a member. A member is always decompressed, and its
 * parts are read through. */
rl_input *rl_open_file_or_member(rl_job *job, rl_archives *archives, const char *path,
                                 rl_member member, bool decompress, const rl_file_part *part);

/* Takes one member. `input` is NULL for a link or a device.
 */
typedef bool rl_member_visitor(rl_job *job, void *context, const char *path, rl_member member,
                               rl_input *input);
/* Visits all entries but the folders, in the archive's order. */
bool rl_archive_visit(rl_job *job, const char *path, rl_member_visitor *visit, void *context);

#endif
