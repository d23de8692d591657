#include "base/memory.h"

#include <sys/mman.h>
#ifdef MADV_HUGEPAGE
#include <malloc.h>
#include <unistd.h>
#endif

/* No machine has this much, and sizes below it cannot overflow when they are rounded. */
#define TOO_MUCH (UINT64_C(1) << 56)

void rl_record_no_memory(rl_job *job, double bytes) {
    const char *unit = bytes < 1e6 ? "bytes" : bytes < 1e9 ? "MB" : "GB";
    double scale = bytes < 1e6 ? 1 : bytes < 1e9 ? 1e6 : 1e9;
    rl_record(job, RUNLAP_ERROR_MEMORY, "out of memory while %s: needed %.*f %s more", job->stage,
              bytes < 1e6 ? 0 : 1, bytes / scale, unit);
}

static bool size_fits(rl_job *job, uint64_t count, uint64_t size, uint64_t *bytes) {
    if (!__builtin_mul_overflow(count, size, bytes) && *bytes < TOO_MUCH)
        return true;
    rl_record_no_memory(job, (double)count * (double)size);
    return false;
}

void *rl_alloc(rl_job *job, uint64_t count, uint64_t size) {
    uint64_t bytes;
    void *block = NULL;
    if (!size_fits(job, count, size, &bytes))
        return NULL;
    if (bytes < RL_HUGE_PAGE) {
        block = malloc(bytes ? bytes : 1);
    } else if (posix_memalign(&block, RL_HUGE_PAGE, bytes) != 0) {
        block = NULL;
    } else {
#ifdef MADV_HUGEPAGE
        (void)madvise(block, bytes, MADV_HUGEPAGE); /* only a hint */
#endif
    }
    if (!block)
        rl_record_no_memory(job, (double)bytes);
    return block;
}

void rl_fault_in(void *bytes, uint64_t size) {
#ifdef MADV_POPULATE_WRITE
    (void)madvise(bytes, size, MADV_POPULATE_WRITE); /* only a hint */
#else
    (void)bytes, (void)size;
#endif
}

void *rl_alloc_zero(rl_job *job, uint64_t count, uint64_t size) {
    void *block = rl_alloc(job, count, size);
    return block ? memset(block, 0, count * size) : NULL;
}

char *rl_concat(rl_job *job, const char *first, const char *second) {
    size_t head = strlen(first), tail = strlen(second) + 1;
    char *text = rl_alloc(job, head + tail, 1);
    if (text) {
        memcpy(text, first, head + 1);
        memcpy(text + head, second, tail);
    }
    return text;
}

/* Asks for huge pages for a block that realloc gave. The advice covers every page of it: advice
 * for only some splits the mapping, which realloc would then have to copy, and could not move. */
static void advise_grown(void *block, uint64_t bytes) {
#ifdef MADV_HUGEPAGE
    if (bytes < 2 * RL_HUGE_PAGE)
        return;
    const uint64_t lead = (uintptr_t)block % (uint64_t)sysconf(_SC_PAGESIZE);
    (void)madvise((uint8_t *)block - lead, lead + malloc_usable_size(block), MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}

bool rl_grow(rl_job *job, void *items, uint64_t *capacity, uint64_t needed, uint64_t size) {
    uint64_t count = rl_max(rl_max(needed, 16), *capacity + *capacity / 2), bytes;
    void *block;
    if (!size_fits(job, count, size, &bytes))
        return false;
    memcpy(&block, items, sizeof block);
    block = block ? realloc(block, bytes) : rl_alloc(job, count, size);
    if (!block) {
        rl_record_no_memory(job, (double)bytes);
        return false;
    }
    advise_grown(block, bytes);
    memcpy(items, &block, sizeof block);
    *capacity = count;
    return true;
}

bool rl_bytes_append(rl_job *job, rl_bytes *bytes, const void *more, uint64_t size) {
    if (!size)
        return true;
    if (!RL_RESERVE(job, bytes, size))
        return false;
    memcpy(bytes->items + bytes->count, more, size);
    bytes->count += size;
    return true;
}

void rl_blob_free(rl_blob *blob) {
    if (!blob->borrowed)
        free(blob->bytes);
    *blob = (rl_blob){0};
}
