#include "formats/input/input.h"

#include "formats/input/decoders.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static rl_input *start_input(rl_job *job, const char *path, bool decompress,
                             const rl_file_part *part) {
    rl_input *input;
    if (!RL_NEW(job, input, 1))
        return NULL;
    if (rl_file_open(job, input, path, part) &&
        (!decompress || part->access == RL_SEEK_BYTE || rl_decoder_start(job, input)))
        return input;
    rl_input_close(input);
    return NULL;
}

/* Counts the lines that a reader of the part never sees before it. False if it cannot. That takes a
 * pass over them all, so it is left until an error needs it. */
static bool count_lines_before(const char *path, const rl_file_part *part, uint64_t *count) {
    rl_job job;
    *count = 0;
    if (part->access == RL_READ_THROUGH || !part->from.offset)
        return true;
    rl_job_start_plain(&job);
    rl_input *input =
        start_input(&job, path, true, &(rl_file_part){.access = part->access, .to = part->from});
    uint64_t got = 0;
    uint8_t last = 0;
    while (input && rl_read_decoded(&job, input, input->buffer, RL_INPUT_BUFFER, &got) && got)
        for (uint64_t i = 0; i < got; last = input->buffer[i++])
            *count += input->buffer[i] == '\r' || (input->buffer[i] == '\n' && last != '\r');
    const bool counted = input && rl_job_ok(&job) && !input->flaw;
    rl_input_close(input);
    return counted;
}

void rl_record_at_line(rl_job *job, const char *path, const rl_file_part *part, uint64_t line,
                       const char *cause) {
    const char *subject = job->subject;
    uint64_t before;
    job->subject = path;
    if (!line)
        rl_record(job, RUNLAP_ERROR_DATA, "%s", cause);
    else if (count_lines_before(path, part, &before))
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

rl_input *rl_input_open(rl_job *job, const char *path, bool decompress) {
    return rl_input_open_part(job, path, decompress, &(rl_file_part){0});
}

rl_input *rl_input_open_part(rl_job *job, const char *path, bool decompress,
                             const rl_file_part *part) {
    rl_input *input = start_input(job, path, decompress, part);
    if (input && rl_input_skip(job, input, part->from.skip, "a member of the archive"))
        return input;
    rl_input_close(input);
    return NULL;
}

rl_input *rl_input_open_member(rl_job *job, const char *name, uint64_t size,
                               const rl_file_part *part, rl_layer member) {
    rl_input *input;
    if (!RL_NEW(job, input, 1)) {
        member.close(member.state);
        return NULL;
    }
    rl_input_reset(input, name, part);
    input->size = size;
    input->member = member;
    if (rl_decoder_start(job, input))
        return input;
    rl_input_close(input);
    return NULL;
}

void rl_input_close(rl_input *input) {
    if (!input)
        return;
    if (input->descriptor >= 0)
        (void)close(input->descriptor);
    if (input->member.close)
        input->member.close(input->member.state);
    if (input->filter.close)
        input->filter.close(input->filter.state);
    rl_decoder_free(input->decoder);
    free(input);
}

bool rl_input_read(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got) {
    return (input->filter.read ? input->filter.read : rl_read_decoded)(job, input, to, room, got);
}

static bool refill_buffer(rl_job *job, rl_input *input, uint64_t wanted) {
    uint64_t held = rl_input_ready(input), got;
    memmove(input->buffer, input->at, held);
    input->at = input->buffer;
    for (input->end = input->buffer + held; held < wanted && !input->drained; held += got) {
        if (!rl_input_read(job, input, input->end, RL_INPUT_BUFFER - held, &got))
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
