/* One file of patterns or reads: FASTA, FASTQ, SAM, BAM, CRAM, lines, a table, or Pizza&Chili. */
#ifndef RL_FORMATS_READS_FILE_H
#define RL_FORMATS_READS_FILE_H

#include "formats/collections/archive.h"
#include "formats/patterns/letters.h"
#include "formats/patterns/table.h"
#include "formats/reads/alignments.h"

/* How patterns are read, wherever they come from. */
typedef struct rl_reading {
    /* With neither of these, they are bytes. If `guesses`, they are not folded or checked, but a
     * file is cut into patterns as one of DNA is, unless it shows none. */
    bool dna, guesses;
    bool keeps_codes;      /* see rl_letters_start */
    bool as_lines;         /* a file has one on each line, whatever it starts with */
    bool are_reads;        /* and not patterns that a person wrote */
    unsigned keep;         /* RL_KEEP flags */
    const char *reference; /* for CRAM, or NULL */
} rl_reading;

typedef struct rl_pattern_file {
    enum { RL_IN_RECORDS, RL_IN_ALIGNMENTS, RL_IN_TABLE, RL_IN_LINES, RL_IN_PIZZA } kind;
    rl_reading how;
    rl_input *input;
    const char *unit; /* what places count: "line" or "record" */
    uint64_t place;   /* of the last pattern */
    rl_letter_reader letters;
    rl_folding copying;
    rl_sequences reader; /* which has the notes */
    rl_pattern_table table;
    rl_alignments *alignments;
    uint64_t left, length; /* of a Pizza&Chili file's patterns */
} rl_pattern_file;

/* A read that waits on a pipe gives up once `watched` has failed. No call gives a warning, so any
 * thread may make it. */
rl_pattern_file *rl_pattern_file_open(rl_job *job, rl_archives *archives, const char *path,
                                      rl_member member, const rl_reading *how,
                                      const rl_job *watched);
/* Appends the next pattern to the batch, if there is one. */
bool rl_pattern_file_next(rl_job *job, rl_pattern_file *file, rl_pattern_batch *batch, bool *found);
/* Before any is read from FASTA or FASTQ: copies the starts of the first headers, as far as they
 * are at hand. The others become "". */
#define RL_PEEKED_HEADERS 3
#define RL_PEEKED_SIZE 256
void rl_pattern_file_peek(const rl_pattern_file *file,
                          char headers[RL_PEEKED_HEADERS][RL_PEEKED_SIZE]);
/* Records an error at a place of the file; at none, if that is UINT64_MAX. Returns false. */
bool rl_pattern_file_refuse(rl_job *job, const rl_pattern_file *file, uint64_t place,
                            const char *cause);
void rl_pattern_file_close(rl_pattern_file *file);

/* Appends the letters from `from` on to the batch's texts, as a line. */
bool rl_keep_line(rl_job *job, rl_pattern_batch *batch, uint64_t from);

#endif
