/* A list of passages of the text, written as FASTA, lines or bytes: what invert and extract share.
 * Laid end to end, each with one more place for its end, the passages are cut into equal chunks,
 * however long or short they are. */
#ifndef RL_STREAM_PASSAGES_H
#define RL_STREAM_PASSAGES_H

#include "index/index.h"

typedef struct rl_passages {
    const rl_partition *places;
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
