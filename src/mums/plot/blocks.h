/* Collinear blocks at the resolution of a picture: see blocks.c. */
#ifndef RL_MUMS_PLOT_BLOCKS_H
#define RL_MUMS_PLOT_BLOCKS_H

#include "mums/plot/bins.h"

/* A ribbon takes about 35 bytes of SVG, so these are about 0.5 MB. */
#define RL_MOST_BLOCKS UINT64_C(15000)

/* A stretch of one genome, and where it lies in a genome above. */
typedef struct rl_collinear {
    uint64_t genome, genome_above;
    runlap_range below, above;
    bool inverted;
} rl_collinear;

static inline uint64_t rl_collinear_length(const rl_collinear *block) {
    return block->below.to - block->below.from;
}

/* Whether the block passes genomes that lack it. */
static inline bool rl_collinear_passes(const rl_collinear *block) {
    return block->genome - block->genome_above > 1;
}

typedef struct rl_block_chains {
    RL_VECTOR(rl_collinear) blocks; /* at most RL_MOST_BLOCKS, the longest first */
    uint64_t gap;                   /* the longest that a block may bridge */
    uint64_t left_out;              /* blocks, none of them longer than the last that is kept */
} rl_block_chains;

/* Fills a zeroed `chaining`. The caller frees its blocks, even after a failure. */
bool rl_chain_fragments(rl_job *job, const runlap_synteny *synteny, rl_block_chains *chaining);

#endif
