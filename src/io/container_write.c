/* Writes a container. To *seal* a section is to compute its checksum, which is the sum of those of
 * its blocks, each seeded with its number. The directory holds the checksums and comes first. So a
 * pipe gets its bytes after all sections are sealed, while a file is written during the sealing. */
#include "io/container.h"

#include "base/parallel.h"
#include "io/checksum.h"
#include "io/output.h"

uint64_t rl_header_checksum(const rl_file_header *header, const rl_section *directory) {
    uint64_t seed = rl_checksum(header, offsetof(rl_file_header, checksum), 0);
    return rl_checksum(directory, header->sections * sizeof *directory, seed);
}

uint64_t rl_container_size(const rl_section_bytes *sections, uint64_t count) {
    uint64_t size = sizeof(rl_file_header) + count * sizeof(rl_section);
    for (uint64_t i = 0; i < count; i++)
        size = rl_round_up(size, RL_SECTION_ALIGNMENT) + sections[i].size;
    return size;
}

/* A task's bytes are still in cache when it writes them, and fill a huge page of the page cache. */
#define SEAL_GRAIN (8 * RL_CHECKSUM_BLOCK)

typedef struct sealing {
    const uint8_t *bytes;
    const runlap_output *output; /* NULL if the bytes are written later */
    uint64_t offset;
    _Atomic uint64_t sum;
} sealing;

static bool seal_blocks(void *context, rl_task task) {
    sealing *s = context;
    for (uint64_t at = task.from; at < task.to; at += RL_CHECKSUM_BLOCK)
        s->sum += rl_checksum(s->bytes + at, rl_min(task.to - at, RL_CHECKSUM_BLOCK),
                              at / RL_CHECKSUM_BLOCK);
    return !s->output || rl_write_at(task.job, s->output, s->offset + task.from,
                                     s->bytes + task.from, task.to - task.from);
}

/* Fills the directory. With an output, also writes each section to its place after `start`. */
static bool seal_sections(rl_job *job, const rl_section_bytes *sections, uint64_t count,
                          rl_section *directory, const runlap_output *output, uint64_t start) {
    uint64_t end = sizeof(rl_file_header) + count * sizeof *directory;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t offset = rl_round_up(end, RL_SECTION_ALIGNMENT);
        sealing seal = {.bytes = sections[i].bytes, .output = output, .offset = start + offset};
        if (!rl_parallel(job, sections[i].size, SEAL_GRAIN, seal_blocks, &seal))
            return false;
        directory[i] = (rl_section){.number = sections[i].number,
                                    .version = 1,
                                    .flags = sections[i].flags,
                                    .offset = offset,
                                    .size = sections[i].size,
                                    .checksum = seal.sum};
        memcpy(directory[i].tag, sections[i].tag, sizeof directory[i].tag);
        end = offset + sections[i].size;
    }
    return true;
}

/* The threads write the sections, and the header with their checksums comes last. */
static bool write_side_by_side(rl_job *job, rl_file_header *header,
                               const rl_section_bytes *sections, rl_section *directory,
                               runlap_output *output) {
    uint64_t start;
    if (!rl_output_extend(job, output, header->size, &start))
        return false;
    if (!seal_sections(job, sections, header->sections, directory, output, start))
        return false;
    header->checksum = rl_header_checksum(header, directory);
    return rl_write_at(job, output, start, header, sizeof *header) &&
           rl_write_at(job, output, start + sizeof *header, directory,
                       header->sections * sizeof *directory);
}

static bool write_in_order(rl_job *job, rl_file_header *header, const rl_section_bytes *sections,
                           rl_section *directory, runlap_output *output) {
    static const uint8_t padding[RL_SECTION_ALIGNMENT];
    const uint64_t count = header->sections;
    if (!seal_sections(job, sections, count, directory, NULL, 0))
        return false;
    header->checksum = rl_header_checksum(header, directory);
    uint64_t written = sizeof *header + count * sizeof *directory;
    bool ok = rl_write(job, output, header, sizeof *header) &&
              rl_write(job, output, directory, count * sizeof *directory);
    for (uint64_t i = 0; ok && i < count; i++) {
        ok = rl_progress(job, written, header->size) &&
             rl_write(job, output, padding, directory[i].offset - written) &&
             rl_write(job, output, sections[i].bytes, sections[i].size);
        written = directory[i].offset + sections[i].size;
    }
    return ok;
}

static bool write_sections(rl_job *job, rl_file_kind kind, const rl_section_bytes *sections,
                           uint64_t count, runlap_output *output) {
    rl_file_header header = {.version = RL_FORMAT_VERSION,
                             .kind = kind,
                             .size = rl_container_size(sections, count),
                             .sections = count};
    rl_section *directory;
    if (!RL_NEW_ZERO(job, directory, count))
        return false;
    memcpy(header.magic, RL_MAGIC, sizeof header.magic);
    rl_output_prefer_plain(output); /* sections are read and mapped at their offsets */
    const bool ok = rl_output_seeks(output)
                        ? write_side_by_side(job, &header, sections, directory, output)
                        : write_in_order(job, &header, sections, directory, output);
    free(directory);
    return ok;
}

/* Adds a section with the checksums of the pieces of section `i`. The caller frees its bytes. */
static bool add_piece_checksums(rl_job *job, rl_section_bytes *sections, uint64_t i,
                                uint64_t *count) {
    const uint64_t pieces = rl_guard_pieces(sections[i].size);
    uint8_t *checksums = rl_alloc(job, pieces, 8);
    sections[(*count)++] = (rl_section_bytes){
        .tag = "HASH", .number = (uint32_t)i, .bytes = checksums, .size = 8 * pieces};
    return checksums && rl_piece_checksums(job, sections[i].bytes, sections[i].size, checksums);
}

bool rl_container_write(rl_job *job, rl_file_kind kind, const rl_section_bytes *sections,
                        uint64_t count, runlap_output *output) {
    rl_section_bytes *all;
    uint64_t total = count;
    if (!RL_NEW(job, all, 2 * count))
        return false;
    memcpy(all, sections, count * sizeof *all);
    rl_stage(job, "saving");
    bool ok = true;
    for (uint64_t i = 0; ok && i < count; i++)
        ok = !all[i].guarded || add_piece_checksums(job, all, i, &total);
    ok = ok && write_sections(job, kind, all, total, output);
    for (uint64_t i = count; i < total; i++)
        free((void *)all[i].bytes);
    free(all);
    return ok;
}
