#include "formats/output/codecs.h"

#include "formats/input/decoders.h"
#include "io/output.h"

#include <isa-l/crc.h>

#define MIB (UINT64_C(1) << 20)

/* A BGZF member takes a little under 64 KB of input, so that it fits even if nothing is saved. */
#define BGZF_INPUT UINT64_C(0xff00)
#define BGZF_BLOCK (16 * BGZF_INPUT)

static const uint8_t bgzf_header[16] = {0x1f, 0x8b, 8, 4, 0,   0,   0, 0,
                                        0,    0xff, 6, 0, 'B', 'C', 2, 0};

typedef struct deflater {
    struct isal_zstream stream;
    _Alignas(16) uint8_t tables[ISAL_DEF_LVL3_DEFAULT];
} deflater;

/* Returns the size of the deflate stream, or 0 on failure. */
static uint64_t deflate_member(deflater *d, const uint8_t *bytes, uint64_t size, uint8_t *to) {
    /* Readers know the end of a BGZF file by the very bytes of its empty member. */
    static const uint8_t empty[] = {3, 0};
    if (!size) {
        memcpy(to, empty, sizeof empty);
        return sizeof empty;
    }
    isal_deflate_stateless_init(&d->stream);
    /* On x86, ISA-L 2.30's levels 1 and 2 mix the address of `stream` into their hash table, so
     * their bytes can differ from one thread or run to the next. */
    d->stream.level = 3;
    d->stream.level_buf = d->tables;
    d->stream.level_buf_size = sizeof d->tables;
    d->stream.end_of_stream = 1;
    d->stream.next_in = (uint8_t *)bytes;
    d->stream.avail_in = (uint32_t)size;
    d->stream.next_out = to;
    d->stream.avail_out = RL_BGZF_MEMBER - RL_BGZF_HEADER - RL_GZIP_TRAILER;
    return isal_deflate_stateless(&d->stream) == COMP_OK ? d->stream.total_out : 0;
}

static bool append_member(rl_job *job, deflater *d, const uint8_t *bytes, uint64_t size,
                          rl_bytes *packed) {
    if (!RL_RESERVE(job, packed, RL_BGZF_MEMBER))
        return false;
    uint8_t *member = packed->items + packed->count;
    const uint64_t deflated = deflate_member(d, bytes, size, member + RL_BGZF_HEADER);
    if (!deflated)
        return RL_FAIL(job, RUNLAP_ERROR_IO, "cannot compress with gzip");
    const uint16_t last = (uint16_t)(RL_BGZF_HEADER + deflated + RL_GZIP_TRAILER - 1);
    const uint32_t tail[] = {size ? crc32_gzip_refl(0, bytes, size) : 0, (uint32_t)size};
    memcpy(member, bgzf_header, sizeof bgzf_header);
    memcpy(member + sizeof bgzf_header, &last, sizeof last);
    memcpy(member + RL_BGZF_HEADER + deflated, tail, sizeof tail);
    packed->count += (uint64_t)last + 1;
    return true;
}

static bool compress_bgzf(rl_job *job, const uint8_t *bytes, uint64_t size, rl_bytes *packed) {
    deflater *d;
    if (!RL_NEW_ZERO(job, d, 1))
        return false;
    bool ok = append_member(job, d, bytes, rl_min(size, BGZF_INPUT), packed);
    for (uint64_t at = BGZF_INPUT; ok && at < size; at += BGZF_INPUT)
        ok = append_member(job, d, bytes + at, rl_min(size - at, BGZF_INPUT), packed);
    free(d);
    return ok;
}

/* The other libraries are given valid settings and room for the worst case, so they fail only for
 * want of memory. Each works at the level that its own tool takes by default. */
#define BZIP2_MEMORY (8 * MIB)
#define XZ_MEMORY (48 * MIB)
#define ZSTD_MEMORY (2 * MIB)

