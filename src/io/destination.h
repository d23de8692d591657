/* Where a path's bytes go: through a descriptor that is open already, into a device or a pipe, or
 * into a temporary file that replaces the named one when it is whole. */
#ifndef RL_IO_DESTINATION_H
#define RL_IO_DESTINATION_H

#include "io/lock.h"

#include <limits.h>

typedef struct rl_destination {
    int descriptor; /* -1 if closed */
    bool borrowed;  /* the descriptor is standard output, which stays open */
    bool renamed;
    bool locks; /* the rename happens under `lock` */
    rl_lock lock;
    char name[PATH_MAX];      /* for messages */
    char final[PATH_MAX];     /* behind any symbolic links */
    char temporary[PATH_MAX]; /* empty if written in place */
} rl_destination;

/* `to` starts zeroed, but for a descriptor of -1. It needs rl_destination_free even on failure. */
bool rl_destination_open(rl_job *job, rl_destination *to, const char *path);
/* Keeps other writers that lock from replacing the file, from now until the rename. If there is no
 * file yet, the rename waits for the lock of any that has appeared. */
bool rl_destination_lock(rl_job *job, rl_destination *to);
bool rl_destination_write(rl_job *job, const rl_destination *to, const uint8_t *bytes,
                          uint64_t size);
bool rl_destination_write_at(rl_job *job, const rl_destination *to, uint64_t offset,
                             const uint8_t *bytes, uint64_t size);
/* Closing puts a temporary file's bytes on the disk, renaming gives it its name, and syncing the
 * folder makes that name outlast a power cut. */
bool rl_destination_close(rl_job *job, rl_destination *to);
bool rl_destination_rename(rl_job *job, rl_destination *to);
bool rl_destination_sync_folder(rl_job *job, const rl_destination *to);
/* Removes a temporary file that was not renamed, and gives up any lock. */
void rl_destination_free(rl_destination *to);

#endif
