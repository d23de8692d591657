#include "io/container.h"

#include "base/parallel.h"
#include "io/checksum.h"
#include "io/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const KIND_NAMES[] = {[RL_FILE_TABLE] = "a move table",
                                         [RL_FILE_INDEX] = "an index",
                                         [RL_FILE_PIECE] = "a piece of a build in shards",
                                         [RL_FILE_PLAN] = "the plan of a build in shards"};

rl_container *rl_container_new(rl_job *job) {
    rl_container *file;
    if (RL_NEW_ZERO(job, file, 1))
        file->descriptor = -1;
    return file;
}

void rl_container_free(rl_container *file) {
    if (!file)
        return;
    if (file->descriptor >= 0)
        (void)close(file->descriptor);
    if (file->mapped)
        (void)munmap((void *)file->bytes, file->size);
    if (file->owned)
        free((void *)file->bytes);
    free(file->directory);
    free(file);
}

static bool fetch(rl_job *job, const rl_container *file, uint64_t offset, uint64_t size, void *to) {
    if (file->bytes) {
        memcpy(to, file->bytes + offset, size);
        return true;
    }
    for (uint64_t done = 0; done < size;) {
        ssize_t got =
            pread(file->descriptor, (uint8_t *)to + done, size - done, (off_t)(offset + done));
        if (got < 0 && errno != EINTR)
            return RL_FAIL_ERRNO(job, job->subject, "read");
        if (got == 0)
            return RL_BAD_DATA(job, "the file was truncated while it was being read");
        done += got > 0 ? (uint64_t)got : 0;
    }
    return true;
}

static bool read_header(rl_job *job, rl_container *file, rl_file_kind kind) {
    rl_file_header *header = &file->header;
    if (file->size == 0)
        return RL_BAD_DATA(job, "the file is empty");
    if (!fetch(job, file, 0, rl_min(file->size, sizeof *header), header))
        return false;
    if (memcmp(header->magic, RL_MAGIC, rl_min(file->size, RL_MAGIC_SIZE)) != 0)
        return RL_BAD_DATA(job, "not a runlap file");
    if (file->size < sizeof *header)
        return RL_BAD_DATA(job, "the file is truncated: it ends inside its header");
    if (header->version > RL_FORMAT_VERSION)
        return RL_FAIL(job, RUNLAP_ERROR_VERSION,
                       "the file has format version %" PRIu32 " and runlap " RUNLAP_VERSION
                       " reads up to %d; use a newer runlap",
                       header->version, RL_FORMAT_VERSION);
    if (file->size != header->size)
        return RL_BAD_DATA(job, "the file is %s: it has %" PRIu64 " bytes and should have %" PRIu64,
                           file->size < header->size ? "truncated" : "damaged", file->size,
                           header->size);
    if (!header->version || header->sections > (file->size - sizeof *header) / sizeof(rl_section))
        return RL_DAMAGED(job, "its header is impossible");
    if (!RL_NEW(job, file->directory, header->sections) ||
        !fetch(job, file, sizeof *header, header->sections * sizeof(rl_section), file->directory))
        return false;
    if (rl_header_checksum(header, file->directory) != header->checksum)
        return RL_DAMAGED(job, "the checksum of its header is wrong");
    if (header->kind != kind)
        return RL_BAD_DATA(job, "this runlap file is not %s", KIND_NAMES[kind]);
    return true;
}

static bool understood(const rl_section *section, const char *known) {
    for (; *known; known += sizeof section->tag)
        if (memcmp(known, section->tag, sizeof section->tag) == 0)
            return section->version == 1;
    return false;
}

bool rl_container_parse(rl_job *job, rl_container *file, rl_file_kind kind, const char *known) {
    if (!read_header(job, file, kind))
        return false;
    uint64_t end = sizeof file->header + file->header.sections * sizeof(rl_section);
    for (uint64_t i = 0; i < file->header.sections; i++) {
        const rl_section *section = &file->directory[i];
        if (section->offset != rl_round_up(end, RL_SECTION_ALIGNMENT) ||
            section->offset > file->size || section->size > file->size - section->offset)
            return RL_DAMAGED(job, "a section lies outside its place");
        if ((section->flags & RL_SECTION_REQUIRED) && !understood(section, known))
            return RL_FAIL(job, RUNLAP_ERROR_VERSION,
                           "section %.4s, version %" PRIu32 ", needs a newer runlap", section->tag,
                           section->version);
        end = section->offset + section->size;
    }
    return end == file->size || RL_DAMAGED(job, "there are bytes after its last section");
}

bool rl_container_open(rl_job *job, rl_container *file, const char *path, bool map,
                       rl_file_kind kind, const char *known) {
    struct stat status;
    file->descriptor = rl_open_descriptor(path, O_RDONLY, 0);
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0)
        return RL_FAIL_ERRNO(job, path, "read");
    if (!S_ISREG(status.st_mode))
        return RL_FAIL_IO(job, S_ISDIR(status.st_mode) ? EISDIR : 0,
                          "cannot read: not a regular file");
    file->size = (uint64_t)status.st_size;
    if (map && file->size) {
        void *bytes = mmap(NULL, file->size, PROT_READ, MAP_SHARED, file->descriptor, 0);
        if (bytes == MAP_FAILED) {
            if (errno == ENOMEM)
                rl_record_no_memory(job, (double)file->size);
            return RL_FAIL_ERRNO(job, path, "map");
        }
#ifdef MADV_HUGEPAGE
        (void)madvise(bytes, file->size, MADV_HUGEPAGE); /* only a hint */
#endif
        file->bytes = bytes;
        file->mapped = file->lend = true;
    }
    return rl_container_parse(job, file, kind, known);
}

