/* What records are called, and which record a name means.
 *
 * A record's own name is the first word of its header, or its number if it has none. Where several
 * files use one name, each of those records is called STEM#name, after its file:
 *
 *     kim.fa.gz   >chrM  >plasmid        kim#chrM  plasmid
 *     lee.fa      >chrM                  lee#chrM
 *
 * Names are compared as they are printed, with control bytes as %XX, so whatever is printed can be
 * given back. Nothing of this is stored: it is worked out once, when a call first needs it. */
#ifndef RL_INDEX_RECORDS_NAMES_H
#define RL_INDEX_RECORDS_NAMES_H

#include "index/records/records.h"

/* Must come before a name is printed. It costs nothing for an index of one file. */
bool rl_names_need_printing(rl_job *job, runlap_records *records);
/* Must come before a name is looked up, and serves for printing too. */
bool rl_names_need_search(rl_job *job, runlap_records *records);
/* Warns if records go by STEM#name, and the caller takes warnings. */
bool rl_names_remark_on_shared(rl_job *job, runlap_records *records);
/* How many records this name may mean: 0, 1, or 2 for several. */
unsigned rl_names_find(const runlap_records *records, const char *name, uint64_t length,
                       uint64_t *record);
/* Why a name does not mean one record, and what to write instead. */
void rl_names_explain(const runlap_records *records, const char *name, uint64_t length, char *text,
                      size_t size);

/* ---- stems.c ---- */

/* Gives each file a stem that no other has. Those that are marked in `numbered`, which has a byte
 * for each file, end with their file's number. Replaces what `stems` held. */
bool rl_stems_make(rl_job *job, const runlap_records *records, uint8_t *numbered, rl_stems *stems);

#endif
