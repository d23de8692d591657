/* A file in blocks that threads can make side by side. Making one has two steps. Claiming it does
 * what can only be done in the file's order, and filling it does the rest:
 *
 *     file                 claim                  fill
 *     plain and regular    note its offset        read it, then fold
 *     BGZF                 cut off whole members  inflate them, then fold
 *     any other            read or decompress     fold
 */
#ifndef RL_FORMATS_READAHEAD_BLOCKS_H
#define RL_FORMATS_READAHEAD_BLOCKS_H

#include "formats/input/input.h"
#include "formats/sequences/alphabet.h"

/* A block's text and its letters stay in a core's second-level cache together. */
#define RL_BLOCK_SIZE (UINT64_C(1) << 18)
/* Room before a block's text, for bytes that the reader has left of the block before. */
#define RL_BLOCK_HEADROOM 64

typedef struct rl_block_source {
    rl_input *input;
    const rl_folding *folding; /* NULL if the bytes are to stay as they are */
    uint64_t block_size;
    uint64_t offset, end; /* what remains to be read by offset */
} rl_block_source;

/* Zeroed, it is ready for its first claim. It keeps its buffers for later ones. */
typedef struct rl_block {
    uint8_t *text;
    uint64_t size;
    uint64_t consumed;   /* the bytes of the file as stored, up to this block's end */
    bool last;           /* the claim found the file's end; such a block is empty */
    const char *flaw;    /* in the archive, after this text */
    const char *warning; /* likewise */
    /* With a folding, all line ends become line feeds. These tell how the text began and ended
     * before that, so that the reader can join a "\r\n" that is split between blocks. */
    bool began_with_feed, ended_with_return;
    RL_VECTOR(rl_folded_span) spans;

    /* What the claim leaves for the fill: a place in the file to read, or BGZF members. */
    bool by_offset;
    uint64_t offset;
    rl_bytes members;
    uint8_t *storage;
} rl_block;

/* Makes a source whose blocks start with the input's ready bytes. */
rl_block_source rl_block_source_of(rl_input *input, const rl_folding *folding, uint64_t block_size);
/* Claims the next block. A source takes one such call at a time, and none after its last block. */
bool rl_block_claim(rl_job *job, rl_block_source *source, rl_block *block);
/* Fills a claimed block. Any number of threads may do so at a time. */
bool rl_block_fill(rl_job *job, const rl_block_source *source, rl_block *block);
void rl_block_free(rl_block *block);

#endif
