#include "io/destination.h"

#include "base/bits.h"
#include "io/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* macOS refuses a write of 2 GB or more, where Linux only cuts it short. */
#define LARGEST_WRITE UINT64_C(1000000000)
/* As many as Linux follows. */
#define MOST_LINKS 40

/* Renaming over a link would replace the link, not the file that the user meant. This stops at a
 * descriptor's name, as the file behind that is someone's open stream. */
static bool follow_links(char *path) {
    char link[PATH_MAX];
    for (int depth = 0; depth < MOST_LINKS; depth++) {
        if (rl_descriptor_named(path) != RL_NO_DESCRIPTOR)
            return true;
        ssize_t size = readlink(path, link, sizeof link);
        if (size <= 0)
            return true;
        ssize_t kept = link[0] == '/' ? 0 : rl_folder_length(path);
        if (kept + size >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        memcpy(path + kept, link, (size_t)size);
        path[kept + size] = '\0';
    }
    errno = ELOOP;
    return false;
}

static bool create_temporary(rl_destination *to, mode_t mode) {
    const int folder = rl_folder_length(to->final);
    char path[PATH_MAX];
    for (int attempt = 0; to->descriptor < 0; attempt++) {
        /* 200 bytes of the name leave room for the rest within the usual limit of 255. */
        if (snprintf(path, sizeof path, "%.*s%.200s.%ld-%d.tmp", folder, to->final,
                     to->final + folder, (long)getpid(), attempt) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        to->descriptor = rl_open_descriptor(path, O_WRONLY | O_CREAT | O_EXCL, mode);
        if (to->descriptor < 0 && (errno != EEXIST || attempt == 999))
            return false;
    }
    memcpy(to->temporary, path, strlen(path) + 1);
    return true;
}

/* In a sticky folder, such as /tmp, only the file's owner, the folder's and root may rename over a
 * file, whoever may write to it. */
static bool sticky_folder_forbids(const char *path, const struct stat *old) {
    char name[PATH_MAX];
    struct stat folder;
    const uid_t user = geteuid();
    rl_folder_of(path, name);
    if (stat(name, &folder) != 0 || !(folder.st_mode & S_ISVTX))
        return false;
    return user != 0 && user != old->st_uid && user != folder.st_uid;
}

/* Only a member of a group can give a file to it, and only root can give one to another user. */
static void inherit_access(int descriptor, const struct stat *old) {
    mode_t mode = old->st_mode & 0777;
    /* The group that the file gets instead may do no more than everyone could. */
    if (fchown(descriptor, (uid_t)-1, old->st_gid) != 0)
        mode &= (mode_t)~S_IRWXG | (mode & S_IRWXO) << 3;
    (void)fchmod(descriptor, mode);
    (void)!fchown(descriptor, old->st_uid, (gid_t)-1);
}

static bool open_replacement(rl_job *job, rl_destination *to, const struct stat *old) {
    if (access(to->final, W_OK) != 0)
        return false;
    if (sticky_folder_forbids(to->final, old))
        return RL_FAIL_IO(job, EPERM,
                          "%.500s: cannot replace: it is another user's file in a sticky folder; "
                          "choose another name",
                          to->name);
    /* Private at first, so that nobody opens it who could not open the old file. */
    if (!create_temporary(to, 0600))
        return false;
    inherit_access(to->descriptor, old);
    return true;
}

static bool borrow_standard_output(rl_destination *to) {
    to->descriptor = STDOUT_FILENO;
    to->borrowed = true;
    return rl_descriptor_writes(STDOUT_FILENO);
}

static bool is_standard_output(const struct stat *file) {
    struct stat standard;
    return rl_descriptor_writes(STDOUT_FILENO) && fstat(STDOUT_FILENO, &standard) == 0 &&
           rl_same_file(&standard, file);
}

/* A failure leaves its cause in errno, or in the job. */
static bool open_named(rl_job *job, rl_destination *to) {
    memcpy(to->final, to->name, sizeof to->final);
    if (!follow_links(to->final))
        return false;
    const int named = rl_descriptor_named(to->final);
    if (named >= 0) {
        /* A copy shares the offset and the append mode; opening the path again would not. */
        to->descriptor = rl_descriptor_writes(named) ? rl_copy_descriptor(named) : -1;
        return to->descriptor >= 0;
    }
    struct stat old;
    if (stat(to->name, &old) != 0)
        return errno == ENOENT && create_temporary(to, 0666);
    if (is_standard_output(&old))
        return borrow_standard_output(to);
    if (S_ISREG(old.st_mode) && named != RL_FOREIGN_DESCRIPTOR)
        return open_replacement(job, to, &old);
    const int append = S_ISREG(old.st_mode) ? O_APPEND : 0;
    to->descriptor = rl_open_descriptor(to->name, O_WRONLY | append, 0);
    return to->descriptor >= 0;
}

bool rl_destination_open(rl_job *job, rl_destination *to, const char *path) {
    const bool dash = strcmp(path, "-") == 0;
    const char *name = dash ? "standard output" : path;
    bool ok = false;
    if (snprintf(to->name, sizeof to->name, "%s", name) >= PATH_MAX || !*path)
        errno = *path ? ENAMETOOLONG : ENOENT;
    else
        ok = dash ? borrow_standard_output(to) : open_named(job, to);
    return ok || RL_FAIL_ERRNO(job, name, "write");
}

bool rl_destination_lock(rl_job *job, rl_destination *to) {
    to->locks = *to->temporary && !to->renamed;
    return !to->locks || rl_lock_take(job, &to->lock, to->final);
}

/* Whether a write that failed is worth another try. A pipe is non-blocking if any process that
 * shares it has made it so, and that is not ours to undo. */
static bool wait_to_retry(int descriptor) {
    struct pollfd room = {.fd = descriptor, .events = POLLOUT};
    if (errno == EAGAIN && poll(&room, 1, -1) >= 0)
        return true;
    return errno == EINTR;
}

bool rl_destination_write(rl_job *job, const rl_destination *to, const uint8_t *bytes,
                          uint64_t size) {
    for (uint64_t done = 0; done < size;) {
        const ssize_t written =
            write(to->descriptor, bytes + done, rl_min(size - done, LARGEST_WRITE));
        if (written < 0 && !wait_to_retry(to->descriptor))
            return RL_FAIL_ERRNO(job, to->name, "write");
        done += written < 0 ? 0 : (uint64_t)written;
    }
    return true;
}

bool rl_destination_write_at(rl_job *job, const rl_destination *to, uint64_t offset,
                             const uint8_t *bytes, uint64_t size) {
    for (uint64_t done = 0; done < size;) {
        const ssize_t written = pwrite(to->descriptor, bytes + done,
                                       rl_min(size - done, LARGEST_WRITE), (off_t)(offset + done));
        if (written < 0 && errno != EINTR)
            return RL_FAIL_ERRNO(job, to->name, "write");
        done += written < 0 ? 0 : (uint64_t)written;
    }
    return true;
}

bool rl_destination_close(rl_job *job, rl_destination *to) {
    if (to->descriptor < 0 || to->borrowed)
        return true;
    /* Some file systems report a full disk only now. EINVAL: this one cannot sync. */
    bool ok = !*to->temporary || fsync(to->descriptor) == 0 || errno == EINVAL;
    if (ok) {
        ok = close(to->descriptor) == 0;
        to->descriptor = -1;
    }
    return ok || RL_FAIL_ERRNO(job, to->name, "write");
}

bool rl_destination_rename(rl_job *job, rl_destination *to) {
    if (to->locks && !rl_destination_lock(job, to))
        return false;
    if (*to->temporary && !to->renamed && rename(to->temporary, to->final) != 0)
        return RL_FAIL_ERRNO(job, to->name, "replace");
    to->renamed = true;
    rl_lock_release(&to->lock);
    return true;
}

bool rl_destination_sync_folder(rl_job *job, const rl_destination *to) {
    char name[PATH_MAX];
    if (!*to->temporary)
        return true;
    rl_folder_of(to->final, name);
    /* A folder may be unreadable, or on a file system that syncs none. Neither harms the file. */
    const int folder = rl_open_descriptor(name, O_RDONLY | O_DIRECTORY, 0);
    if (folder < 0)
        return true;
    const bool lost = fsync(folder) != 0 && (errno == EIO || errno == ENOSPC || errno == EDQUOT);
    if (lost)
        rl_record_errno(job, to->name, "sync its folder");
    (void)close(folder);
    return !lost;
}

void rl_destination_free(rl_destination *to) {
    if (to->descriptor >= 0 && !to->borrowed)
        (void)close(to->descriptor);
    if (*to->temporary && !to->renamed)
        (void)unlink(to->temporary);
    rl_lock_release(&to->lock);
}
