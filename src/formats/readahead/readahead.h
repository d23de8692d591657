/* Sequence files read, decompressed and folded by several threads, ahead of one reader. */
#ifndef RL_FORMATS_READAHEAD_READAHEAD_H
#define RL_FORMATS_READAHEAD_READAHEAD_H

#include "formats/collections/archive.h"
#include "formats/readahead/blocks.h"

typedef bool rl_input_check(rl_job *job, rl_input *input);

/* What the pointers lead to must outlive the readahead. */
typedef struct rl_file_list {
    const char *const *paths;
    const rl_member *members;  /* one for each path, or NULL if none lies in an archive */
    const rl_file_part *parts; /* one for each path, or NULL for whole files */
    uint64_t count;
    rl_input *opened; /* the first file, if it is open already; it is taken over in any case */
    const rl_folding *folding; /* NULL for raw files, which are not decompressed either */
    /* Unless NULL, this may refuse a file that was just opened, on any thread. It is not asked
     * about parts that are reached by seeking. */
    rl_input_check *check;
    uint64_t block_size; /* RL_BLOCK_SIZE, except in tests */
} rl_file_list;

typedef struct rl_readahead rl_readahead;

rl_readahead *rl_readahead_start(rl_job *job, rl_file_list list);
/* The next file, once the one before was read to its end. The input belongs to the readahead, and
 * makes at most RL_BLOCK_HEADROOM bytes ready on demand. */
rl_input *rl_readahead_next(rl_job *job, rl_readahead *readahead);
/* Leaves it to some thread to copy letters of a span in the reader's block, before that block is
 * used again. */
bool rl_readahead_copy(rl_job *job, rl_readahead *readahead, uint8_t *to, const uint8_t *letters,
                       uint64_t size);
/* Waits until all those copies are made. */
void rl_readahead_await_copies(rl_readahead *readahead);
/* After the last file's end, anywhere in a regular file, or after an error in the job that started
 * it. */
void rl_readahead_free(rl_readahead *readahead);

#endif
