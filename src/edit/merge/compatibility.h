/* What sources must have in common to be merged: strands, alphabet, and the order of the letters.
 *
 * An imported BWT keeps the order that it was sorted by, whatever alphabet it is read as. There are
 * two: by byte value, and A < C < G < T < N. They differ only in where N goes, so a source that
 * lacks N or T fits both. */
#ifndef RL_EDIT_MERGE_COMPATIBILITY_H
#define RL_EDIT_MERGE_COMPATIBILITY_H

#include "index/index.h"

/* What messages call a source. Two of them and a cause fit one message. */
typedef struct rl_label {
    char text[400];
} rl_label;

/* Its file's name, or else "source" and its number. */
rl_label rl_label_of(const runlap_index *source, uint64_t number);

/* Zeroed, it admits any source. */
typedef struct rl_kinship {
    bool dna, both_strands;
    unsigned orders; /* those that all sources so far fit; 0 before the first */
    rl_label first;
    rl_label deciding; /* the source that left only one order */
} rl_kinship;

/* Refuses a source that differs from the earlier ones. It needs none of the source's parts. */
bool rl_kinship_admit(rl_job *job, rl_kinship *k, const runlap_index *source, const char *name);
/* Codes for all the letters that the sources may have, in an order that they all fit. */
rl_letters rl_kinship_letters(const rl_kinship *k);

#endif
