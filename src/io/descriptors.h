/* File descriptors: opening files safely, and the paths that stand for open ones. */
#ifndef RL_IO_DESCRIPTORS_H
#define RL_IO_DESCRIPTORS_H

#include <stdbool.h>
#include <sys/types.h>

/* As open() and dup(), but the result is closed on exec and is never 0, 1 or 2. In a process that
 * started without one of those, the file would otherwise be read as standard input, or receive
 * what is printed. */
int rl_open_descriptor(const char *path, int flags, mode_t mode);
int rl_copy_descriptor(int descriptor);

/* False, with errno set, unless the descriptor is open for writing. */
bool rl_descriptor_writes(int descriptor);

enum { RL_NO_DESCRIPTOR = -1, RL_FOREIGN_DESCRIPTOR = -2 };

/* The descriptor that a path such as /dev/stderr or /dev/fd/5 stands for. One of another process,
 * such as /proc/1/fd/1, is foreign. A link in the path's last component is not followed. */
int rl_descriptor_named(const char *path);

/* The length of a path up to and with its last slash. */
int rl_folder_length(const char *path);
/* Writes a path of that folder to `folder`, which has PATH_MAX bytes. */
void rl_folder_of(const char *path, char *folder);

#endif
