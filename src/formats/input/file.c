#include "formats/input/file.h"

#include "io/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

void rl_input_reset(rl_input *input, const char *name, const rl_file_part *part) {
    memset(input, 0, offsetof(rl_input, buffer));
    input->part = *part;
    input->name = name;
    input->descriptor = -1;
    input->at = input->end = input->buffer;
}

bool rl_file_open(rl_job *job, rl_input *input, const char *path, const rl_file_part *part) {
    struct stat status;
    bool standard = strcmp(path, "-") == 0;
    rl_input_reset(input, standard ? "standard input" : path, part);
    input->descriptor =
        standard ? rl_copy_descriptor(STDIN_FILENO) : rl_open_descriptor(path, O_RDONLY, 0);
    if (input->descriptor < 0 || fstat(input->descriptor, &status) != 0)
        return RL_FAIL_ERRNO(job, input->name, "read");
    if (S_ISDIR(status.st_mode))
        return RL_FAIL_IO(job, EISDIR,
                          "%s: cannot read: Is a directory; name the files in it instead",
                          input->name);
    input->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
#ifdef F_SETPIPE_SZ
    (void)fcntl(input->descriptor, F_SETPIPE_SZ, 1 << 20); /* lets a pipe's writer run ahead */
#endif
    if (part->access == RL_READ_THROUGH)
        return true;
    input->consumed = part->from.offset;
    input->limit = part->to.offset;
    if (part->access == RL_SEEK_BYTE && input->limit)
        input->size = input->limit;
    return lseek(input->descriptor, (off_t)part->from.offset, SEEK_SET) >= 0 ||
           RL_FAIL_ERRNO(job, input->name, "read");
}

/* Waits until the pipe can be read, and fails if the watched job does so first. */
static bool wait_for_pipe(rl_job *job, const rl_input *input) {
    const int check_every_ms = 50;
    struct pollfd pipe = {.fd = input->descriptor, .events = POLLIN};
    while (rl_job_ok(input->watched)) {
        const int ready = poll(&pipe, 1, check_every_ms);
        if (ready > 0 || (ready < 0 && errno != EINTR))
            return true;
    }
    return RL_FAIL(job, RUNLAP_CANCELLED, "cancelled");
}

bool rl_file_read(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got) {
    ssize_t size;
    if (input->member.read)
        return input->member.read(job, input, to, room, got);
    if (input->watched && !input->size && !wait_for_pipe(job, input))
        return false;
    if (input->limit)
        room = rl_min(room, input->limit - input->consumed);
    do {
        size = read(input->descriptor, to, room);
    } while (size < 0 && errno == EINTR);
    if (size < 0)
        return RL_FAIL_ERRNO(job, input->name, "read");
    input->consumed += *got = (uint64_t)size;
    return true;
}
