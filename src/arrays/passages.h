/* A list of passages of the text, written as FASTA, lines or bytes: what invert and extract share.
 *
 * Passages may be short reads or whole chromosomes, and threads need equal shares. So the passages
 * are laid end to end, with one *place* for each letter and one more for each passage's end, and
 * the places are cut into equal chunks. For ACGTA and GG, with chunks of 4:
 *
 *     place    0 1 2 3 | 4 5 6 7 | 8
 *              A C G T | A . G G | .
 *
 * A chunk needs nothing from the others. It writes a header where it has a passage's first place,
 * and ends the last line where it has the passage's end. Line breaks follow from the offset in the
 * passage. When the passages are the strings, places are text positions, and ends are sentinels. */
#ifndef RL_ARRAYS_PASSAGES_H
#define RL_ARRAYS_PASSAGES_H

#include "index/index.h"

typedef struct rl_passages {
    const rl_partition *places; /* a segment for each passage */
    /* Where each passage starts in the text, and where its header is in `headers`. With NULL, the
     * passages are the strings, and have the records' headers. */
    const uint64_t *text_starts, *header_starts;
    const char *headers;
    const uint8_t *reversed; /* nonzero for a passage to reverse complement; NULL if none is */
} rl_passages;

/* A format of RUNLAP_TEXT_DEFAULT means `usual`. */
bool rl_passages_write(rl_job *job, runlap_index *index, rl_passages passages,
                       const runlap_text_options *how, runlap_text_format usual,
                       runlap_output *output);

#endif
