/* Merges any number of sources, which arrive one at a time.
 *
 * Problem. Two BWTs are merged in time for the runs of both. Adding many sources one by one to a
 * growing result would pay for that result's runs each time. Sources cannot be sorted by size
 * either, as the strings keep their order; and the size of a BWT file or a pipe is known only once
 * it has been read.
 *
 * Idea. Sources wait on a stack, as the runs of an adaptive merge sort do. An entry's class is the
 * number of bits of its r. After each push, the two entries below the top are merged for as long as
 * the lower one's class is no higher than both classes above it. At the end, the stack is merged
 * from the top down.
 *
 * Invariant. Below the top, the classes fall strictly from the bottom up. So the waiting entries
 * have a few times the runs of the largest, and an index file among them is not even loaded yet.
 *
 * Example. Sources with 900, 10, 12, 9 and 11 runs are merged as 900 + ((10 + 12) + (9 + 11)). The
 * large one takes part only once.
 *
 * A merge on the way yields just LF, and its levels when the next merge asks for them. It is
 * compact if the result is known to be. Headers and styles go to a joiner as they arrive. */
#ifndef RL_EDIT_MERGE_MERGER_H
#define RL_EDIT_MERGE_MERGER_H

#include "edit/merge/compatibility.h"
#include "edit/merge/join.h"
#include "index/open/source.h"

/* One for each class up to that of 2^48 runs, the top, and a push. */
#define RL_MOST_WAITING 51

typedef struct rl_waiting {
    runlap_index *index;
    bool owned; /* the merger frees it, as soon as it can */
    /* NULL, or the text of the last of two sources, which is no longer than the first. It spares
     * that source its levels, and is freed with it. */
    uint8_t *text;
    /* NULL, or the counted set of its records that are left out. Only an append or a removal has
     * one, and some source keeps a record. */
    const rl_bitset *dropped;
} rl_waiting;

typedef struct rl_merger {
    const rl_source *asked; /* for its split, its form and its genomes */
    unsigned parts;         /* as the caller named them */
    bool has_compact;       /* a source that has a say in the form is compact, or a merge was */
    bool appending;         /* of the index files, only the first has a say */
    rl_compatibility compatibility;
    rl_joiner joiner;
    uint64_t sources;
    rl_split split;
    runlap_text_format text_format;
    runlap_genome_rule stored_rule, asked_rule; /* as in runlap_records */
    uint64_t folded_sources;                    /* those that are not lossless */
    rl_source_name first_folded;
    bool split_is_decided; /* another source's split gets no warning */
    rl_waiting stack[RL_MOST_WAITING];
    uint64_t depth;
} rl_merger;

/* The form to build in, by what is known so far: compact, fitting, or else the default, which makes
 * a new index whole and leaves an index file as it is. */
runlap_form rl_merger_form(const rl_merger *m);
/* The merger starts zeroed but for what the call says. An owned source is the merger's, after a
 * failure too. */
bool rl_merger_add(rl_job *job, rl_merger *m, rl_waiting source);
/* Unless the job has failed, makes the index of all sources. Then frees the merger. The result is
 * for rl_index_hand_over. */
runlap_index *rl_merger_finish(rl_job *job, rl_merger *m);

#endif
