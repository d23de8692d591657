/* Sequence lines to letters: blanks go, and DNA is folded to ACGTN, with T for U. */
#ifndef RL_FORMATS_ALPHABET_H
#define RL_FORMATS_ALPHABET_H

#include "base/memory.h"
#include "formats/protein.h"

typedef enum rl_gaps { RL_GAPS_N, RL_GAPS_DROP, RL_GAPS_REFUSE } rl_gaps; /* as runlap_gaps */

typedef struct rl_fold_counts {
    uint64_t lowered, other; /* letters in lower case, and letters made N */
    uint64_t uracil, gaps;
    rl_composition record;
} rl_fold_counts;

typedef struct rl_folder {
    bool dna;
    uint8_t letter[256];
    uint8_t kind[256];             /* flags, which are private to alphabet.c */
    uint64_t tally[32];            /* likewise, by a letter's low five bits */
    rl_fold_counts counts;         /* so far; `record` only since rl_folder_end_record */
    int first;                     /* the record's first letter in upper case, or 0 */
    uint64_t judged, like_protein; /* records with letters, since rl_folder_end_file */
} rl_folder;

void rl_folder_start(rl_folder *folder, bool dna, rl_gaps gaps);
/* Appends the letters of `bytes` to `out`. `*bad` is the first byte that a sequence cannot have, or
 * -1 if there is none. */
bool rl_fold(rl_job *job, rl_folder *folder, const uint8_t *bytes, uint64_t size, rl_bytes *out,
             int *bad);
/* Ends a record. False if it is surely protein. */
bool rl_folder_end_record(rl_folder *folder);
/* Ends a file. False if at least half of its records are like protein. One among many primers may
 * be so by chance. */
bool rl_folder_end_file(rl_folder *folder);
/* Why `bad` cannot be in a sequence, and what to do. */
void rl_explain_byte(int bad, char *text, size_t size);

/* Folding takes this many bytes at a time, so it may read and write that far past an end. */
#define RL_FOLD_GROUP 64

/* Text that holds nothing but sequence and line feeds, and the letters that it folds to. */
typedef struct rl_stretch {
    const uint8_t *from, *to;
    const uint8_t *letters;
    uint64_t size, feeds; /* the numbers of letters and of line feeds */
    rl_fold_counts counts;
} rl_stretch;

/* Folds the longest stretch that starts at `from`, or with `one_line` only up to its first line
 * feed. The stretch is empty if a line with that start might be something else than sequence. The
 * text must be followed by RL_FOLD_GROUP zeros. */
rl_stretch rl_fold_stretch(const rl_folder *folder, const uint8_t *from, bool one_line,
                           uint8_t *letters);
/* Counts a stretch as if rl_fold had folded it. */
void rl_folder_count(rl_folder *folder, const rl_stretch *stretch);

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
