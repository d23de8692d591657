/* gzip, bzip2, xz and zstd behind one interface. An archive may have many members.
 *
 * gzip goes through ISA-L, which inflates DNA 2 to 3 times as fast as zlib, and unlike libdeflate
 * takes a stream in pieces. */
#include "formats/input/input.h"

#include <bzlib.h>
#include <isa-l/igzip_lib.h>
#include <lzma.h>
#include <zstd.h>
#include <zstd_errors.h>

typedef enum outcome { DECODING, MEMBER_DONE, CORRUPT, NO_MEMORY, NO_MEMBER } outcome;

typedef struct rl_decoder {
    const struct codec *codec;
    struct inflate_state gzip;
    struct isal_gzip_header gzip_header;
    bool in_gzip_header;
    bz_stream bzip2;
    lzma_stream xz;
    ZSTD_DStream *zstd;
    uint8_t *at, *end; /* compressed bytes */
    bool file_ended, between_members;
    bool wants_marker; /* bgzip ends a file with an empty member, and this one's was not */
    bool bgzip;
    double memory; /* about what the library allocates, for the message when it cannot */
    uint8_t buffer[RL_INPUT_BUFFER];
} decoder;

typedef struct codec {
    bool (*begins)(const uint8_t *at, uint64_t size);
    bool (*start)(decoder *d);
    outcome (*decode)(decoder *d, uint8_t *to, uint64_t room, uint64_t *got);
    const char *tool, *truncated, *corrupt, *trailing;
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

static bool begins_with(const uint8_t *at, uint64_t size, const char *magic, uint64_t magic_size) {
    return size >= magic_size && memcmp(at, magic, magic_size) == 0;
}

/* Whether the compressed bytes are the start of a member, or what a cut has left of one. */
static bool member_follows(const decoder *d, const char *magic) {
    return memcmp(d->at, magic, rl_min((uint64_t)(d->end - d->at), strlen(magic))) == 0;
}

/* Zeros after a member are padding, as from a tape block. */
static outcome skip_padding(decoder *d) {
    while (d->at < d->end && !*d->at)
        d->at++;
    return MEMBER_DONE;
}

static bool begins_gzip(const uint8_t *at, uint64_t size) {
    return begins_with(at, size, "\x1f\x8b\x08", 3);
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
    if (d->between_members && !*d->at)
        return skip_padding(d);
    if (d->between_members && !member_follows(d, "\x1f\x8b"))
        return d->wants_marker ? CORRUPT : NO_MEMBER;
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

/* "BZh" and the block size are followed by the magic of a block, or of an empty stream's end. */
static bool begins_bzip2(const uint8_t *at, uint64_t size) {
    return size >= 8 && begins_with(at, size, "BZh", 3) &&
           (!memcmp(at + 4, "1AY&", 4) || !memcmp(at + 4, "\x17rE8", 4));
}

static bool start_bzip2(decoder *d) {
    d->memory = 3.7e6; /* four bytes for each of a block's 900,000 */
    return BZ2_bzDecompressInit(&d->bzip2, 0, 0) == BZ_OK;
}

static outcome decode_bzip2(decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    if (d->between_members) {
        if (!*d->at)
            return skip_padding(d);
        if (!member_follows(d, "BZh"))
            return NO_MEMBER;
        (void)BZ2_bzDecompressEnd(&d->bzip2);
        if (!start_bzip2(d))
            return NO_MEMORY;
    }
    d->bzip2.next_in = (char *)d->at;
    d->bzip2.avail_in = (unsigned)(d->end - d->at);
    d->bzip2.next_out = (char *)to;
    d->bzip2.avail_out = (unsigned)room;
    const int code = BZ2_bzDecompress(&d->bzip2);
    d->at = d->end - d->bzip2.avail_in;
    /* A block's checksum comes after its text, so what a failed call wrote may be noise. */
    *got = code < 0 ? 0 : room - d->bzip2.avail_out;
    return code == BZ_STREAM_END  ? MEMBER_DONE
           : code == BZ_OK        ? DECODING
           : code == BZ_MEM_ERROR ? NO_MEMORY
                                  : CORRUPT;
}

static bool begins_xz(const uint8_t *at, uint64_t size) {
    return begins_with(at, size, "\xfd\x37zXZ", 6);
}

static bool start_xz(decoder *d) {
    d->memory = 32e3; /* before the first block asks for its dictionary */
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
    if (code == LZMA_MEM_ERROR)
        d->memory = (double)lzma_memusage(&d->xz);
    return code == LZMA_STREAM_END                     ? MEMBER_DONE
           : code == LZMA_OK || code == LZMA_BUF_ERROR ? DECODING
           : code == LZMA_MEM_ERROR                    ? NO_MEMORY
                                                       : CORRUPT;
}

/* A file may start with a skippable frame, which has any of 16 magics. pzstd writes those. */
static bool begins_zstd(const uint8_t *at, uint64_t size) {
    const uint64_t magic = size >= 4 ? rl_number_at(at, 4) : 0;
    return magic == ZSTD_MAGICNUMBER ||
           (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

/* The window of the frame that starts here (RFC 8878, section 3.1.1.1), which is held in memory
 * unless the content is known to be smaller. A frame of one segment states only the content. */
static double zstd_window(const uint8_t *at, uint64_t size) {
    const unsigned single_segment = 0x20;
    if (size < 6)
        return 0;
    const double content = (double)ZSTD_getFrameContentSize(at, size); /* huge if unknown */
    const double window = (double)(UINT64_C(1) << (10 + at[5] / 8)) * (1 + at[5] % 8 / 8.0);
    return at[4] & single_segment || content < window ? content : window;
}

static bool start_zstd(decoder *d) {
    d->memory = 160e3; /* the context alone */
    d->between_members = true;
    d->zstd = ZSTD_createDStream();
    /* Repetitive genomes are often packed with --long=31. */
    return d->zstd && !ZSTD_isError(ZSTD_DCtx_setParameter(d->zstd, ZSTD_d_windowLogMax, 31));
}

static outcome decode_zstd(decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    ZSTD_inBuffer in = {d->at, (size_t)(d->end - d->at), 0};
    ZSTD_outBuffer out = {to, room, 0};
    if (d->between_members)
        d->memory = zstd_window(d->at, in.size);
    size_t code = ZSTD_decompressStream(d->zstd, &out, &in);
    d->at += in.pos;
    *got = out.pos;
    if (ZSTD_isError(code))
        return ZSTD_getErrorCode(code) == ZSTD_error_memory_allocation ? NO_MEMORY : CORRUPT;
    return code ? DECODING : MEMBER_DONE;
}

#define MESSAGES(name)                                                                             \
    .tool = "" name, .truncated = "the " name " archive is truncated",                             \
    .corrupt = "the " name " archive is damaged",                                                  \
    .trailing = "trailing garbage after the " name " archive was ignored"

static const codec codecs[] = {
    {.begins = begins_gzip, .start = start_gzip, .decode = decode_gzip, MESSAGES("gzip")},
    {.begins = begins_bzip2, .start = start_bzip2, .decode = decode_bzip2, MESSAGES("bzip2")},
    {.begins = begins_xz, .start = start_xz, .decode = decode_xz, MESSAGES("xz")},
    {.begins = begins_zstd, .start = start_zstd, .decode = decode_zstd, MESSAGES("zstd")},
};

static const codec *codec_of(const uint8_t *bytes, uint64_t size) {
    for (const codec *c = codecs; c < codecs + sizeof codecs / sizeof *codecs; c++)
        if (c->begins(bytes, size))
            return c;
    return NULL;
}

bool rl_starts_archive(const uint8_t *bytes, uint64_t size) {
    return codec_of(bytes, size) != NULL;
}

const char *rl_decoder_tool(const struct rl_decoder *d) {
    return d->codec->tool;
}

bool rl_decoder_start(rl_job *job, rl_input *input) {
    const codec *c = codec_of(input->at, rl_input_ready(input));
    if (!c)
        return true;
    if (!rl_input_fill(job, input, BGZF_HEADER) || !RL_NEW_ZERO(job, input->decoder, 1))
        return false;
    decoder *d = input->decoder;
    d->codec = c;
    d->at = memcpy(d->buffer, input->at, rl_input_ready(input));
    d->end = d->at + rl_input_ready(input);
    input->at = input->end;
    input->drained = false;
    if (!c->start(d))
        rl_record_no_memory(job, d->memory);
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
        if (result == NO_MEMBER) {
            input->warning = d->codec->trailing;
            d->at = d->end;
            d->file_ended = true;
            break;
        }
        d->between_members = result == MEMBER_DONE;
        if (result == NO_MEMORY) {
            rl_record_no_memory(job, d->memory);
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
    (void)BZ2_bzDecompressEnd(&d->bzip2);
    lzma_end(&d->xz);
    (void)ZSTD_freeDStream(d->zstd);
    free(d);
}
