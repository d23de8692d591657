/* Telling protein from DNA, by the letters other than ACGTN. */
#ifndef RL_FORMATS_SEQUENCES_PROTEIN_H
#define RL_FORMATS_SEQUENCES_PROTEIN_H

#include "formats/lines/folded.h"

#define RL_PROTEIN_MESSAGE "this looks like protein, not DNA; index it with `alphabet=bytes`"

#define RL_LETTER_BIT(letter) (UINT64_C(1) << (letter) % 32)

/* How much an upper-case letter speaks for protein, in quarters of a bit, from -32 to 7. */
int rl_protein_weight(int letter);

typedef enum rl_verdict { RL_LIKE_DNA, RL_LIKE_PROTEIN, RL_SURELY_PROTEIN } rl_verdict;

/* A record's first letters, after folding. */
typedef struct rl_letter_sample {
    uint8_t letters[128];
    uint64_t size;
} rl_letter_sample;

/* `first` is the record's first letter, in upper case. */
rl_verdict rl_judge_composition(const rl_composition *record, int first,
                                const rl_letter_sample *sample);

#endif
