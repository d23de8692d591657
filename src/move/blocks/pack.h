/* Packing runs into blocks as they come: see pack.c. */
#ifndef RL_MOVE_BLOCKS_PACK_H
#define RL_MOVE_BLOCKS_PACK_H

#include "move/blocks/blocks.h"

/* Several times the runs of the fullest block, so that few are moved when the queue is refilled. */
#define RL_PACKER_QUEUE 2048

/* Zeroed, it is empty. */
typedef struct rl_block_packer {
    rl_bytes memory; /* the blocks, from `lead` on, which is where a cache line starts */
    uint64_t lead;
    rl_bytes groups;
    uint64_t blocks, packed; /* the blocks so far, and the symbols in them */
    unsigned form;           /* of the last block */
    /* Of all runs that were added. */
    uint64_t runs, counts[1 + RL_BLOCK_LETTERS];
    /* The runs [next, queued) are not packed yet. The first may have been in part. */
    uint64_t next, queued;
    rl_run *queue;
} rl_block_packer;

/* Adds the runs of a reader. `symbols` gives each code's symbol, from 0 to 5. The blocks depend
 * only on the runs, not on how they are shared out among the calls. */
bool rl_pack_runs(rl_job *job, rl_block_packer *packer, rl_run_reader reader,
                  const uint16_t *symbols);
/* Links the blocks, and leaves the packer empty. The j-th sentinel leads to rank j, until the
 * table is given its `sentinel_images`. There must be a sentinel. */
rl_block_table *rl_block_packer_finish(rl_job *job, rl_block_packer *packer);
/* Instead, appends all that was added to `runs`, with the symbols as codes. */
bool rl_block_packer_unpack(rl_job *job, rl_block_packer *packer, rl_runs *runs);
void rl_block_packer_free(rl_block_packer *packer);

#endif
