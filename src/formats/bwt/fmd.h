/* What the reader and the writer of ropebwt3's .fmd share. */
#ifndef RL_FORMATS_BWT_FMD_H
#define RL_FORMATS_BWT_FMD_H

#include "formats/bwt/rlbwt.h"

#define FMD_CODES 6
#define FMD_BLOCK_WORDS UINT64_C(8)
/* The last block of each chunk leaves its last word unused. */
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

/* A block begins with the counts of the one before, in 2, 4 or 8 bytes each: types 0, 1 and 2. */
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
