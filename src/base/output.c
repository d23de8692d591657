#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

struct runlap_output {
    bool (*callback)(void *user, const void *bytes, size_t size);
    void *user;
    int descriptor; /* -1 if closed, or for a callback */
    bool standard, broken, renamed;
    char name[PATH_MAX];      /* for messages */
    char final[PATH_MAX];     /* behind any symbolic links */
    char temporary[PATH_MAX]; /* empty if written in place */
    uint64_t buffered;
    uint8_t buffer[1 << 16];
};

static runlap_output *new_output(rl_job *job) {
    runlap_output *output;
    if (RL_NEW_ZERO(job, output, 1))
        output->descriptor = -1;
    return output;
}

static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

/* Renaming over a link would replace the link, not the file that the user meant. */
static bool follow_links(char *path) {
    char link[PATH_MAX];
    for (int depth = 0; depth < 40; depth++) {
        ssize_t size = readlink(path, link, sizeof link);
        if (size <= 0)
            return true;
        ssize_t kept = link[0] == '/' ? 0 : folder_length(path);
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

/* `old` is the file to be replaced, or NULL. */
static bool open_temporary(runlap_output *output, const struct stat *old) {
    memcpy(output->final, output->name, sizeof output->final);
    if (!follow_links(output->final) || (old && access(output->final, W_OK) != 0))
        return false;
    int folder = folder_length(output->final);
    char path[PATH_MAX];
    for (int attempt = 0; output->descriptor < 0; attempt++) {
        /* 200 bytes of the name leave room for the rest within the usual limit of 255. */
        if (snprintf(path, sizeof path, "%.*s%.200s.%ld-%d.tmp", folder, output->final,
                     output->final + folder, (long)getpid(), attempt) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        output->descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (output->descriptor < 0 && (errno != EEXIST || attempt == 999))
            return false;
    }
    memcpy(output->temporary, path, strlen(path) + 1);
    if (old)
        (void)fchmod(output->descriptor, old->st_mode & 0777);
    return true;
}

static bool open_path(runlap_output *output, const char *path) {
    struct stat old, standard;
    if (snprintf(output->name, sizeof output->name, "%s", path) >= PATH_MAX || !*path) {
        errno = *path ? ENAMETOOLONG : ENOENT;
        return false;
    }
    bool dash = strcmp(path, "-") == 0, exists = !dash && stat(path, &old) == 0;
    if (!dash && !exists)
        return errno == ENOENT && open_temporary(output, NULL);
    /* /dev/stdout may lead to a regular file, which the shell has open. */
    if (dash || (fstat(STDOUT_FILENO, &standard) == 0 && standard.st_dev == old.st_dev &&
                 standard.st_ino == old.st_ino)) {
        if (dash)
            (void)snprintf(output->name, sizeof output->name, "standard output");
        output->descriptor = STDOUT_FILENO;
        output->standard = true;
        return true;
    }
    if (S_ISREG(old.st_mode))
        return open_temporary(output, &old);
    output->descriptor = open(path, O_WRONLY | O_CLOEXEC);
    return output->descriptor >= 0;
}

runlap_output *rl_output_open(rl_job *job, const char *path) {
    runlap_output *output = new_output(job);
    if (output && !open_path(output, path)) {
        rl_record_errno(job, path, "write");
        runlap_output_free(output);
        return NULL;
    }
    return output;
}

static bool deliver(rl_job *job, runlap_output *output, const uint8_t *bytes, uint64_t size) {
    if (output->callback && size && !output->callback(output->user, bytes, size)) {
        output->broken = true;
        return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
    }
    while (size && !output->callback) {
        ssize_t written = write(output->descriptor, bytes, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0) {
            output->broken = true;
            return RL_FAIL_ERRNO(job, output->name, "write");
        }
        bytes += written;
        size -= (uint64_t)written;
    }
    return true;
}

bool rl_flush(rl_job *job, runlap_output *output) {
    uint64_t size = output->buffered;
    output->buffered = 0;
    return deliver(job, output, output->buffer, size);
}

runlap_status rl_finish_writing(rl_job *job, runlap_output *output, runlap_error *error) {
    output->broken |= !rl_job_ok(job) || !rl_flush(job, output);
    return rl_job_finish(job, error);
}

bool rl_write(rl_job *job, runlap_output *output, const void *bytes, uint64_t size) {
    if (size > sizeof output->buffer - output->buffered && !rl_flush(job, output))
        return false;
    if (size == 0 || size >= sizeof output->buffer)
        return deliver(job, output, bytes, size);
    memcpy(output->buffer + output->buffered, bytes, size);
    output->buffered += size;
    return true;
}

bool rl_write_number(rl_job *job, runlap_output *output, uint64_t value, uint64_t size) {
    return rl_write(job, output, &value, size);
}

bool rl_output_seeks(const runlap_output *output) {
    return *output->temporary;
}

bool rl_output_extend(rl_job *job, runlap_output *output, uint64_t size, uint64_t *offset) {
    if (!rl_flush(job, output))
        return false;
    const off_t end = lseek(output->descriptor, (off_t)size, SEEK_CUR);
    if (end < 0 || ftruncate(output->descriptor, end) != 0)
        return RL_FAIL_ERRNO(job, output->name, "write");
    *offset = (uint64_t)end - size;
#ifdef FALLOC_FL_KEEP_SIZE
    /* Only a hint: the writes then need not find room page by page. */
    (void)fallocate(output->descriptor, 0, (off_t)*offset, (off_t)size);
#endif
    return true;
}

bool rl_write_at(rl_job *job, const runlap_output *output, uint64_t offset, const void *bytes,
                 uint64_t size) {
    for (uint64_t done = 0; done < size;) {
        const ssize_t written = pwrite(output->descriptor, (const uint8_t *)bytes + done,
                                       size - done, (off_t)(offset + done));
        if (written < 0 && errno != EINTR)
            return RL_FAIL_ERRNO(job, output->name, "write");
        done += written < 0 ? 0 : (uint64_t)written;
    }
#ifdef SYNC_FILE_RANGE_WRITE
    /* Only a hint: the disk starts now, so the commit has little left to wait for. */
    if (size)
        (void)sync_file_range(output->descriptor, (off_t)offset, (off_t)size,
                              SYNC_FILE_RANGE_WRITE);
#endif
    return true;
}

static bool close_output(rl_job *job, runlap_output *output) {
    if (output->broken)
        return RL_BAD_CALL(job,
                           "an output cannot be committed after a call that wrote to it failed");
    if (!rl_flush(job, output))
        return false;
    if (output->descriptor < 0 || output->standard)
        return true;
    /* Some file systems report a full disk only now. EINVAL: this one cannot sync. */
    bool ok = !*output->temporary || fsync(output->descriptor) == 0 || errno == EINVAL;
    if (ok) {
        ok = close(output->descriptor) == 0;
        output->descriptor = -1;
    }
    output->broken = !ok;
    return ok || RL_FAIL_ERRNO(job, output->name, "write");
}

bool rl_commit(rl_job *job, runlap_output *const *outputs, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!close_output(job, outputs[i]))
            return false;
    for (size_t i = 0; i < count; i++) {
        runlap_output *output = outputs[i];
        if (*output->temporary && !output->renamed && rename(output->temporary, output->final) != 0)
            return RL_FAIL_ERRNO(job, output->name, "replace");
        output->renamed = true;
    }
    return true;
}

runlap_status runlap_output_open(const char *path, runlap_output **output, runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    *output = rl_output_open(&job, path);
    return rl_job_finish(&job, error);
}

runlap_status runlap_output_from_callback(bool (*write)(void *user, const void *bytes, size_t size),
                                          void *user, runlap_output **output, runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    *output = new_output(&job);
    if (*output) {
        (*output)->callback = write;
        (*output)->user = user;
    }
    return rl_job_finish(&job, error);
}

runlap_status runlap_output_write(runlap_output *output, const void *bytes, size_t size,
                                  runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    (void)rl_write(&job, output, bytes, size);
    return rl_job_finish(&job, error);
}

runlap_status runlap_output_commit(runlap_output *const *outputs, size_t count,
                                   runlap_error *error) {
    rl_job job;
    rl_job_start_plain(&job);
    (void)rl_commit(&job, outputs, count);
    return rl_job_finish(&job, error);
}

const char *runlap_output_temporary(const runlap_output *output) {
    return *output->temporary ? output->temporary : NULL;
}

void runlap_output_free(runlap_output *output) {
    if (!output)
        return;
    if (output->descriptor >= 0 && !output->standard)
        (void)close(output->descriptor);
    if (*output->temporary && !output->renamed)
        (void)unlink(output->temporary);
    free(output);
}
