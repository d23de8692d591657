/* Collects the MEMs of many reads as a finder comes upon them, repeats them along tandem repeats,
 * and puts them in order, with their SA intervals if those are wanted. */
#ifndef RL_QUERY_SMEM_MEM_LIST_H
#define RL_QUERY_SMEM_MEM_LIST_H

#include "query/smem/mems.h"

/* A MEM as a finder gives it, without its SA intervals. */
typedef struct rl_bare_mem {
    uint64_t from, to, count;
    runlap_cursor first; /* with both strands: that of the last probe's match, for `any_strand` */
} rl_bare_mem;

/* The search for a period among the MEMs that are found from one end of a read. */
typedef struct rl_period_search {
    rl_bare_mem landmark;     /* an earlier MEM, which later ones are compared with */
    uint32_t since, patience; /* the MEMs after the landmark; and how many will replace it */
} rl_period_search;

/* What is kept for one read in flight. It starts with only `read` set. */
typedef struct rl_listed_read {
    uint64_t read;
    rl_period_search ends[2]; /* by `mirrored` */
} rl_listed_read;

typedef struct rl_mem_entry {
    union {
        rl_bare_mem mem;
        struct { /* `copies` more MEMs, each `period` letters beyond the one `cycle` before it */
            uint64_t copies, period, cycle;
        } repeat;
    };
    uint64_t read;
    bool mirrored, repeats;
} rl_mem_entry;

/* Free `entries.items` afterwards. */
typedef struct rl_mem_list {
    const rl_mem_query *query;
    const runlap_range *reads;
    RL_VECTOR(rl_mem_entry) entries;
} rl_mem_list;

/* Adds the first of a read's MEMs that are still to be found, or if `mirrored` the last. If further
 * ones follow from a tandem repeat, it adds those too. The last of them is then `mem` moved on by
 * `*skipped` letters, and the read has a letter beyond it. Otherwise `*skipped` is 0. */
bool rl_mem_list_add(rl_job *job, rl_mem_list *list, rl_listed_read *read, rl_bare_mem mem,
                     bool mirrored, uint64_t *skipped);
/* Appends all MEMs of the `count` reads to `mems`, and sets `ends`, as a finder must. */
bool rl_mem_list_order(rl_job *job, const rl_mem_list *list, uint64_t count, rl_mems *mems,
                       uint64_t *ends);

#endif
