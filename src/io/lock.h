/* The lock that keeps two writers of one name apart.
 *
 * Problem. An index grows in place by being read, and then replaced by a rename. Two runs that
 * read the same file each miss what the other adds.
 *
 * Idea. A writer takes flock on the file that has the name, before it reads anything, and keeps it
 * until its own rename. So there is no lock file to leave behind. The lock is on a file and not on
 * a name, so a writer that gets it looks at the name again. If that now has another file, it starts
 * over with that one.
 *
 * Invariant. While a writer holds the lock of the file that has the name, no other writer that
 * locks gives the name to another file.
 *
 * Example. A and B open file 1, and A gets its lock. A renames file 2 over it, and lets go. B gets
 * the lock of file 1, finds file 2 under the name, and locks that. */
#ifndef RL_IO_LOCK_H
#define RL_IO_LOCK_H

#include "base/job.h"

#include <sys/stat.h>

/* Zeroed, it holds nothing. */
typedef struct rl_lock {
    bool held;
    int descriptor;
    bool replaced;     /* the name got another file while this waited */
    struct stat first; /* if so, the file that it had at the start */
} rl_lock;

/* Waits for the lock of the file at `path`, which has no link at its end, unless it is held
 * already. Without such a file, nothing is held. Where the file system has no locks, it counts as
 * held. Progress reports can cancel the wait. */
bool rl_lock_take(rl_job *job, rl_lock *lock, const char *path);
void rl_lock_release(rl_lock *lock);

static inline bool rl_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

#endif
