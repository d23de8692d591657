/* A part of a sequence file: the records between two places, which one shard of a build reads. */
#ifndef RL_FORMATS_INPUT_PART_H
#define RL_FORMATS_INPUT_PART_H

#include <stdbool.h>
#include <stdint.h>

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

/* An offset of 0 is the file's start in `from`, and its end in `to`. So zeroed, it is all of it. */
typedef struct rl_file_part {
    rl_access access;
    bool fastq; /* the file was cut where FASTQ records start, and not FASTA ones */
    rl_place from, to;
} rl_file_part;

static inline bool rl_part_is_whole(const rl_file_part *part) {
    return !part->from.offset && !part->to.offset;
}

/* Whether the reader never sees the file's start, and whether it never sees its end. */
static inline bool rl_part_lacks_start(const rl_file_part *part) {
    return part->access != RL_READ_THROUGH && part->from.offset;
}

static inline bool rl_part_lacks_end(const rl_file_part *part) {
    return part->access != RL_READ_THROUGH && part->to.offset;
}

#endif
