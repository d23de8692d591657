#include "formats/input/input.h"

#include "io/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

void rl_record_at_line(rl_job *job, const char *path, const rl_file_part *part, uint64_t line,
                       const char *cause) {
    const char *subject = job->subject;
    uint64_t before;
    job->subject = path;
    if (!line)
        rl_record(job, RUNLAP_ERROR_DATA, "%s", cause);
    else if (rl_lines_before_part(path, part, &before))
        rl_record(job, RUNLAP_ERROR_DATA, "line %" PRIu64 ": %s", before + line, cause);
    else
        rl_record(job, RUNLAP_ERROR_DATA, "line %" PRIu64 " from byte offset %" PRIu64 " on: %s",
                  line, part->from.offset, cause);
    job->subject = subject;
}

void rl_input_record(rl_job *job, const rl_input *input, const char *format, ...) {
    char cause[sizeof job->error.message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    rl_record_at_line(job, input->name, &input->part, input->line, cause);
}

void rl_input_warn(rl_job *job, rl_input *input) {
    if (!input->warning || !job->options.warning)
        return;
    const char *subject = job->subject;
    job->subject = input->name;
    rl_warn(job, "%s", input->warning);
    job->subject = subject;
    input->warning = NULL;
}

static bool seek_part(rl_job *job, rl_input *input) {
    const rl_file_part *part = &input->part;
    if (part->access == RL_READ_THROUGH)
        return true;
    input->consumed = part->from.offset;
    input->limit = part->to.offset;
    if (part->access == RL_SEEK_BYTE && input->limit)
        input->size = input->limit;
    return lseek(input->descriptor, (off_t)part->from.offset, SEEK_SET) >= 0 ||
           RL_FAIL_ERRNO(job, input->name, "read");
}

static bool open_input(rl_job *job, rl_input *input, const char *path, bool decompress) {
    struct stat status;
    bool standard = strcmp(path, "-") == 0;
    input->name = standard ? "standard input" : path;
    input->at = input->end = input->buffer;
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
    if (!seek_part(job, input))
        return false;
    if (!decompress || input->part.access == RL_SEEK_BYTE)
        return true;
    const uint64_t longest_magic = 8; /* bzip2's */
    return rl_input_fill(job, input, longest_magic) && rl_decoder_start(job, input) &&
           rl_input_skip(job, input, input->part.from.skip, "a member of the archive");
}

rl_input *rl_input_open(rl_job *job, const char *path, bool decompress) {
    return rl_input_open_part(job, path, decompress, &(rl_file_part){0});
}

rl_input *rl_input_open_part(rl_job *job, const char *path, bool decompress,
                             const rl_file_part *part) {
    rl_input *input;
    if (!RL_NEW(job, input, 1))
        return NULL;
    memset(input, 0, offsetof(rl_input, buffer));
    input->part = *part;
    if (open_input(job, input, path, decompress))
        return input;
    rl_input_close(input);
    return NULL;
}

void rl_input_close(rl_input *input) {
    if (!input)
        return;
    if (input->descriptor >= 0)
        (void)close(input->descriptor);
    rl_decoder_free(input->decoder);
    free(input);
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

bool rl_input_read_file(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got) {
    ssize_t size;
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

static bool refill_buffer(rl_job *job, rl_input *input, uint64_t wanted) {
    uint64_t held = rl_input_ready(input), got;
    memmove(input->buffer, input->at, held);
    input->at = input->buffer;
    for (input->end = input->buffer + held; held < wanted && !input->drained; held += got) {
        const uint64_t room = RL_INPUT_BUFFER - held;
        const bool ok = input->decoder ? rl_decoder_read(job, input, input->end, room, &got)
                                       : rl_input_read_file(job, input, input->end, room, &got);
        if (!ok)
            return false;
        input->end += got;
        input->drained = !got;
    }
    return true;
}

bool rl_input_refill(rl_job *job, rl_input *input, uint64_t wanted) {
    while (rl_input_ready(input) < wanted && !input->drained)
        if (!(input->supply ? input->supply(job, input) : refill_buffer(job, input, wanted)))
            return false;
    if (!input->watched)
        rl_input_warn(job, input);
    return rl_input_ready(input) || !input->flaw || RL_BAD_INPUT(job, input, "%s", input->flaw);
}

bool rl_input_skip(rl_job *job, rl_input *input, uint64_t size, const char *what) {
    for (uint64_t piece; size; size -= piece) {
        piece = rl_min(size, RL_INPUT_BUFFER);
        if (!rl_input_take(job, input, piece, what))
            return false;
    }
    return true;
}

bool rl_input_expect_end(rl_job *job, rl_input *input) {
    return rl_input_fill(job, input, 1) &&
           (!rl_input_ready(input) || RL_BAD_INPUT(job, input, "there are bytes after the BWT"));
}

bool rl_input_slurp(rl_job *job, rl_input *input, rl_bytes *bytes) {
    for (; rl_input_fill(job, input, 1) && rl_input_ready(input); input->at = input->end)
        if (!rl_bytes_append(job, bytes, input->at, rl_input_ready(input)))
            return false;
    return rl_job_ok(job);
}
