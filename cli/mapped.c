/* Notices that an index was changed in place while --map had it in memory.
 *
 * A mapping shows the file as it is now. If the file is cut short, a read raises SIGBUS. If it is
 * overwritten, tables that were checked turn into anything: a step may fault, fail, or give a wrong
 * answer. So each mapped file's size and time are noted before it is opened, and are looked at
 * again after a fault, after an error, and before the results are committed. A file that a rename
 * has replaced is still whole for those who map it. */
#include "cli.h"

#include <stdlib.h>

#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

typedef struct mapped_file {
    char *path;
    struct stat before;
} mapped_file;

/* Set before any thread starts, and kept to the end, as a signal handler reads them. */
static mapped_file *files;
static size_t file_count;

static bool is_index_file(const char *path, struct stat *status) {
    static const char magic[] = "\x89RUNLAP\n";
    char start[sizeof magic - 1];
    if (strcmp(path, "-") == 0 || stat(path, status) != 0 || !S_ISREG(status->st_mode))
        return false;
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    const size_t size = fread(start, 1, sizeof start, file);
    (void)fclose(file);
    return size == sizeof start && memcmp(start, magic, size) == 0;
}

bool watch_mapped(call *c, const char *const *paths, size_t count) {
    if (!c->input.map)
        return true;
    mapped_file *more = realloc(files, (file_count + count + 1) * sizeof *files);
    if (!more)
        return BAD_DATA(c, "out of memory: needed %zu bytes more", count * sizeof *files);
    files = more;
    for (size_t i = 0; i < count; i++) {
        mapped_file *file = &files[file_count];
        if (!is_index_file(paths[i], &file->before))
            continue;
        const size_t size = strlen(paths[i]) + 1;
        file->path = allocate(c, size, 1);
        if (!file->path)
            return false;
        memcpy(file->path, paths[i], size);
        file_count++;
    }
    return true;
}

const char *changed_mapped_file(void) {
    for (size_t i = 0; i < file_count; i++) {
        const struct stat *before = &files[i].before;
        struct stat now;
        if (stat(files[i].path, &now) != 0 || now.st_dev != before->st_dev ||
            now.st_ino != before->st_ino)
            continue;
        if (now.st_size != before->st_size || now.st_mtim.tv_sec != before->st_mtim.tv_sec ||
            now.st_mtim.tv_nsec != before->st_mtim.tv_nsec)
            return files[i].path;
    }
    return NULL;
}

const char *some_mapped_file(void) {
    return file_count == 1 ? files[0].path : file_count ? "an index" : NULL;
}

bool mapped_files_are_intact(call *c) {
    const char *path = changed_mapped_file();
    if (!path)
        return true;
    /* A mere `touch` should not cost a long run its result. The index has its checksums from when
     * it was opened; but what a merge has mapped is gone by now. */
    if (c->index_is_source && runlap_index_verify(c->index, &c->options, NULL) == RUNLAP_OK)
        return true;
    return BAD_DATA(c, "%s" MAPPED_FILE_CHANGED, path);
}
