/* gzip, xz and zstd behind one interface. An archive may have many members. */
#include "formats/input.h"

#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

typedef enum outcome { DECODING, MEMBER_DONE, CORRUPT, NO_MEMORY } outcome;

typedef struct rl_decoder {
    const struct codec *codec;
    z_stream gzip;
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

static bool start_gzip(decoder *d) {
    d->bgzip = d->end - d->at >= 14 && d->at[3] & 4 && d->at[12] == 'B' && d->at[13] == 'C';
    return inflateInit2(&d->gzip, 16 + MAX_WBITS) == Z_OK;
}

static outcome decode_gzip(decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    while (d->between_members && d->at < d->end && !*d->at) /* padding, as from a tape block */
        d->at++;
    if (d->between_members && d->at == d->end)
        return MEMBER_DONE;
    if (d->between_members) {
        d->bgzip &= d->end - d->at < 4 || d->at[3] & 4;
        (void)inflateReset(&d->gzip);
    }
    d->gzip.next_in = d->at;
    d->gzip.avail_in = (uInt)(d->end - d->at);
    d->gzip.next_out = to;
    d->gzip.avail_out = (uInt)room;
    int code = inflate(&d->gzip, Z_NO_FLUSH);
    d->at = d->gzip.next_in;
    *got = room - d->gzip.avail_out;
    d->wants_marker = d->bgzip && d->gzip.total_out > 0;
    return code == Z_STREAM_END                  ? MEMBER_DONE
           : code == Z_OK || code == Z_BUF_ERROR ? DECODING
           : code == Z_MEM_ERROR                 ? NO_MEMORY
                                                 : CORRUPT;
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
        if (!rl_input_fill(job, input, 16) || !RL_NEW_ZERO(job, input->decoder, 1))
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

bool rl_decoder_read(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got) {
    decoder *d = input->decoder;
    for (*got = 0; !*got && !input->flaw;) {
        if (d->at == d->end && !d->file_ended) {
            uint64_t size;
            if (!rl_input_read_file(job, input, d->buffer, sizeof d->buffer, &size))
                return false;
            d->at = d->buffer;
            d->end = d->buffer + size;
            d->file_ended = !size;
        }
        if (d->file_ended && d->between_members) {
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
        else if (result == DECODING && d->file_ended && !*got)
            input->flaw = d->codec->truncated;
    }
    return true;
}

void rl_decoder_free(struct rl_decoder *d) {
    if (!d)
        return;
    (void)inflateEnd(&d->gzip);
    lzma_end(&d->xz);
    (void)ZSTD_freeDStream(d->zstd);
    free(d);
}
