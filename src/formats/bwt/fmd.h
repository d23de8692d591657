/* ropebwt3's .fmd holds the runs of a DNA BWT in blocks of 64 bytes, so that it can count symbols
 * without decoding more than one block. The file is
 *
 *     fmd_header | blocks | the closing block, which has only counts | frames
 *
 * A block starts with the counts of the block before it, and the rest is its payload of runs. The
 * frames are ropebwt3's index into the blocks: we write them, and pass over them when reading.
 *
 * A run is its length as an Elias delta code, and then its symbol's code. Bits fill each 64-bit
 * word from the most significant on. With `width` as the number of the length's bits below its top
 * one:
 *
 *     zeros, one fewer than width + 1 has bits | width + 1 | the length's low `width` bits | code
 *
 * The code takes 3 bits. So five G (length 101, width 2, code 3) are 0 11 01 011. No run crosses
 * the end of a block, and zeros fill what is left of it. */
#ifndef RL_FORMATS_BWT_FMD_H
#define RL_FORMATS_BWT_FMD_H

#include "formats/bwt/rlbwt.h"

#define FMD_CODES 6
#define FMD_BLOCK_WORDS UINT64_C(8)
/* The blocks come in chunks of this many. The last block of each leaves its last word unused. */
#define FMD_CHUNK_BLOCKS (UINT64_C(1) << 20)

typedef struct fmd_header {
    char magic[4];
    uint16_t block_shift, alphabet;
    uint64_t reserved, data_size, frames;
    uint64_t counts[FMD_CODES];
} fmd_header;

/* A block's total, then its count of each code. */
typedef struct fmd_counts {
    uint64_t of[1 + FMD_CODES];
} fmd_counts;

/* A block begins with the counts of the one before, in 2, 4 or 8 bytes each: types 0, 1 and 2. The
 * type goes in bits 63..62 of the block's first word. */
static inline uint64_t fmd_type(uint64_t total) {
    return total < UINT64_C(1) << 14 ? 0 : total < UINT64_C(1) << 30 ? 1 : 2;
}

static inline uint64_t fmd_header_words(uint64_t type) {
    return type == 0 ? 2 : type == 1 ? 4 : 7;
}

static inline uint64_t fmd_payload_bits(uint64_t block, uint64_t type) {
    return 64 * (FMD_BLOCK_WORDS - fmd_header_words(type) - ((block + 1) % FMD_CHUNK_BLOCKS == 0));
}

static inline void fmd_put_counts(uint64_t *words, const fmd_counts *counts, uint64_t type) {
    uint64_t size = UINT64_C(2) << type;
    memset(words, 0, 8 * fmd_header_words(type));
    for (uint64_t i = 0; i <= FMD_CODES; i++)
        words[i * size / 8] |= counts->of[i] << i * size % 8 * 8;
    words[0] |= type << 62;
}

#endif
