/* A file or standard input, read once through a buffer, and decompressed if it is compressed. */
#ifndef RL_FORMATS_INPUT_INPUT_H
#define RL_FORMATS_INPUT_INPUT_H

#include "formats/input/folded.h"
#include "formats/input/part.h"

#define RL_INPUT_BUFFER (UINT64_C(1) << 18)

typedef struct rl_input {
    const char *name; /* the caller's path, or "standard input" */
    int descriptor;
    uint64_t size, consumed; /* in bytes of the file as stored; a size of 0 is unknown */
    uint64_t line;           /* for messages, if a reader of text counts lines */
    uint8_t *at, *end;       /* the bytes ready to be read */
    rl_file_part part;       /* `line` counts from where its reading starts */
    uint64_t limit;          /* unless 0, the file is read as if it ended at this offset */
    struct rl_decoder *decoder;
    bool drained; /* no bytes will come after the ready ones */
    /* What is wrong with the archive. It is reported once all before it has been read. */
    const char *flaw;
    /* A message about bytes after the archive that were ignored. It is NULL again once given. */
    const char *warning;
    /* Unless NULL, a read that waits on a pipe gives up once this job has failed. */
    const rl_job *watched;

    /* An input may be a view of blocks that other threads make: see formats/sequences/readahead.h.
     */
    bool (*supply)(rl_job *job, struct rl_input *input); /* makes more bytes ready */
    void *supplier;
    bool lines_alike;            /* no line ends with a carriage return */
    const rl_folded_span *spans; /* the folded spans among the ready bytes, in order */
    uint64_t span_count;

    uint8_t buffer[RL_INPUT_BUFFER];
} rl_input;

/* With `decompress`, gzip, bzip2, xz and zstd are recognised by their first bytes. */
rl_input *rl_input_open(rl_job *job, const char *path, bool decompress);
/* The input has only the text of a part that is reached by seeking, and otherwise all. */
rl_input *rl_input_open_part(rl_job *job, const char *path, bool decompress,
                             const rl_file_part *part);
void rl_input_close(rl_input *input);

static inline uint64_t rl_input_ready(const rl_input *input) {
    return (uint64_t)(input->end - input->at);
}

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

/* A little-endian number of up to 8 bytes. */
static inline uint64_t rl_number_at(const uint8_t *at, uint64_t size) {
    uint64_t value = 0;
    while (size--)
        value = value << 8 | at[size];
    return value;
}

bool rl_input_skip(rl_job *job, rl_input *input, uint64_t size, const char *what);
bool rl_input_expect_end(rl_job *job, rl_input *input);
/* Appends all the rest of the input to `bytes`. */
bool rl_input_slurp(rl_job *job, rl_input *input, rl_bytes *bytes);
/* Reads from the file itself. `*got` is 0 at its end. */
bool rl_input_read_file(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got);

/* ---- part_lines.c ---- */

/* Counts the lines that a reader of the part never sees before it. False if it cannot. */
bool rl_lines_before_part(const char *path, const rl_file_part *part, uint64_t *count);

/* ---- decompress.c and decoders.c ---- */

bool rl_starts_archive(const uint8_t *bytes, uint64_t size);
/* Starts a decoder if the ready bytes begin an archive, and takes those bytes over. */
bool rl_decoder_start(rl_job *job, rl_input *input);
/* Decompresses up to `room` bytes. `*got` is 0 at the archive's end, or at a flaw. */
bool rl_decoder_read(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got);
/* The command that decompresses this archive when it is given -dc. */
const char *rl_decoder_tool(const struct rl_decoder *decoder);
void rl_decoder_free(struct rl_decoder *decoder);

/* BGZF is gzip in members that state their own size. A member has at most this many bytes, both
 * compressed and as text. */
#define RL_BGZF_MEMBER (UINT64_C(1) << 16)

/* If whole BGZF members come next, appends them to `members` without decoding them: one, and more
 * while their text fits `room`. */
bool rl_decoder_cut_members(rl_job *job, rl_input *input, uint64_t room, rl_bytes *members);
/* Decodes such members, on any thread. Returns the flaw that stopped it after `*size` bytes, or
 * NULL. */
const char *rl_inflate_members(const rl_bytes *members, uint8_t *to, uint64_t *size);

#endif
