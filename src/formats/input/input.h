/* A file or standard input, read once through a buffer, and decompressed if it is compressed. */
#ifndef RL_FORMATS_INPUT_INPUT_H
#define RL_FORMATS_INPUT_INPUT_H

#include "formats/input/file.h"

/* With `decompress`, gzip, bzip2, xz and zstd are recognised by their first bytes. */
rl_input *rl_input_open(rl_job *job, const char *path, bool decompress);
/* The input has only the text of a part that is reached by seeking, and otherwise all. */
rl_input *rl_input_open_part(rl_job *job, const char *path, bool decompress,
                             const rl_file_part *part);
/* An input whose stored bytes come from `member`, which it closes, after a failure too. */
rl_input *rl_input_open_member(rl_job *job, const char *name, uint64_t size,
                               const rl_file_part *part, rl_layer member);
void rl_input_close(rl_input *input);

/* Reads up to `room` bytes that follow the ready ones, past the buffer. `*got` is 0 at the end, or
 * at a flaw. */
bool rl_input_read(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got);

/* The slow path of rl_input_fill. */
bool rl_input_refill(rl_job *job, rl_input *input, uint64_t wanted);

/* Makes `wanted` bytes ready, at most a buffer's worth; fewer only at the end of the input. */
static inline bool rl_input_fill(rl_job *job, rl_input *input, uint64_t wanted) {
    return rl_input_ready(input) >= wanted || rl_input_refill(job, input, wanted);
}

static inline bool rl_input_starts(const rl_input *input, const char *bytes, uint64_t size) {
    return rl_input_ready(input) >= size && memcmp(input->at, bytes, size) == 0;
}

/* Errors that name the input, and its line if it has one. */
void rl_input_record(rl_job *job, const rl_input *input, const char *format, ...) RL_PRINTF(3);
#define RL_BAD_INPUT(job, input, ...) (rl_input_record((job), (input), __VA_ARGS__), false)
/* Records an error at a line of a part. It names the line of the file, which it has to count. */
void rl_record_at_line(rl_job *job, const char *path, const rl_file_part *part, uint64_t line,
                       const char *cause);

/* Gives the input's warning, if it has one. Reaching the end does so too, unless the input is
 * watched: then another thread may be reading, and callbacks belong on the caller's. */
void rl_input_warn(rl_job *job, rl_input *input);

/* The next `size` bytes, or NULL with an error that says that `what` is cut short. */
static inline const uint8_t *rl_input_take(rl_job *job, rl_input *input, uint64_t size,
                                           const char *what) {
    if (!rl_input_fill(job, input, size))
        return NULL;
    if (rl_input_ready(input) < size) {
        rl_input_record(job, input, "the file is truncated: it ends inside %s", what);
        return NULL;
    }
    input->at += size;
    return input->at - size;
}

bool rl_input_skip(rl_job *job, rl_input *input, uint64_t size, const char *what);
bool rl_input_expect_end(rl_job *job, rl_input *input);
/* Appends all the rest of the input to `bytes`. */
bool rl_input_slurp(rl_job *job, rl_input *input, rl_bytes *bytes);

#endif
