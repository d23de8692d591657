/* What records are called, and which record a name means.
 *
 * A record's own name is the first word of its header, or its number if it has none. Where several
 * files use one name, each of those records is called STEM#name, after its file:
 *
 *     kim.fa.gz   >chrM  >plasmid        kim#chrM  plasmid
 *     lee.fa      >chrM                  lee#chrM
 *
 * Records of one file that share a name go by their whole headers, and if those are equal too, ~
 * and their numbers follow:
 *
 *     >x a  >x b  >x b                       x%20a  x%20b~1  x%20b~2
 *
 * Names are compared as they are printed, with control bytes as %XX, so whatever is printed can be
 * given back. Nothing of this is stored: it is worked out once, when a call first needs it. */
#ifndef RL_INDEX_RECORDS_NAMES_H
#define RL_INDEX_RECORDS_NAMES_H

#include "index/records/records.h"

/* A name that is given with raw control bytes or blanks is found up to this printed length. */
#define RL_LONGEST_ESCAPED 4096

/* Must come before a name is printed. */
bool rl_names_need_printing(rl_job *job, runlap_records *records);
/* Must come before a name is looked up, and serves for printing too. */
bool rl_names_need_search(rl_job *job, runlap_records *records);
/* Warns if records go by STEM#name, and the caller takes warnings. */
bool rl_names_remark_on_shared(rl_job *job, runlap_records *records);
/* How many records this name, or else this whole header, may mean: 0, 1, or 2 for several. */
unsigned rl_names_find(const runlap_records *records, const char *name, uint64_t length,
                       uint64_t *record);
/* Why a name does not mean one record, and what to write instead. */
void rl_names_explain(const runlap_records *records, const char *name, uint64_t length, char *text,
                      size_t size);

/* ---- given.c: the names that a caller gives to the genomes of files ---- */

/* Appends each path and its name, or "", each with a 0. Does nothing if `names` is NULL. */
bool rl_pair_genome_names(rl_job *job, rl_bytes *pairs, const char *const *paths,
                          const char *const *names, size_t count);
/* Gives each file the name of its path. They come in the same order. */
bool rl_name_files(rl_job *job, runlap_records *records, const rl_bytes *pairs);
/* Takes a name, or "", and a 0 for each file. They are dropped if all are empty. */
void rl_take_genome_names(runlap_records *records, rl_bytes *names);

/* ---- stems.c ---- */

/* Gives each file a stem that no other has. Those that are marked in `numbered`, which has a byte
 * for each file, end with their file's number. Replaces what `stems` held. */
bool rl_stems_make(rl_job *job, const runlap_records *records, uint8_t *numbered, rl_stems *stems);

#endif
