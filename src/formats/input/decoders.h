/* The libraries that decode gzip, bzip2, xz and zstd, behind one interface. */
#ifndef RL_FORMATS_INPUT_DECODERS_H
#define RL_FORMATS_INPUT_DECODERS_H

#include "formats/input/file.h"

#include <bzlib.h>
#include <isa-l/igzip_lib.h>
#include <lzma.h>
#include <zstd.h>

/* How one call of a format's `decode` ended. */
typedef enum rl_decoded {
    RL_DECODING,    /* the member goes on */
    RL_MEMBER_DONE, /* the member has ended, or padding after it was passed over */
    RL_CORRUPT,
    RL_NO_MEMORY,
    RL_NO_MEMBER /* what follows the last member is not another one */
} rl_decoded;

typedef struct rl_decoder {
    const struct rl_archive_format *format;
    /* The libraries' states. Those of the other formats stay zeroed. */
    struct inflate_state gzip;
    struct isal_gzip_header gzip_header;
    bool in_gzip_header;
    bz_stream bzip2;
    lzma_stream xz;
    ZSTD_DStream *zstd;

    uint8_t *at, *end; /* the compressed bytes in `buffer` that are still to be decoded */
    bool file_ended, between_members;
    bool wants_marker; /* the latest member had text, so bgzip's empty last member is still due */
    bool bgzip;        /* every member so far was BGZF */
    /* A part's *tail* is the text before its end in the member where it ends. */
    bool in_tail;
    uint64_t tail_left;
    double memory; /* about what the library allocates, for the message when it cannot */
    uint8_t buffer[RL_INPUT_BUFFER];
} rl_decoder;

typedef struct rl_archive_format {
    /* Whether a file that starts with these bytes has this format. */
    bool (*begins)(const uint8_t *at, uint64_t size);
    /* Sets up the library. It fails only for want of memory. */
    bool (*start)(rl_decoder *d);
    /* Decodes from `d->at` on, and moves it. Writes `*got` bytes to `to`, at most `room`. */
    rl_decoded (*decode)(rl_decoder *d, uint8_t *to, uint64_t room, uint64_t *got);
    const char *tool;                           /* the command that decompresses the format */
    const char *truncated, *corrupt, *trailing; /* messages */
} rl_archive_format;

/* The format of the archive that starts with these bytes, or NULL if they start none. */
const rl_archive_format *rl_archive_format_of(const uint8_t *bytes, uint64_t size);
void rl_decoder_free(rl_decoder *d);

/* BGZF is gzip in members that state their own size, in one extra field of the header:
 *
 *     bytes 0..3     4..11            12..15     16..17
 *     1f 8b 08 04    not looked at    B C 2 0    the member's size - 1
 */
#define RL_BGZF_HEADER 18
/* A member ends with a checksum and the size of its text, in four bytes each. */
#define RL_GZIP_TRAILER 8
/* A member has at most this many bytes, both compressed and as text. */
#define RL_BGZF_MEMBER (UINT64_C(1) << 16)

/* The size of the BGZF member that starts here, or 0. */
static inline uint64_t rl_bgzf_size(const uint8_t *at, const uint8_t *end) {
    if (end - at < RL_BGZF_HEADER || memcmp(at, "\x1f\x8b\x08\x04", 4) != 0 ||
        memcmp(at + 12, "BC\2", 4) != 0)
        return 0;
    return rl_number_at(at + 16, 2) + 1;
}

/* ---- decompress.c ---- */

/* Reads the first bytes of a file that has just been opened. If they begin an archive, it starts a
 * decoder with them; otherwise they are ready. */
bool rl_decoder_start(rl_job *job, rl_input *input);
/* Reads up to `room` bytes, through the decoder if there is one. `*got` is 0 at the end, or at a
 * flaw. */
bool rl_read_decoded(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got);
/* If whole BGZF members come next, appends them to `members` without decoding them: one, and more
 * while their text fits `room`. */
bool rl_decoder_cut_members(rl_job *job, rl_input *input, uint64_t room, rl_bytes *members);
/* Decodes such members, on any thread. Returns the flaw that stopped it after `*size` bytes, or
 * NULL. */
const char *rl_inflate_members(const rl_bytes *members, uint8_t *to, uint64_t *size);

#endif
