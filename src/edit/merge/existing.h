/* How the genomes and names of an index compare with those of new records, or of an edit's result.
 */
#ifndef RL_EDIT_MERGE_EXISTING_H
#define RL_EDIT_MERGE_EXISTING_H

#include "base/bitset.h"
#include "index/open/source.h"

/* The genomes that an index and its new records both have. */
typedef struct rl_existing {
    rl_bitset old, added; /* their records on each side, counted; for free() */
    char remark[500];     /* a warning of what becomes of them, or "" */
} rl_existing;

/* Fills a zeroed `found`. The records of both indexes must be present. */
bool rl_find_existing(rl_job *job, runlap_index *old, runlap_index *added, const rl_source *asked,
                      rl_existing *found);

/* Warns if the default for genomes has changed, and if records have other names than they had in
 * `old`. Those of `dropped` are gone; with NULL, names are not compared. */
bool rl_remark_on_changes(rl_job *job, runlap_index *old, const rl_bitset *dropped,
                          runlap_index *result);

#endif
