/* From the text of a pattern or a read to its letters, in the same way wherever the text came from.
 */
#ifndef RL_FORMATS_PATTERNS_LETTERS_H
#define RL_FORMATS_PATTERNS_LETTERS_H

#include "formats/patterns/batch.h"
#include "formats/sequences/alphabet.h"
#include "formats/sequences/notes.h"

/* Who wrote the text. That decides what is made of a byte that is no letter, and of protein: such a
 * text is *flawed*. */
typedef enum rl_author {
    RL_TYPED,    /* a person: an oligo's marks are dropped, and a gap or a flaw is refused */
    RL_LISTED,   /* perhaps a person: a gap is N, and so are flaws while they are very rare */
    RL_COMPUTED, /* a program: the same, unless most texts are flawed */
    RL_MEASURED  /* a sequencer: the same, and no byte is dropped, as each has a quality */
} rl_author;

typedef struct rl_letter_reader {
    rl_author author;
    bool keeps_written;
    rl_folding folding;
    rl_notes *notes; /* not owned */
    rl_bytes folded;
    uint64_t odd_bytes; /* letters that became N, and bytes of verbatim texts that match nothing */
    uint64_t texts, flawed;
    /* The first flaw: its place, and its byte or -1 for protein. */
    uint64_t flaw_place;
    int flaw;
} rl_letter_reader;

/* With `keeps_codes`, letters are only put in upper case, with T for U, and no number of IUPAC
 * codes makes a text protein. The caller frees `folded.items`. */
void rl_letters_start(rl_letter_reader *reader, bool dna, bool keeps_codes);
/* Turns the batch's `letters` from `from` on, which are text, into letters. */
bool rl_letters_take(rl_job *job, rl_letter_reader *reader, rl_pattern_batch *batch, uint64_t from,
                     uint64_t place);
/* The same where the text is known to be all ACGTN. */
bool rl_letters_take_bases(rl_job *job, rl_letter_reader *reader, rl_pattern_batch *batch,
                           uint64_t from);
/* The same, but each byte keeps its place, and none is refused. */
bool rl_letters_take_verbatim(rl_job *job, rl_letter_reader *reader, rl_pattern_batch *batch,
                              uint64_t from);
/* Whether the texts so far must be refused; `ended` says that they are all. If so, `cause` is about
 * `flaw_place`, or if that is UINT64_MAX about them all. */
bool rl_letters_refused(rl_letter_reader *reader, bool ended, char *cause, size_t size);

#endif
