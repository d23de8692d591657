/* Checked allocation. Everything here is released with free(). */
#ifndef RL_BASE_MEMORY_H
#define RL_BASE_MEMORY_H

#include "base/bits.h"
#include "base/job.h"

#include <stdlib.h>

/* Room for `count` items, in huge pages where the block is large and the system offers them.
 * NULL, with the error recorded, on failure. */
void *rl_alloc(rl_job *job, uint64_t count, uint64_t size);
void *rl_alloc_zero(rl_job *job, uint64_t count, uint64_t size);
char *rl_concat(rl_job *job, const char *first, const char *second);
void rl_record_no_memory(rl_job *job, double bytes);

#define RL_NEW(job, pointer, count)                                                                \
    (((pointer) = rl_alloc((job), (count), sizeof *(pointer))) != NULL)
#define RL_NEW_ZERO(job, pointer, count)                                                           \
    (((pointer) = rl_alloc_zero((job), (count), sizeof *(pointer))) != NULL)

/* A growable array. Zeroed, it is empty. */
#define RL_VECTOR(type)                                                                            \
    struct {                                                                                       \
        type *items;                                                                               \
        uint64_t count, capacity;                                                                  \
    }

/* `items` is the address of a vector's pointer. */
bool rl_grow(rl_job *job, void *items, uint64_t *capacity, uint64_t needed, uint64_t size);

/* Makes room for `more` items after the last. Afterwards `items` is not NULL, even for none. */
#define RL_RESERVE(job, vector, more)                                                              \
    (((vector)->items && (vector)->capacity - (vector)->count >= (more)) ||                        \
     rl_grow((job), &(vector)->items, &(vector)->capacity, (vector)->count + (more),               \
             sizeof *(vector)->items))
#define RL_PUSH(job, vector, ...)                                                                  \
    (RL_RESERVE((job), (vector), 1) && ((vector)->items[(vector)->count++] = (__VA_ARGS__), true))

typedef RL_VECTOR(uint8_t) rl_bytes;
typedef RL_VECTOR(uint64_t) rl_words;

bool rl_bytes_append(rl_job *job, rl_bytes *bytes, const void *more, uint64_t size);

#define RL_HUGE_PAGE (UINT64_C(2) << 20)

/* Asks for whole huge pages of a large block ahead of their use. Threads that first touch one at
 * the same time would each clear a page, and all but one throw theirs away. */
void rl_fault_in(void *bytes, uint64_t size);

/* Bytes that are either ours to free or borrowed from a mapping. */
typedef struct rl_blob {
    uint8_t *bytes;
    uint64_t size;
    bool borrowed;
} rl_blob;

void rl_blob_free(rl_blob *blob);

#endif
