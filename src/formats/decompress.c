/* gzip, xz and zstd behind one interface. An archive may have many members.
 *
 * gzip goes through ISA-L, which inflates DNA 2 to 3 times as fast as zlib, and unlike libdeflate
 * takes a stream in pieces. */
#include "formats/input.h"

#include <isa-l/igzip_lib.h>
#include <lzma.h>
#include <zstd.h>
#include <zstd_errors.h>

typedef enum outcome { DECODING, MEMBER_DONE, CORRUPT, NO_MEMORY } outcome;

typedef struct rl_decoder {
    const struct codec *codec;
    struct inflate_state gzip;
    struct isal_gzip_header gzip_header;
    bool in_gzip_header;
    lzma_stream xz;
    ZSTD_DStream *zstd;
    uint8_t *at, *end; /* compressed bytes */
    bool file_ended, between_members;
    bool wants_marker; /* bgzip ends a file with an empty member, and this one's was not */
    bool bgzip;
    uint8_t buffer[RL_INPUT_BUFFER];
} decoder;

typedef struct codec {
    const char *magic;
    uint64_t magic_size;
    bool (*start)(decoder *d);
    outcome (*decode)(decoder *d, uint8_t *to, uint64_t room, uint64_t *got);
    const char *truncated, *corrupt;
    double memory; /* about what it allocates, for the message when it cannot */
} codec;

/* A BGZF member's header is gzip's with one extra field, "BC", whose value is the member's size
 * less one. Like any gzip member it ends with a checksum and the size of its text. */
#define BGZF_HEADER 18
#define GZIP_TRAILER 8
#define GZIP_RESERVED_FLAGS 0xe0
#define DAMAGED_GZIP "the gzip archive is damaged"

/* The size of the BGZF member that starts here, or 0. */
static uint64_t bgzf_size(const uint8_t *at, const uint8_t *end) {
    if (end - at < BGZF_HEADER || memcmp(at, "\x1f\x8b\x08\x04", 4) != 0 ||
        memcmp(at + 12, "BC\2", 4) != 0)
        return 0;
    return rl_number_at(at + 16, 2) + 1;
}

static void start_member(decoder *d) {
    isal_inflate_reset(&d->gzip);
    d->gzip.crc_flag = ISAL_GZIP_NO_HDR_VER;
    d->gzip_header = (struct isal_gzip_header){0};
    d->in_gzip_header = true;
    d->bgzip &= bgzf_size(d->at, d->end) > 0;
}

static bool start_gzip(decoder *d) {
    isal_inflate_init(&d->gzip);
    d->bgzip = true;
    start_member(d);
    return true;
}

static outcome decode_gzip(decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    if (d->between_members && !*d->at) { /* padding, as from a tape block */
        while (d->at < d->end && !*d->at)
            d->at++;
        return MEMBER_DONE;
    }
    if (d->between_members && *d->at != 0x1f)
        return CORRUPT;
    if (d->between_members)
        start_member(d);
    d->gzip.next_in = d->at;
    d->gzip.avail_in = (uint32_t)(d->end - d->at);
    d->gzip.next_out = to;
    d->gzip.avail_out = (uint32_t)room;
    int code = ISAL_DECOMP_OK;
    if (d->in_gzip_header)
        code = isal_read_gzip_header(&d->gzip, &d->gzip_header);
    d->in_gzip_header = code != ISAL_DECOMP_OK;
    if (!d->in_gzip_header && d->gzip_header.flags & GZIP_RESERVED_FLAGS)
        return CORRUPT;
    if (!d->in_gzip_header)
        code = isal_inflate(&d->gzip);
    d->at = d->end - d->gzip.avail_in;
    /* Where ISA-L meets a bad code, it may count bytes that it never wrote. */
    *got = code < 0 && code != ISAL_INCORRECT_CHECKSUM ? 0 : room - d->gzip.avail_out;
    d->wants_marker = d->bgzip && d->gzip.total_out > 0;
    return code < 0 ? CORRUPT : d->gzip.block_state == ISAL_BLOCK_FINISH ? MEMBER_DONE : DECODING;
}

static bool start_xz(decoder *d) {
    return lzma_stream_decoder(&d->xz, UINT64_MAX, LZMA_CONCATENATED) == LZMA_OK;
}

static outcome decode_xz(decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    d->xz.next_in = d->at;
    d->xz.avail_in = (size_t)(d->end - d->at);
    d->xz.next_out = to;
    d->xz.avail_out = room;
    lzma_ret code = lzma_code(&d->xz, d->file_ended ? LZMA_FINISH : LZMA_RUN);
    d->at = d->end - d->xz.avail_in;
    *got = room - d->xz.avail_out;
    return code == LZMA_STREAM_END                     ? MEMBER_DONE
           : code == LZMA_OK || code == LZMA_BUF_ERROR ? DECODING
           : code == LZMA_MEM_ERROR                    ? NO_MEMORY
                                                       : CORRUPT;
}

static bool start_zstd(decoder *d) {
    d->zstd = ZSTD_createDStream();
    /* Repetitive genomes are often packed with --long=31. */
    return d->zstd && !ZSTD_isError(ZSTD_DCtx_setParameter(d->zstd, ZSTD_d_windowLogMax, 31));
}

static outcome decode_zstd(decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    ZSTD_inBuffer in = {d->at, (size_t)(d->end - d->at), 0};
    ZSTD_outBuffer out = {to, room, 0};
    size_t code = ZSTD_decompressStream(d->zstd, &out, &in);
    d->at += in.pos;
    *got = out.pos;
    if (ZSTD_isError(code))
        return ZSTD_getErrorCode(code) == ZSTD_error_memory_allocation ? NO_MEMORY : CORRUPT;
    return code ? DECODING : MEMBER_DONE;
}

