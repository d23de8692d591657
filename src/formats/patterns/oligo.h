/* DNA as people type it: IUPAC codes, blanks, and the marks of a vendor's or a paper's oligo. */
#ifndef RL_FORMATS_PATTERNS_OLIGO_H
#define RL_FORMATS_PATTERNS_OLIGO_H

#include <stdint.h>

/* Nothing longer is taken for an oligo. */
#define RL_LONGEST_OLIGO 1000

/* The bases that an IUPAC code stands for, in either case: bits 0 to 3 are A, C, G and T. 0 for any
 * other byte. */
unsigned rl_code_bases(uint8_t byte);

/* Both of these work in place, and return the new size. */

/* Drops blanks, line ends, and the invisible characters of text that was pasted. */
uint64_t rl_drop_blanks(uint8_t *text, uint64_t size);
/* Leaves the bases of an oligo without blanks. Any other text stays as it is. */
uint64_t rl_strip_oligo(uint8_t *text, uint64_t size);

#endif
