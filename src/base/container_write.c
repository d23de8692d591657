#include "base/container.h"

#include "base/checksum.h"
#include "base/output.h"
#include "base/parallel.h"

uint64_t rl_header_checksum(const rl_file_header *header, const rl_section *directory) {
    uint64_t seed = rl_checksum(header, offsetof(rl_file_header, checksum), 0);
    return rl_checksum(directory, header->sections * sizeof *directory, seed);
}

uint64_t rl_container_size(const rl_part *parts, uint64_t count) {
    uint64_t size = sizeof(rl_file_header) + count * sizeof(rl_section);
    for (uint64_t i = 0; i < count; i++)
        size = rl_round_up(size, RL_SECTION_ALIGNMENT) + parts[i].size;
    return size;
}

typedef struct sealing {
    const uint8_t *bytes;
    _Atomic uint64_t sum;
} sealing;

static bool seal_block(void *context, rl_task task) {
    sealing *s = context;
    s->sum += rl_checksum(s->bytes + task.from, task.to - task.from, task.number);
    return true;
}

bool rl_container_write(rl_job *job, rl_file_kind kind, const rl_part *parts, uint64_t count,
                        runlap_output *output) {
    static const uint8_t padding[RL_SECTION_ALIGNMENT];
    rl_file_header header = {.version = RL_FORMAT_VERSION,
                             .kind = kind,
                             .size = rl_container_size(parts, count),
                             .sections = count};
    rl_section *directory;
    if (!RL_NEW_ZERO(job, directory, count))
        return false;
    rl_stage(job, "saving");
    bool ok = true;
    uint64_t written = sizeof header + count * sizeof *directory, end = written;
    for (uint64_t i = 0; ok && i < count; i++) {
        sealing seal = {parts[i].bytes, 0};
        ok = rl_parallel(job, parts[i].size, RL_CHECKSUM_BLOCK, seal_block, &seal);
        directory[i] = (rl_section){.number = parts[i].number,
                                    .version = 1,
                                    .flags = parts[i].flags,
                                    .offset = rl_round_up(end, RL_SECTION_ALIGNMENT),
                                    .size = parts[i].size,
                                    .checksum = seal.sum};
        memcpy(directory[i].tag, parts[i].tag, sizeof directory[i].tag);
        end = directory[i].offset + parts[i].size;
    }
    memcpy(header.magic, RL_MAGIC, sizeof header.magic);
    header.checksum = rl_header_checksum(&header, directory);
    ok = ok && rl_write(job, output, &header, sizeof header) &&
         rl_write(job, output, directory, count * sizeof *directory);
    for (uint64_t i = 0; ok && i < count; i++) {
        ok = rl_progress(job, written, header.size) &&
             rl_write(job, output, padding, directory[i].offset - written) &&
             rl_write(job, output, parts[i].bytes, parts[i].size);
        written = directory[i].offset + parts[i].size;
    }
    free(directory);
    return ok;
}
