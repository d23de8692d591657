#include "io/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int rl_copy_descriptor(int descriptor) {
    return fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

int rl_open_descriptor(const char *path, int flags, mode_t mode) {
    const int opened = open(path, flags | O_CLOEXEC, mode);
    if (opened < 0 || opened > STDERR_FILENO)
        return opened;
    const int moved = rl_copy_descriptor(opened);
    (void)close(opened);
    if (moved >= 0)
        return moved;
    if (flags & O_EXCL)
        (void)unlink(path);
    errno = EMFILE;
    return -1;
}

bool rl_descriptor_writes(int descriptor) {
    const int flags = fcntl(descriptor, F_GETFL);
    if (flags >= 0 && (flags & O_ACCMODE) != O_RDONLY)
        return true;
    errno = EBADF;
    return false;
}

int rl_folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

void rl_folder_of(const char *path, char *folder) {
    const int length = rl_folder_length(path);
    (void)snprintf(folder, PATH_MAX, "%.*s", length ? length : 1, length ? path : ".");
}

int rl_descriptor_named(const char *path) {
    /* The usual names are known by their spelling, as a container may lack /dev or /proc. */
    static const char *const standard[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    static const char *const own[] = {"/dev/fd/", "/proc/self/fd/", "/proc/thread-self/fd/"};
    for (int descriptor = 0; descriptor <= STDERR_FILENO; descriptor++)
        if (strcmp(path, standard[descriptor]) == 0)
            return descriptor;

    const char *name = path + rl_folder_length(path);
    const size_t digits = strspn(name, "0123456789");
    if (!digits || digits > 9 || name[digits])
        return RL_NO_DESCRIPTOR;
    char folder[PATH_MAX], real[PATH_MAX], real_own[PATH_MAX];
    rl_folder_of(path, folder);
    const bool found = realpath(folder, real) != NULL;
    for (size_t i = 0; i < sizeof own / sizeof *own; i++)
        if (strcmp(folder, own[i]) == 0 ||
            (found && realpath(own[i], real_own) && strcmp(real, real_own) == 0))
            return (int)strtol(name, NULL, 10);
    if (found && strncmp(real, "/proc/", 6) == 0 && strcmp(strrchr(real, '/'), "/fd") == 0)
        return RL_FOREIGN_DESCRIPTOR;
    return RL_NO_DESCRIPTOR;
}
