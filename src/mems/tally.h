/* Collects the MEMs of many reads as a finder comes upon them, repeats them along tandem repeats,
 * and puts them in order. */
#ifndef RL_MEMS_TALLY_H
#define RL_MEMS_TALLY_H

#include "mems/mems.h"

/* What is kept for one read in flight. It starts with only `read` set. */
typedef struct rl_tally_read {
    uint64_t read;
    rl_mem anchor;            /* an earlier MEM, which later ones are compared with */
    uint32_t since, patience; /* the MEMs after the anchor; and how many will replace it */
    bool mirrored;            /* the anchor was found from the read's end */
} rl_tally_read;

typedef struct rl_tally_entry {
    union {
        rl_mem mem;
        struct { /* `copies` more MEMs, each `period` letters beyond the one `cycle` before it */
            uint64_t copies, period, cycle;
        } repeat;
    };
    uint64_t read;
    bool mirrored, repeats;
} rl_tally_entry;

/* Free `entries.items` afterwards. */
typedef struct rl_tally {
    const uint8_t *letters;
    const runlap_range *reads;
    RL_VECTOR(rl_tally_entry) entries;
} rl_tally;

/* Adds the first of a read's MEMs that are still to be found, or if `mirrored` the last. If further
 * ones follow from a tandem repeat, it adds those too. The last of them is then `mem` moved on by
 * `*skipped` letters, and the read has a letter beyond it. Otherwise `*skipped` is 0. */
bool rl_tally_mem(rl_job *job, rl_tally *tally, rl_tally_read *read, rl_mem mem, bool mirrored,
                  uint64_t *skipped);
/* Appends all MEMs of the `count` reads to `mems`, and sets `ends`, as a finder must. */
bool rl_tally_order(rl_job *job, const rl_tally *tally, uint64_t count, rl_mems *mems,
                    uint64_t *ends);

#endif
