/* Each format has the three functions of an rl_archive_format, and an entry in `archive_formats`.
 *
 * gzip goes through ISA-L, which inflates DNA 2 to 3 times as fast as zlib, and unlike libdeflate
 * takes a stream in pieces. */
#include "formats/input/decoders.h"

#include <zstd_errors.h>

#define GZIP_RESERVED_FLAGS 0xe0

static bool begins_with(const uint8_t *at, uint64_t size, const char *magic, uint64_t magic_size) {
    return size >= magic_size && memcmp(at, magic, magic_size) == 0;
}

/* Whether the next bytes are a member's magic, or as much of it as a truncated file has. */
static bool member_follows(const rl_decoder *d, const char *magic) {
    return memcmp(d->at, magic, rl_min((uint64_t)(d->end - d->at), strlen(magic))) == 0;
}

/* Zeros after a member are padding, as from a tape block. */
static rl_decoded skip_padding(rl_decoder *d) {
    while (d->at < d->end && !*d->at)
        d->at++;
    return RL_MEMBER_DONE;
}

static bool begins_gzip(const uint8_t *at, uint64_t size) {
    return begins_with(at, size, "\x1f\x8b\x08", 3);
}

static void start_member(rl_decoder *d) {
    isal_inflate_reset(&d->gzip);
    d->gzip.crc_flag = ISAL_GZIP_NO_HDR_VER;
    d->gzip_header = (struct isal_gzip_header){0};
    d->in_gzip_header = true;
    d->bgzip &= rl_bgzf_size(d->at, d->end) > 0;
}

static bool start_gzip(rl_decoder *d) {
    isal_inflate_init(&d->gzip);
    d->bgzip = true;
    start_member(d);
    return true;
}

static rl_decoded decode_gzip(rl_decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    if (d->between_members && !*d->at)
        return skip_padding(d);
    if (d->between_members && !member_follows(d, "\x1f\x8b"))
        return d->wants_marker ? RL_CORRUPT : RL_NO_MEMBER;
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
        return RL_CORRUPT;
    if (!d->in_gzip_header)
        code = isal_inflate(&d->gzip);
    d->at = d->end - d->gzip.avail_in;
    /* Where ISA-L meets a bad code, it may count bytes that it never wrote. */
    *got = code < 0 && code != ISAL_INCORRECT_CHECKSUM ? 0 : room - d->gzip.avail_out;
    d->wants_marker = d->bgzip && d->gzip.total_out > 0;
    return code < 0                                   ? RL_CORRUPT
           : d->gzip.block_state == ISAL_BLOCK_FINISH ? RL_MEMBER_DONE
                                                      : RL_DECODING;
}

/* "BZh" and the block size are followed by the magic of a block, or of an empty stream's end. */
static bool begins_bzip2(const uint8_t *at, uint64_t size) {
    return size >= 8 && begins_with(at, size, "BZh", 3) &&
           (!memcmp(at + 4, "1AY&", 4) || !memcmp(at + 4, "\x17rE8", 4));
}

static bool start_bzip2(rl_decoder *d) {
    d->memory = 3.7e6; /* four bytes for each of a block's 900,000 */
    return BZ2_bzDecompressInit(&d->bzip2, 0, 0) == BZ_OK;
}

static rl_decoded decode_bzip2(rl_decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    if (d->between_members) {
        if (!*d->at)
            return skip_padding(d);
        if (!member_follows(d, "BZh"))
            return RL_NO_MEMBER;
        (void)BZ2_bzDecompressEnd(&d->bzip2);
        if (!start_bzip2(d))
            return RL_NO_MEMORY;
    }
    d->bzip2.next_in = (char *)d->at;
    d->bzip2.avail_in = (unsigned)(d->end - d->at);
    d->bzip2.next_out = (char *)to;
    d->bzip2.avail_out = (unsigned)room;
    const int code = BZ2_bzDecompress(&d->bzip2);
    d->at = d->end - d->bzip2.avail_in;
    /* A block's checksum comes after its text, so what a failed call wrote may be noise. */
    *got = code < 0 ? 0 : room - d->bzip2.avail_out;
    return code == BZ_STREAM_END  ? RL_MEMBER_DONE
           : code == BZ_OK        ? RL_DECODING
           : code == BZ_MEM_ERROR ? RL_NO_MEMORY
                                  : RL_CORRUPT;
}

static bool begins_xz(const uint8_t *at, uint64_t size) {
    return begins_with(at, size, "\xfd\x37zXZ", 6);
}

