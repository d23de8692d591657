/* Hands records to the sorter, each followed by its reverse complement if that is wanted. */
#ifndef RL_INDEX_BUILD_FEEDER_H
#define RL_INDEX_BUILD_FEEDER_H

#include "build/sort/sorter.h"
#include "formats/readahead/readahead.h"

typedef struct rl_feeder {
    rl_sorter sorter;
    bool both_strands;
    rl_bytes record; /* with both strands, the current record's letters */
    /* While files are read. Its threads copy their own letters into the sorter, so they must have
     * done so before the sorter is finished. */
    rl_readahead *readahead;
    /* The text so far, with 0 for a sentinel. It is freed for good when it outgrows the limit. */
    rl_bytes copy;
    uint64_t copy_limit;
} rl_feeder;

/* Appends to the current record. With `in_block`, the letters are those of a span in the
 * readahead's current block, so another thread may copy them. */
bool rl_feed(rl_job *job, rl_feeder *feeder, const uint8_t *letters, uint64_t size, bool in_block);
bool rl_feed_end_record(rl_job *job, rl_feeder *feeder);
/* After the last record: frees what only reading needs. */
void rl_feed_end(rl_feeder *feeder);

#endif
