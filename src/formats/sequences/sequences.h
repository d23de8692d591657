/* FASTA and FASTQ, a record at a time and a piece of its letters at a time. */
#ifndef RL_FORMATS_SEQUENCES_SEQUENCES_H
#define RL_FORMATS_SEQUENCES_SEQUENCES_H

#include "formats/lines/lines.h"
#include "formats/sequences/alphabet.h"
#include "formats/sequences/notes.h"
#include "formats/sequences/styles.h"

typedef struct rl_sequences {
    rl_lines lines;
    rl_folding *folding;     /* not owned */
    rl_style_writer *styles; /* not owned; if set, it is shown all sequence text */
    rl_bytes *qualities;     /* not owned; if set, FASTQ's qualities are appended to it */
    rl_bytes *texts;         /* not owned; if set, each record is appended to it as it came */
    bool dna;                /* as the folding's, unless that only copies DNA */
    bool in_record, fastq;
    bool gapped;                              /* the record has had a gap */
    bool only_bases;                          /* the record has been copied, and is ACGTN so far */
    bool mid_line;                            /* the last piece did not end its line */
    uint64_t header_line, length, line_count; /* of the record */
    uint64_t protein_line;                    /* of the first record that is like protein, or 0 */
    const rl_bytes *headers;                  /* has the record's header, from `header_from` on */
    uint64_t header_from;
    rl_notes notes;
} rl_sequences;

bool rl_sequences_start(rl_job *job, rl_sequences *reader, rl_input *input, rl_folding *folding);
/* The first byte of the next line that is neither blank nor a comment, or RL_END_OF_TEXT. */
bool rl_sequences_peek(rl_job *job, rl_sequences *reader, int *first);
/* Begins the next record, and appends its header line and a 0 to `headers`. Afterwards `in_record`
 * is false if there was none. The header must stay there until the record ends. */
bool rl_sequences_next(rl_job *job, rl_sequences *reader, rl_bytes *headers);
/* The record's next letters, valid until the next call. There are none once `in_record` is false.
 * Those that no other thread has folded are appended to `folded`. */
bool rl_sequences_piece(rl_job *job, rl_sequences *reader, rl_bytes *folded,
                        const uint8_t **letters, uint64_t *size);

#endif
