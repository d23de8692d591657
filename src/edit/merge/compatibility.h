/* What sources must have in common to be merged: strands, alphabet, and the order of the letters.
 *
 * An imported BWT keeps the order that it was sorted by, whatever alphabet it is read as. There are
 * two: by byte value, and A < C < G < T < N. They differ only in where N goes, so a source that
 * lacks N or T fits both. */
#ifndef RL_EDIT_MERGE_COMPATIBILITY_H
#define RL_EDIT_MERGE_COMPATIBILITY_H

#include "index/index.h"

/* What messages call a source. Two of them and a cause fit one message. */
typedef struct rl_source_name {
    char text[400];
} rl_source_name;

/* Its file's name, or else "source" and its number. */
rl_source_name rl_name_of_source(const runlap_index *source, uint64_t number);

/* Zeroed, it admits any source. */
typedef struct rl_compatibility {
    bool dna, both_strands;
    unsigned orders; /* those that all sources so far fit; 0 before the first */
    rl_source_name first;
    rl_source_name deciding; /* the source that left only one order */
} rl_compatibility;

/* Refuses a source that differs from the earlier ones. It needs none of the source's parts. */
bool rl_admit_source(rl_job *job, rl_compatibility *k, const runlap_index *source,
                     const char *name);
/* Codes for all the letters that the sources may have, in an order that they all fit. */
rl_letters rl_common_letters(const rl_compatibility *k);

#endif
