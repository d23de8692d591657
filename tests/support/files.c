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

void reseal(uint8_t *bytes, size_t size) {
    const uint64_t entry_size = 40, block = 1 << 18;
    if (size < entry_size || word_at(bytes + 24) > size / entry_size - 1)
        return;
    uint64_t sections = word_at(bytes + 24), sum;
    for (uint8_t *entry = bytes + entry_size; entry <= bytes + sections * entry_size;
         entry += entry_size) {
        uint64_t offset = word_at(entry + 16), length = word_at(entry + 24);
        sum = 0;
        for (uint64_t at = 0; offset <= size && length <= size - offset && at < length; at += block)
            sum +=
                XXH64(bytes + offset + at, length - at < block ? length - at : block, at / block);
        memcpy(entry + 32, &sum, sizeof sum);
    }
    sum = XXH64(bytes + entry_size, sections * entry_size, XXH64(bytes, 32, 0));
    memcpy(bytes + 32, &sum, sizeof sum);
}
