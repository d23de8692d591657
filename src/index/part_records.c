/* The parts that describe the records: their headers, files and genomes, and how their letters were
 * written. A compact index stores its headers as one frame of Zstandard. */
#include "index/lossless.h"
#include "index/part_table.h"

#include <zstd.h>

/* Higher levels gain a few percent, and take longer than the rest of a viral collection's build. */
#define HEADER_LEVEL 9
/* A block of 4 bytes gives at most 2^17. */
#define MOST_EXPANSION (UINT64_C(1) << 15)

static bool unpack_headers(rl_job *job, const rl_blob *packed, rl_blob *headers) {
    const unsigned long long size = ZSTD_getFrameContentSize(packed->bytes, packed->size);
    if (size / MOST_EXPANSION <= packed->size && RL_NEW(job, headers->bytes, size)) {
        headers->size = size;
        if (ZSTD_decompress(headers->bytes, size, packed->bytes, packed->size) == size)
            return true;
    }
    return RL_DAMAGED(job, "its headers cannot be decompressed");
}

static bool load_headers(rl_job *job, runlap_index *index) {
    rl_blob packed;
    if (!index->bwt.compact)
        return rl_container_load(job, index->file, "NAME", 0, &index->records.headers);
    if (!rl_container_load(job, index->file, "NAMZ", 0, &packed))
        return false;
    const bool ok = unpack_headers(job, &packed, &index->records.headers);
    rl_blob_free(&packed);
    return ok;
}

/* Both sections are left out where they would say nothing. */
static bool load_genomes(rl_job *job, const rl_container *file, runlap_records *records) {
    rl_blob rule = {0};
    if (rl_container_find(file, "GENO", 0) && !rl_container_load(job, file, "GENO", 0, &rule))
        return false;
    const bool known = !rule.size || (rule.size == 1 && *rule.bytes <= RUNLAP_GENOMES_PANSN);
    records->stored_rule = known && rule.size ? *rule.bytes : 0;
    rl_blob_free(&rule);
    if (!known)
        return RL_DAMAGED(job, "section GENO has impossible content");
    return !rl_container_find(file, "GENO", 1) ||
           rl_container_load(job, file, "GENO", 1, &records->genome_names);
}

static bool load_records(rl_job *job, runlap_index *index, rl_draft *draft) {
    runlap_records *records = &index->records;
    (void)draft;
    const bool ok = load_headers(job, index) &&
                    rl_container_load(job, index->file, "PATH", 0, &records->paths) &&
                    load_genomes(job, index->file, records) && rl_records_index(job, records);
    if (!ok)
        rl_records_drop_texts(records);
    return ok;
}

static void save_genomes(const runlap_records *records, rl_saving *saving) {
    const rl_blob *names = &records->genome_names;
    if (records->stored_rule)
        saving->sections[saving->count++] =
            (rl_section_bytes){.tag = "GENO", .bytes = &records->stored_rule, .size = 1};
    if (names->size)
        saving->sections[saving->count++] = (rl_section_bytes){
            .tag = "GENO", .number = 1, .bytes = names->bytes, .size = names->size};
}

static bool pack_headers(rl_job *job, const rl_blob *headers, rl_bytes *packed) {
    if (!RL_RESERVE(job, packed, ZSTD_compressBound(headers->size)))
        return false;
    packed->count =
        ZSTD_compress(packed->items, packed->capacity, headers->bytes, headers->size, HEADER_LEVEL);
    if (ZSTD_isError(packed->count)) /* there is room, so it can only have lacked memory */
        rl_record_no_memory(job, (double)headers->size);
    return !ZSTD_isError(packed->count);
}

static bool save_records(rl_job *job, const runlap_index *index, rl_saving *saving) {
    const rl_bytes *packed = &saving->packed_headers;
    if (!saving->compact)
        rl_save_blob(saving, "NAME", RL_SECTION_REQUIRED, &index->records.headers);
    else if (pack_headers(job, &index->records.headers, &saving->packed_headers))
        rl_save_blob(saving, "NAMZ", RL_SECTION_REQUIRED,
                     &(rl_blob){.bytes = packed->items, .size = packed->count});
    rl_save_blob(saving, "PATH", RL_SECTION_REQUIRED, &index->records.paths);
    save_genomes(&index->records, saving);
    return rl_job_ok(job);
}

const rl_part rl_records_part = {.bit = RL_PART_RECORDS,
                                 .in_whole = true,
                                 .in_compact = true,
                                 .in_place = true,
                                 .load = load_records,
                                 .save = save_records};

static bool load_styles(rl_job *job, runlap_index *index, rl_draft *draft) {
    (void)draft;
    return rl_container_load(job, index->file, "STYL", 0, &index->styles.runs) &&
           rl_lossless_prepare(job, index);
}

static bool save_styles(rl_job *job, const runlap_index *index, rl_saving *saving) {
    (void)job;
    rl_save_blob(saving, "STYL", 0, &index->styles.runs);
    return true;
}

const rl_part rl_styles_part = {.bit = RL_PART_STYLES,
                                .in_whole = true,
                                .in_compact = true,
                                .tag = "STYL",
                                .in_place = true,
                                .load = load_styles,
                                .save = save_styles};