static bool start_xz(rl_decoder *d) {
    d->memory = 32e3; /* before the first block asks for its dictionary */
    return lzma_stream_decoder(&d->xz, UINT64_MAX, LZMA_CONCATENATED) == LZMA_OK;
}

static rl_decoded decode_xz(rl_decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    d->xz.next_in = d->at;
    d->xz.avail_in = (size_t)(d->end - d->at);
    d->xz.next_out = to;
    d->xz.avail_out = room;
    lzma_ret code = lzma_code(&d->xz, d->file_ended ? LZMA_FINISH : LZMA_RUN);
    d->at = d->end - d->xz.avail_in;
    *got = room - d->xz.avail_out;
    if (code == LZMA_MEM_ERROR)
        d->memory = (double)lzma_memusage(&d->xz);
    return code == LZMA_STREAM_END                     ? RL_MEMBER_DONE
           : code == LZMA_OK || code == LZMA_BUF_ERROR ? RL_DECODING
           : code == LZMA_MEM_ERROR                    ? RL_NO_MEMORY
                                                       : RL_CORRUPT;
}

/* A file may start with a skippable frame, which has any of 16 magics. pzstd writes those. */
static bool begins_zstd(const uint8_t *at, uint64_t size) {
    const uint64_t magic = size >= 4 ? rl_number_at(at, 4) : 0;
    return magic == ZSTD_MAGICNUMBER ||
           (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

/* The bytes of earlier text that zstd holds in memory for the frame that starts here. That is the
 * frame's Window_Size (RFC 8878, section 3.1.1.1), unless the content is known to be smaller. A
 * frame of one segment states only the content's size. */
static double zstd_history_size(const uint8_t *at, uint64_t size) {
    const unsigned single_segment = 0x20;
    if (size < 6)
        return 0;
    const double content = (double)ZSTD_getFrameContentSize(at, size); /* huge if unknown */
    const double history = (double)(UINT64_C(1) << (10 + at[5] / 8)) * (1 + at[5] % 8 / 8.0);
    return at[4] & single_segment || content < history ? content : history;
}

static bool start_zstd(rl_decoder *d) {
    d->memory = 160e3; /* the context alone */
    d->between_members = true;
    d->zstd = ZSTD_createDStream();
    /* Repetitive genomes are often packed with --long=31. */
    return d->zstd && !ZSTD_isError(ZSTD_DCtx_setParameter(d->zstd, ZSTD_d_windowLogMax, 31));
}

static rl_decoded decode_zstd(rl_decoder *d, uint8_t *to, uint64_t room, uint64_t *got) {
    ZSTD_inBuffer in = {.src = d->at, .size = (size_t)(d->end - d->at)};
    ZSTD_outBuffer out = {.dst = to, .size = room};
    if (d->between_members)
        d->memory = zstd_history_size(d->at, in.size);
    size_t code = ZSTD_decompressStream(d->zstd, &out, &in);
    d->at += in.pos;
    *got = out.pos;
    if (ZSTD_isError(code))
        return ZSTD_getErrorCode(code) == ZSTD_error_memory_allocation ? RL_NO_MEMORY : RL_CORRUPT;
    return code ? RL_DECODING : RL_MEMBER_DONE;
}

#define MESSAGES(name)                                                                             \
    .tool = "" name, .truncated = "the " name " archive is truncated",                             \
    .corrupt = "the " name " archive is damaged",                                                  \
    .trailing = "trailing garbage after the " name " archive was ignored"

static const rl_archive_format archive_formats[] = {
    {.begins = begins_gzip, .start = start_gzip, .decode = decode_gzip, MESSAGES("gzip")},
    {.begins = begins_bzip2, .start = start_bzip2, .decode = decode_bzip2, MESSAGES("bzip2")},
    {.begins = begins_xz, .start = start_xz, .decode = decode_xz, MESSAGES("xz")},
    {.begins = begins_zstd, .start = start_zstd, .decode = decode_zstd, MESSAGES("zstd")},
};

const rl_archive_format *rl_archive_format_of(const uint8_t *bytes, uint64_t size) {
    for (size_t i = 0; i < sizeof archive_formats / sizeof *archive_formats; i++)
        if (archive_formats[i].begins(bytes, size))
            return &archive_formats[i];
    return NULL;
}

void rl_decoder_free(rl_decoder *d) {
    if (!d)
        return;
    (void)BZ2_bzDecompressEnd(&d->bzip2);
    lzma_end(&d->xz);
    (void)ZSTD_freeDStream(d->zstd);
    free(d);
}
