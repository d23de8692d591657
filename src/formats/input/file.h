/* The bytes of a file as they are stored. Calls go one way: input.c fills a reader's buffer from
 * decompress.c, which feeds decoders.c from this file. All of them work on one rl_input. */
#ifndef RL_FORMATS_INPUT_FILE_H
#define RL_FORMATS_INPUT_FILE_H

#include "base/memory.h"

/* How a reader gets to a place. */
typedef enum rl_access {
    /* It reads all that comes before. A record belongs to the part whose offsets hold the last byte
     * that had been taken from the file when the record's header was read. */
    RL_READ_THROUGH,
    RL_SEEK_BYTE,  /* a record starts at `offset` of a plain file */
    RL_SEEK_MEMBER /* a record starts `skip` bytes into the text of the BGZF member at `offset` */
} rl_access;

typedef struct rl_place {
    uint64_t offset, skip;
} rl_place;

/* The records between two places, which one shard of a build reads. An offset of 0 is the file's
 * start in `from`, and its end in `to`. So zeroed, it is all of it. */
typedef struct rl_file_part {
    rl_access access;
    bool fastq; /* the file was cut where FASTQ records start, and not FASTA ones */
    rl_place from, to;
} rl_file_part;

static inline bool rl_part_is_whole(const rl_file_part *part) {
    return !part->from.offset && !part->to.offset;
}

/* Whether the reader never sees the file's end. */
static inline bool rl_part_lacks_end(const rl_file_part *part) {
    return part->access != RL_READ_THROUGH && part->to.offset;
}

#define RL_INPUT_BUFFER (UINT64_C(1) << 18)

struct rl_input;

/* A step that bytes pass through on their way into an input. Zeroed, there is none. */
typedef struct rl_layer {
    bool (*read)(rl_job *job, struct rl_input *input, uint8_t *to, uint64_t room, uint64_t *got);
    void (*close)(void *state);
    void *state;
} rl_layer;

/* The bytes come from the descriptor or from `member`, through the decoder, and through `filter`.
 */
typedef struct rl_input {
    const char *name; /* the caller's path, or "standard input" */
    int descriptor;
    uint64_t size, consumed; /* in bytes of the file as stored; a size of 0 is unknown */
    uint64_t line;           /* for messages, if a reader of text counts lines */
    uint8_t *at, *end;       /* the bytes ready to be read */
    rl_file_part part;       /* `line` counts from where its reading starts */
    uint64_t limit;          /* unless 0, the file is read as if it ended at this offset */
    rl_layer member;         /* of an archive: see formats/collections/archive.h */
    struct rl_decoder *decoder;
    rl_layer filter; /* see formats/kinds/annotated.h */
    bool drained;    /* no bytes will come after the ready ones */
    /* What is wrong with the archive. It is reported once all before it has been read. */
    const char *flaw;
    /* A message about bytes after the archive that were ignored. It is NULL again once given. */
    const char *warning;
    /* Unless NULL, a read that waits on a pipe gives up once this job has failed. */
    const rl_job *watched;

    /* An input may be a view of blocks that other threads make: see formats/readahead/readahead.h.
     */
    bool (*supply)(rl_job *job, struct rl_input *input); /* makes more bytes ready */
    void *supplier;
    bool lines_alike;                   /* no line ends with a carriage return */
    const struct rl_folded_span *spans; /* the folded spans among the ready bytes, in order */
    uint64_t span_count;

    uint8_t buffer[RL_INPUT_BUFFER];
} rl_input;

static inline uint64_t rl_input_ready(const rl_input *input) {
    return (uint64_t)(input->end - input->at);
}

/* A little-endian number of up to 8 bytes. */
static inline uint64_t rl_number_at(const uint8_t *at, uint64_t size) {
    uint64_t value = 0;
    while (size--)
        value = value << 8 | at[size];
    return value;
}

/* Makes an input that has no file yet. */
void rl_input_reset(rl_input *input, const char *name, const rl_file_part *part);
/* Opens the file at the part's start, with no bytes ready. Close the input after a failure too. */
bool rl_file_open(rl_job *job, rl_input *input, const char *path, const rl_file_part *part);
/* `*got` is 0 at the file's end. */
bool rl_file_read(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got);

#endif
