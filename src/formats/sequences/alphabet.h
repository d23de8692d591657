/* Sequence lines to letters: blanks go, and DNA is folded to ACGTN, with T for U. */
#ifndef RL_FORMATS_SEQUENCES_ALPHABET_H
#define RL_FORMATS_SEQUENCES_ALPHABET_H

#include "base/memory.h"
#include "formats/lines/folded.h"
#include "formats/sequences/protein.h"

typedef enum rl_gaps { RL_GAPS_N, RL_GAPS_DROP, RL_GAPS_REFUSE } rl_gaps; /* as runlap_gaps */

typedef struct rl_folding {
    bool dna;
    bool keeps_codes;              /* `letter` has been changed to leave IUPAC codes as they are */
    uint8_t letter[256];           /* what each byte folds to */
    uint8_t kind[256];             /* flags, which are private to alphabet.c */
    uint64_t tally[32];            /* packed counts, by a letter's low five bits; also private */
    rl_fold_counts counts;         /* so far; `record` only since rl_folding_end_record */
    int first;                     /* the record's first letter in upper case, or 0 */
    rl_letter_sample sample;       /* of the record */
    uint64_t judged, like_protein; /* records with letters, since rl_folding_end_file */
} rl_folding;

void rl_folding_start(rl_folding *folding, bool dna, rl_gaps gaps);
/* For DNA that is to be folded later: drops what a folding of DNA does, and copies the rest. */
void rl_folding_start_copying(rl_folding *folding);
/* Appends the letters of `bytes` to `out`. `*bad` is the first byte that a sequence cannot have, or
 * -1 if there is none. */
bool rl_fold(rl_job *job, rl_folding *folding, const uint8_t *bytes, uint64_t size, rl_bytes *out,
             int *bad);
/* Ends a record. False if it is surely protein. */
bool rl_folding_end_record(rl_folding *folding);
/* Whether at least half of a file's records are like protein. One among many primers may be so by
 * chance. */
static inline bool rl_file_is_protein(uint64_t judged, uint64_t like_protein) {
    return like_protein && 2 * like_protein >= judged;
}
/* Ends a file. False if it is protein by that rule. */
bool rl_folding_end_file(rl_folding *folding);
/* Why `bad` cannot be in the record that is being folded, and what to do. `folding` may be NULL. */
void rl_explain_byte(const rl_folding *folding, int bad, char *text, size_t size);

/* Folding takes this many bytes at a time, so it may read and write that far past an end. */
#define RL_FOLD_GROUP 64

/* Folds the longest span that starts at `from`, or with `one_line` only up to its first line
 * feed. The span is empty if a line with that start might be something else than sequence. The
 * text must be followed by RL_FOLD_GROUP zeros. */
rl_folded_span rl_fold_span(const rl_folding *folding, const uint8_t *from, bool one_line,
                            uint8_t *letters);
/* Counts a span as if rl_fold had folded it. */
void rl_folding_count(rl_folding *folding, const rl_folded_span *span);

static inline bool rl_is_letter(int byte) {
    return (unsigned)(byte | 0x20) - 'a' < 26;
}

/* Whether all bytes are A, C, G, T or N; the same in either case; and whether all are letters. */
bool rl_are_bases(const uint8_t *bytes, uint64_t size);
bool rl_are_bases_in_any_case(const uint8_t *bytes, uint64_t size);
bool rl_are_letters(const uint8_t *bytes, uint64_t size);
void rl_upper_case(uint8_t *letters, uint64_t size);

static inline uint8_t rl_complement(uint8_t letter) {
    return letter == 'A'   ? 'T'
           : letter == 'C' ? 'G'
           : letter == 'G' ? 'C'
           : letter == 'T' ? 'A'
                           : 'N';
}

/* `letters` are all of ACGTN. */
void rl_reverse_complement(const uint8_t *letters, uint64_t size, uint8_t *to);

#endif
