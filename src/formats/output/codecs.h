/* The compressed formats that outputs are written in. Each allows whole streams to follow one
 * another in a file, so blocks of the output can be compressed apart. */
#ifndef RL_FORMATS_OUTPUT_CODECS_H
#define RL_FORMATS_OUTPUT_CODECS_H

#include "base/memory.h"

typedef struct rl_codec {
    const char *suffix;
    uint64_t block_size; /* bytes of input that one call of `compress` takes, at most */
    uint64_t memory;     /* about what such a call allocates for itself */
    /* Appends a block's whole streams to `packed`. An empty block gives one empty stream. */
    bool (*compress)(rl_job *job, const uint8_t *bytes, uint64_t size, rl_bytes *packed);
    bool ends_empty; /* a file's last stream must be an empty one */
} rl_codec;

/* The codec that a path's suffix asks for, or NULL. */
const rl_codec *rl_codec_for(const char *path);

/* Compresses all that is written to the output from now on, in place of any compression so far. */
bool rl_compress_output(rl_job *job, runlap_output *output, const rl_codec *codec);

/* Writes `bytes` to a plain output as one whole BGZF file, which is also a gzip file. */
bool rl_write_bgzf(rl_job *job, runlap_output *output, const void *bytes, uint64_t size);

#endif