#define ARCHIVE(name) "the " name " archive is truncated", "the " name " archive is damaged"

static const codec codecs[] = {
    {"\x1f\x8b\x08", 3, start_gzip, decode_gzip, ARCHIVE("gzip"), 40e3},
    {"\xfd\x37zXZ", 6, start_xz, decode_xz, ARCHIVE("xz"), 65e6},
    {"\x28\xb5\x2f\xfd", 4, start_zstd, decode_zstd, ARCHIVE("zstd"), 135e6},
    {"\x50\x2a\x4d\x18", 4, start_zstd, decode_zstd, ARCHIVE("zstd"), 135e6}, /* from pzstd */
};

bool rl_decoder_start(rl_job *job, rl_input *input) {
    bool bzip2 = rl_input_starts(input, "BZh", 3) && rl_input_ready(input) >= 8 &&
                 !memcmp(input->at + 4, "1AY&", 4);
    if (bzip2 || rl_input_starts(input, "PK\3\4", 4))
        return RL_BAD_INPUT(job, input, "this is a %s archive; unpack it, or use gzip, xz or zstd",
                            bzip2 ? "bzip2" : "zip");
    for (const codec *c = codecs; c < codecs + sizeof codecs / sizeof *codecs; c++) {
        if (!rl_input_starts(input, c->magic, c->magic_size))
            continue;
        if (!rl_input_fill(job, input, BGZF_HEADER) || !RL_NEW_ZERO(job, input->decoder, 1))
            return false;
        decoder *d = input->decoder;
        d->codec = c;
        d->at = memcpy(d->buffer, input->at, rl_input_ready(input));
        d->end = d->at + rl_input_ready(input);
        input->at = input->end;
        input->drained = false;
        if (!c->start(d))
            rl_record_no_memory(job, c->memory);
        break;
    }
    return rl_job_ok(job);
}

/* Makes `wanted` compressed bytes ready; fewer only at the end of the file. */
static bool fill_compressed(rl_job *job, rl_input *input, uint64_t wanted) {
    decoder *d = input->decoder;
    for (uint64_t held, size; (held = (uint64_t)(d->end - d->at)) < wanted && !d->file_ended;) {
        d->at = memmove(d->buffer, d->at, held);
        d->end = d->at + held;
        if (!rl_input_read_file(job, input, d->end, sizeof d->buffer - held, &size))
            return false;
        d->end += size;
        d->file_ended = !size;
    }
    return true;
}

bool rl_decoder_read(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got) {
    decoder *d = input->decoder;
    for (*got = 0; !*got && !input->flaw;) {
        if (!fill_compressed(job, input, d->between_members ? BGZF_HEADER : 1))
            return false;
        const bool exhausted = d->at == d->end;
        if (exhausted && d->between_members) {
            if (d->wants_marker)
                input->flaw = "the bgzip archive is truncated: its end marker is missing";
            break;
        }
        outcome result = d->codec->decode(d, to, room, got);
        d->between_members = result == MEMBER_DONE;
        if (result == NO_MEMORY) {
            rl_record_no_memory(job, d->codec->memory);
            return false;
        }
        if (result == CORRUPT)
            input->flaw = d->codec->corrupt;
        else if (result == DECODING && exhausted && !*got)
            input->flaw = d->codec->truncated;
    }
    return true;
}

bool rl_decoder_cut_members(rl_job *job, rl_input *input, uint64_t room, rl_bytes *members) {
    decoder *d = input->decoder;
    for (uint64_t text = 0; d->bgzip && d->between_members && !input->flaw;) {
        if (!fill_compressed(job, input, BGZF_HEADER))
            return false;
        const uint64_t size = bgzf_size(d->at, d->end);
        if (!fill_compressed(job, input, size))
            return false;
        if (size < BGZF_HEADER + GZIP_TRAILER || size > (uint64_t)(d->end - d->at))
            break;
        const uint64_t stated = rl_number_at(d->at + size - 4, 4);
        text += stated;
        /* Members may be empty, so their own bytes are limited too. */
        if (stated > RL_BGZF_MEMBER || (members->count && rl_max(text, members->count) > room))
            break;
        if (!rl_bytes_append(job, members, d->at, size))
            return false;
        d->at += size;
        d->wants_marker = stated > 0;
    }
    return true;
}

const char *rl_inflate_members(const rl_bytes *members, uint8_t *to, uint64_t *size) {
    struct inflate_state state;
    *size = 0;
    for (uint8_t *at = members->items, *end = at + members->count; at < end;) {
        isal_inflate_init(&state);
        state.crc_flag = ISAL_GZIP;
        state.next_in = at;
        state.avail_in = (uint32_t)bgzf_size(at, end);
        at += state.avail_in;
        state.next_out = to + *size;
        state.avail_out = (uint32_t)rl_number_at(at - 4, 4);
        if (isal_inflate_stateless(&state) != ISAL_DECOMP_OK || state.avail_in || state.avail_out)
            return DAMAGED_GZIP;
        *size = (uint64_t)(state.next_out - to);
    }
    return NULL;
}

void rl_decoder_free(struct rl_decoder *d) {
    if (!d)
        return;
    lzma_end(&d->xz);
    (void)ZSTD_freeDStream(d->zstd);
    free(d);
}
