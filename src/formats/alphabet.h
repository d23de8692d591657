/* Sequence lines to letters: blanks go, and DNA is folded to ACGTN. */
#ifndef RL_FORMATS_ALPHABET_H
#define RL_FORMATS_ALPHABET_H

#include "base/memory.h"

typedef struct rl_folder {
    bool dna;
    uint8_t letter[256];
    uint64_t tally[256];     /* what each byte adds to the counters, twelve bits each */
    uint64_t lowered, other; /* all so far: letters in lower case, and letters made N */
    uint64_t letters, amino; /* since rl_folder_protein: all, and those that only proteins have */
} rl_folder;

void rl_folder_start(rl_folder *folder, bool dna);
/* Appends the letters of `bytes` to `out`. `*bad` is the first byte that a sequence cannot have, or
 * -1 if there is none. */
bool rl_fold(rl_job *job, rl_folder *folder, const uint8_t *bytes, uint64_t size, rl_bytes *out,
             int *bad);
/* Whether the letters since the last call look like protein. */
bool rl_folder_protein(rl_folder *folder);
/* Why `bad` cannot be in a sequence, and what to do. */
void rl_explain_byte(int bad, char *text, size_t size);

#define RL_PROTEIN_MESSAGE "this looks like protein, not DNA; index it with --alphabet bytes"

static inline uint8_t rl_complement(uint8_t letter) {
    return letter == 'A'   ? 'T'
           : letter == 'C' ? 'G'
           : letter == 'G' ? 'C'
           : letter == 'T' ? 'A'
                           : 'N';
}

#endif
