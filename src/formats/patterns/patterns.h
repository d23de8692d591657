/* Pattern files: FASTA, FASTQ, one a line, or Pizza&Chili. */
#ifndef RL_FORMATS_PATTERNS_PATTERNS_H
#define RL_FORMATS_PATTERNS_PATTERNS_H

#include "formats/sequences/sequences.h"

typedef struct rl_pattern_batch {
    rl_bytes letters, headers; /* each header ends with a 0 */
    rl_words ends, header_starts;
} rl_pattern_batch;

/* Ends a pattern whose letters have been appended. Its header starts at `header_start`; if none was
 * appended there, it gets an empty one. */
bool rl_pattern_batch_close(rl_job *job, rl_pattern_batch *batch, uint64_t header_start);
void rl_pattern_batch_clear(rl_pattern_batch *batch);
void rl_pattern_batch_free(rl_pattern_batch *batch);

typedef struct rl_patterns rl_patterns;

rl_patterns *rl_patterns_open(rl_job *job, const char *path, bool dna, bool as_lines);
/* Before the first pattern of DNA is read: letters are then only put in upper case, with T for U,
 * and no number of IUPAC codes makes a pattern protein. */
void rl_patterns_keep_codes(rl_patterns *patterns);
/* From now on, a read that waits on a pipe gives up once this job has failed. */
void rl_patterns_watch(rl_patterns *patterns, const rl_job *job);
/* Appends the next pattern to the batch, if there is one. */
bool rl_patterns_next(rl_job *job, rl_patterns *patterns, rl_pattern_batch *batch, bool *found);
/* Whether the patterns come folded, as all do but those of Pizza&Chili files. */
bool rl_patterns_are_folded(const rl_patterns *patterns);
/* How many letters other than ACGTN have become N. Those of Pizza&Chili files are not folded here.
 */
uint64_t rl_patterns_made_n(const rl_patterns *patterns);
/* On the calling thread, after the last pattern: gives the warning that a watched file held back.
 */
void rl_patterns_warn(rl_job *job, rl_patterns *patterns);
void rl_patterns_close(rl_patterns *patterns);

/* The bases that an IUPAC code stands for, in either case: bits 0 to 3 are A, C, G and T. 0 for any
 * other byte. */
unsigned rl_code_bases(uint8_t byte);
/* How many of the bytes are not IUPAC codes. */
uint64_t rl_count_non_codes(const uint8_t *bytes, uint64_t size);

#endif
