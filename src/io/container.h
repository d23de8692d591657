/* A file of tagged, versioned, checksummed sections: docs/file-format.md. */
#ifndef RL_IO_CONTAINER_H
#define RL_IO_CONTAINER_H

#include "io/guard.h"

#define RL_MAGIC "\x89RUNLAP\n"
#define RL_MAGIC_SIZE 8
#define RL_FORMAT_VERSION 1
#define RL_SECTION_ALIGNMENT 64
/* Sections are checksummed in blocks of this size, so that threads can share the work. */
#define RL_CHECKSUM_BLOCK (UINT64_C(1) << 18)

typedef enum rl_file_kind {
    RL_FILE_TABLE = 1,
    RL_FILE_INDEX = 2,
    RL_FILE_PIECE = 3,
    RL_FILE_PLAN = 4
} rl_file_kind;

/* These two structs are the bytes of the file. */
typedef struct rl_file_header {
    char magic[RL_MAGIC_SIZE];
    uint32_t version, kind;
    uint64_t size, sections;
    uint64_t checksum; /* of the directory, seeded with that of the members above */
} rl_file_header;

typedef struct rl_section {
    char tag[4];
    uint32_t number; /* among the sections with this tag */
    uint32_t version, flags;
    uint64_t offset, size, checksum;
} rl_section;

/* A flag. A reader refuses a file with an unknown section that has it, and skips one without it. */
#define RL_SECTION_REQUIRED 1U

uint64_t rl_header_checksum(const rl_file_header *header, const rl_section *directory);

/* ---- Writing ---- */

typedef struct rl_section_bytes {
    const char *tag;
    uint32_t number, flags;
    /* It may be checked piece by piece (guard.h). The pieces' checksums are then a section HASH,
     * whose number is this one's place in the directory. */
    bool guarded;
    const void *bytes;
    uint64_t size;
} rl_section_bytes;

uint64_t rl_container_size(const rl_section_bytes *sections, uint64_t count);
bool rl_container_write(rl_job *job, rl_file_kind kind, const rl_section_bytes *sections,
                        uint64_t count, runlap_output *output);

/* ---- Reading ---- */

typedef struct rl_container {
    int descriptor;       /* sections are read from here if `bytes` is NULL */
    const uint8_t *bytes; /* the whole file */
    uint64_t size;
    bool lend;          /* sections point into `bytes` */
    bool mapped, owned; /* freeing the container unmaps `bytes`, or frees them */
    rl_file_header header;
    rl_section *directory;
} rl_container;

rl_container *rl_container_new(rl_job *job);
/* `known` lists the tags that the caller understands, run together. Free the container after a
 * failure too. */
bool rl_container_open(rl_job *job, rl_container *file, const char *path, bool map,
                       rl_file_kind kind, const char *known);
/* For a container whose `bytes`, `size`, `lend` and `owned` the caller has set. */
bool rl_container_parse(rl_job *job, rl_container *file, rl_file_kind kind, const char *known);
void rl_container_free(rl_container *file);

/* NULL if the file has no such section in a version that this release reads. */
const rl_section *rl_container_find(const rl_container *file, const char *tag, uint32_t number);
/* Fetches a section, which must be there, and checks its checksum. */
bool rl_container_load(rl_job *job, const rl_container *file, const char *tag, uint32_t number,
                       rl_blob *blob);
/* Whether the file is mapped or lent, at an address that words can be read from. */
bool rl_container_maps(const rl_container *file);
/* As rl_container_load, for a guarded section. If the container maps, the section is not read yet,
 * and `*guard` checks it. Otherwise `*guard` is NULL. */
bool rl_container_load_guarded(rl_job *job, const rl_container *file, const char *tag,
                               uint32_t number, rl_blob *blob, rl_guard **guard);
/* Checks every byte: unknown sections and padding too. */
bool rl_container_verify(rl_job *job, const rl_container *file);

#endif
