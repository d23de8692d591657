/* Files for tests and fuzzers. The checksums follow docs/file-format.md, not the library's code. */
#include "support/support.h"

#include <sys/mman.h>
#include <unistd.h>
#include <xxhash.h>

static int descriptors[4];
static char paths[4][32];

static void remove_files(void) {
    for (size_t slot = 0; slot < COUNT(paths); slot++)
        (void)unlink(paths[slot]);
}

static void open_slot(unsigned slot) {
    if (access("/proc/self/fd", F_OK) == 0) {
        descriptors[slot] = memfd_create("test", 0);
        (void)snprintf(paths[slot], sizeof paths[slot], "/proc/self/fd/%d", descriptors[slot]);
        return;
    }
    /* In a bare chroot, a file in memory has no path. */
    (void)snprintf(paths[slot], sizeof paths[slot], "/tmp/runlap-XXXXXX");
    descriptors[slot] = mkstemp(paths[slot]);
    (void)atexit(remove_files);
}

const char *memory_file(unsigned slot, const void *bytes, size_t size) {
    if (!descriptors[slot])
        open_slot(slot);
    if (ftruncate(descriptors[slot], 0) != 0 ||
        (size && pwrite(descriptors[slot], bytes, size, 0) != (ssize_t)size))
        abort();
    return paths[slot];
}

static uint64_t word_at(const uint8_t *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return word;
}

#define ENTRY_SIZE UINT64_C(40)

/* The bytes of the section with this entry; none if they lie outside the file. */
static buffer section_of(buffer file, const uint8_t *entry) {
    const uint64_t offset = word_at(entry + 16), length = word_at(entry + 24);
    return offset <= file.size && length <= file.size - offset
               ? (buffer){file.bytes + offset, length}
               : (buffer){0};
}

/* How many entries the directory has; none if it does not fit the file. */
static uint64_t count_sections(buffer file) {
    const uint64_t count = file.size < ENTRY_SIZE ? 0 : word_at(file.bytes + 24);
    return count < file.size / ENTRY_SIZE ? count : 0;
}

buffer any_section(buffer file, uint64_t *seed) {
    for (uint64_t sections = count_sections(file), tries = sections; tries--;) {
        const uint8_t *entry = file.bytes + (1 + below(seed, sections)) * ENTRY_SIZE;
        if (memcmp(entry, "HASH", 4) != 0)
            return section_of(file, entry);
    }
    return (buffer){0};
}

static uint64_t checksum_of_part(buffer section, uint64_t part, uint64_t size) {
    const uint64_t left = section.size - part * size;
    return XXH64(section.bytes + part * size, left < size ? left : size, part);
}

static void reseal_pieces(buffer checksums, buffer section) {
    const uint64_t size = 1 << 16;
    for (uint64_t piece = 0; piece < checksums.size / 8 && piece * size < section.size; piece++) {
        const uint64_t sum = checksum_of_part(section, piece, size);
        memcpy(checksums.bytes + 8 * piece, &sum, sizeof sum);
    }
}

void reseal(uint8_t *bytes, size_t size) {
    const uint64_t block_size = 1 << 18;
    const buffer file = {bytes, size};
    uint64_t sections = count_sections(file), sum;
    if (!sections)
        return;
    for (uint8_t *entry = bytes + ENTRY_SIZE; entry <= bytes + sections * ENTRY_SIZE;
         entry += ENTRY_SIZE) {
        const buffer section = section_of(file, entry);
        const uint64_t number = word_at(entry) >> 32;
        if (memcmp(entry, "HASH", 4) == 0 && number < sections)
            reseal_pieces(section, section_of(file, bytes + (1 + number) * ENTRY_SIZE));
        sum = 0;
        for (uint64_t block = 0; block * block_size < section.size; block++)
            sum += checksum_of_part(section, block, block_size);
        memcpy(entry + 32, &sum, sizeof sum);
    }
    sum = XXH64(bytes + ENTRY_SIZE, sections * ENTRY_SIZE, XXH64(bytes, 32, 0));
    memcpy(bytes + 32, &sum, sizeof sum);
}
