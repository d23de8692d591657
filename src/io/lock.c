#include "io/lock.h"

#include "io/descriptors.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

/* NFS locks only a file that is open for writing. Nothing is written: the other two flags tell the
 * library's descriptors from the caller's. */
#define LOCKING_FLAGS (O_WRONLY | O_APPEND | O_NONBLOCK)
/* A blocking flock could not be cancelled, so the wait is a series of tries, ever further apart. */
#define LONGEST_PAUSE_MS 64

/* Whether this descriptor is the caller's, and holds an exclusive flock of the file. */
static bool is_callers_lock(int descriptor, const struct stat *file) {
    char text[512];
    struct stat status;
    if (fstat(descriptor, &status) != 0 || !rl_same_file(&status, file))
        return false;
    (void)snprintf(text, sizeof text, "/proc/self/fdinfo/%d", descriptor);
    const int info = rl_open_descriptor(text, O_RDONLY, 0);
    if (info < 0)
        return false;
    const ssize_t size = read(info, text, sizeof text - 1);
    (void)close(info);
    text[size > 0 ? size : 0] = '\0';
    /* Another thread may reuse the number at any time, so flags and lock come from one read. */
    const char *flags = strstr(text, "flags:"), *held = strstr(text, "FLOCK");
    return flags && held && strstr(held, "WRITE") &&
           (strtol(flags + strlen("flags:"), NULL, 8) & LOCKING_FLAGS) != LOCKING_FLAGS;
}

/* A program may take the lock itself around a save, or inherit it from flock(1). Waiting for that
 * would never end. Only Linux says who holds a lock. */
static bool caller_holds_lock(const struct stat *file) {
    DIR *descriptors = opendir("/proc/self/fdinfo");
    bool held = false;
    if (!descriptors)
        return false;
    for (const struct dirent *entry; !held && (entry = readdir(descriptors));)
        held = *entry->d_name != '.' && is_callers_lock((int)strtol(entry->d_name, NULL, 10), file);
    (void)closedir(descriptors);
    return held;
}

static bool is_locked_by_another(int descriptor) {
    return flock(descriptor, LOCK_EX | LOCK_NB) != 0 && (errno == EWOULDBLOCK || errno == EINTR);
}

static bool wait_for_lock(rl_job *job, int descriptor) {
    for (int pause = 1; is_locked_by_another(descriptor);) {
        (void)poll(NULL, 0, pause);
        pause *= pause < LONGEST_PAUSE_MS ? 2 : 1;
        if (!rl_progress(job, 0, 0))
            return false;
    }
    return true;
}

bool rl_lock_take(rl_job *job, rl_lock *lock, const char *path) {
    for (bool warned = false; !lock->held;) {
        struct stat locked, named;
        lock->descriptor = rl_open_descriptor(path, LOCKING_FLAGS, 0);
        if (lock->descriptor < 0)
            return errno == ENOENT || RL_FAIL_ERRNO(job, path, "lock");
        lock->held = true;
        if (fstat(lock->descriptor, &locked) != 0)
            return RL_FAIL_ERRNO(job, path, "lock");
        if (is_locked_by_another(lock->descriptor) && !caller_holds_lock(&locked)) {
            if (!warned)
                rl_warn(job, "another run is writing %.500s; waiting for it to end", path);
            warned = true;
            rl_stage(job, "waiting for the lock");
            if (!wait_for_lock(job, lock->descriptor))
                return false;
        }
        if (stat(path, &named) == 0 && rl_same_file(&locked, &named))
            break;
        if (!lock->replaced)
            lock->first = locked;
        lock->replaced = true;
        rl_lock_release(lock);
    }
    return true;
}

void rl_lock_release(rl_lock *lock) {
    if (!lock->held)
        return;
    /* Closing is not enough where a forked child has a copy of the descriptor. */
    (void)flock(lock->descriptor, LOCK_UN);
    (void)close(lock->descriptor);
    lock->held = false;
}