const rl_section *rl_container_find(const rl_container *file, const char *tag, uint32_t number) {
    for (uint64_t i = 0; i < file->header.sections; i++)
        if (file->directory[i].number == number && understood(&file->directory[i], tag))
            return &file->directory[i];
    return NULL;
}

typedef struct loading {
    const rl_container *file;
    const rl_section *section;
    uint8_t *bytes;
    _Atomic uint64_t sum;
} loading;

static bool load_blocks(void *context, rl_task task) {
    loading *l = context;
    for (uint64_t at = task.from; at < task.to; at += RL_CHECKSUM_BLOCK) {
        uint64_t size = rl_min(RL_CHECKSUM_BLOCK, task.to - at);
        if (!l->file->lend &&
            !fetch(task.job, l->file, l->section->offset + at, size, l->bytes + at))
            return false;
        l->sum += rl_checksum(l->bytes + at, size, at / RL_CHECKSUM_BLOCK);
    }
    return true;
}

static bool load_section(rl_job *job, const rl_container *file, const rl_section *section,
                         rl_blob *blob) {
    *blob = (rl_blob){.size = section->size, .borrowed = file->lend};
    blob->bytes =
        file->lend ? (uint8_t *)file->bytes + section->offset : rl_alloc(job, section->size, 1);
    loading l = {.file = file, .section = section, .bytes = blob->bytes};
    rl_stage(job, "loading");
    /* A task is a huge page, so that two threads do not fault on the same one. */
    bool ok =
        blob->bytes && rl_parallel(job, section->size, 8 * RL_CHECKSUM_BLOCK, load_blocks, &l);
    if (ok && l.sum != section->checksum)
        ok = RL_BAD_DATA(job, "the file is damaged: the checksum of section %.4s is wrong",
                         section->tag);
    if (!ok)
        rl_blob_free(blob);
    return ok;
}

bool rl_container_load(rl_job *job, const rl_container *file, const char *tag, uint32_t number,
                       rl_blob *blob) {
    const rl_section *section = rl_container_find(file, tag, number);
    if (!section)
        return RL_BAD_DATA(job, "the file is damaged: section %.4s is missing", tag);
    return load_section(job, file, section, blob);
}

bool rl_container_maps(const rl_container *file) {
    return file->lend && !file->owned && (uintptr_t)file->bytes % sizeof(uint64_t) == 0;
}

/* A guard for a section whose bytes are in `blob`. */
static rl_guard *guard_section(rl_job *job, const rl_container *file, const rl_section *section,
                               const rl_blob *blob) {
    rl_blob checksums;
    if (!rl_container_load(job, file, "HASH", (uint32_t)(section - file->directory), &checksums))
        return NULL;
    return rl_guard_new(job, section->tag, blob, &checksums);
}

bool rl_container_load_guarded(rl_job *job, const rl_container *file, const char *tag,
                               uint32_t number, rl_blob *blob, rl_guard **guard) {
    const rl_section *section = rl_container_find(file, tag, number);
    *guard = NULL;
    if (!section || !rl_container_maps(file))
        return rl_container_load(job, file, tag, number, blob);
    *blob = (rl_blob){
        .bytes = (uint8_t *)file->bytes + section->offset, .size = section->size, .borrowed = true};
    *guard = guard_section(job, file, section, blob);
    return *guard != NULL;
}

static bool verify_section(rl_job *job, const rl_container *file, const rl_section *section) {
    rl_blob blob;
    if (!load_section(job, file, section, &blob))
        return false;
    bool ok = true;
    if (rl_container_find(file, "HASH", (uint32_t)(section - file->directory))) {
        rl_guard *guard = guard_section(job, file, section, &blob);
        ok = guard && rl_touch_all(job, guard);
        rl_guard_free(guard);
    }
    rl_blob_free(&blob);
    return ok;
}

bool rl_container_verify(rl_job *job, const rl_container *file) {
    static const uint8_t zeros[RL_SECTION_ALIGNMENT];
    uint64_t end = sizeof file->header + file->header.sections * sizeof(rl_section);
    for (uint64_t i = 0; i < file->header.sections; i++) {
        const rl_section *section = &file->directory[i];
        uint8_t padding[RL_SECTION_ALIGNMENT];
        if (!fetch(job, file, end, section->offset - end, padding))
            return false;
        if (memcmp(padding, zeros, section->offset - end) != 0)
            return RL_DAMAGED(job, "the padding between its sections is not zero");
        if (!verify_section(job, file, section))
            return false;
        end = section->offset + section->size;
    }
    return true;
}