static bool lacks_memory(rl_job *job, uint64_t bytes) {
    rl_record_no_memory(job, (double)bytes);
    return false;
}

static bool compress_bzip2(rl_job *job, const uint8_t *bytes, uint64_t size, rl_bytes *packed) {
    unsigned room = (unsigned)(size + size / 100 + 601); /* the manual's bound */
    if (!RL_RESERVE(job, packed, room))
        return false;
    if (BZ2_bzBuffToBuffCompress((char *)packed->items + packed->count, &room, (char *)bytes,
                                 (unsigned)size, 9, 0, 0) != BZ_OK)
        return lacks_memory(job, BZIP2_MEMORY);
    packed->count += room;
    return true;
}

static bool compress_xz(rl_job *job, const uint8_t *bytes, uint64_t size, rl_bytes *packed) {
    lzma_options_lzma options;
    (void)lzma_lzma_preset(&options, LZMA_PRESET_DEFAULT);
    /* The encoder takes 11 times its dictionary, which need not be larger than the block. */
    options.dict_size = (uint32_t)rl_max(size, LZMA_DICT_SIZE_MIN);
    lzma_filter filters[] = {{.id = LZMA_FILTER_LZMA2, .options = &options},
                             {.id = LZMA_VLI_UNKNOWN}};
    size_t room = lzma_stream_buffer_bound(size), used = 0;
    if (!RL_RESERVE(job, packed, room))
        return false;
    if (lzma_stream_buffer_encode(filters, LZMA_CHECK_CRC64, NULL, bytes, size,
                                  packed->items + packed->count, &used, room) != LZMA_OK)
        return lacks_memory(job, XZ_MEMORY);
    packed->count += used;
    return true;
}

static bool compress_zstd(rl_job *job, const uint8_t *bytes, uint64_t size, rl_bytes *packed) {
    const size_t room = ZSTD_compressBound(size);
    if (!RL_RESERVE(job, packed, room))
        return false;
    ZSTD_CCtx *context = ZSTD_createCCtx();
    if (!context)
        return lacks_memory(job, ZSTD_MEMORY);
    (void)ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    const size_t used = ZSTD_compress2(context, packed->items + packed->count, room, bytes, size);
    (void)ZSTD_freeCCtx(context);
    if (ZSTD_isError(used))
        return lacks_memory(job, ZSTD_MEMORY);
    packed->count += used;
    return true;
}

/* A block of bzip2 is as large as that format's own. One of xz or zstd trades the reach of matches
 * against memory for each thread: 4 MB is half of xz's usual reach, and twice zstd's. */
static const rl_codec codecs[] = {
    {.suffix = ".gz",
     .block_size = BGZF_BLOCK,
     .memory = sizeof(deflater),
     .compress = compress_bgzf,
     .ends_empty = true},
    {.suffix = ".bz2", .block_size = 899000, .memory = BZIP2_MEMORY, .compress = compress_bzip2},
    {.suffix = ".xz", .block_size = 4 * MIB, .memory = XZ_MEMORY, .compress = compress_xz},
    {.suffix = ".zst", .block_size = 4 * MIB, .memory = ZSTD_MEMORY, .compress = compress_zstd},
};

const rl_codec *rl_codec_for(const char *path) {
    const char *suffix = strrchr(path, '.');
    for (size_t i = 0; suffix && i < sizeof codecs / sizeof *codecs; i++)
        if (strcmp(suffix, codecs[i].suffix) == 0)
            return &codecs[i];
    return NULL;
}

bool rl_write_bgzf(rl_job *job, runlap_output *output, const void *bytes, uint64_t size) {
    rl_bytes packed = {0};
    bool ok = !size || compress_bgzf(job, bytes, size, &packed);
    ok = ok && compress_bgzf(job, (const uint8_t *)"", 0, &packed);
    ok = ok && rl_write(job, output, packed.items, packed.count);
    free(packed.items);
    return ok;
}
