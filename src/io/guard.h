/* Checking a mapped section piece by piece, each when it is first read.
 *
 * Checking a whole section would read all of it, and one query needs a few hundred cache lines. So
 * the file has a checksum for each *piece* of such a section, and a reader *touches* bytes before
 * it uses them. Touching cannot fail, so that a hot loop needs no way out. A wrong checksum only
 * sets `damaged`, which the caller looks at before it gives out a result. The reader must therefore
 * stay within bounds whatever the bytes are, as it must for a forged file anyway. */
#ifndef RL_IO_GUARD_H
#define RL_IO_GUARD_H

#include "base/memory.h"

/* A piece has 2^16 bytes: as much as Linux maps at one page fault. */
#define RL_GUARD_SHIFT 16

typedef struct rl_guard {
    const uint8_t *bytes;
    uint64_t size;
    rl_blob checksums;    /* 8 bytes for each piece */
    atomic_bool *touched; /* for each piece */
    atomic_bool damaged;
    char tag[4]; /* of the section */
} rl_guard;

static inline uint64_t rl_guard_pieces(uint64_t size) {
    return rl_ceil_div(size, UINT64_C(1) << RL_GUARD_SHIFT);
}

/* Writes the checksum of each piece of these bytes. */
bool rl_piece_checksums(rl_job *job, const uint8_t *bytes, uint64_t size, uint8_t *checksums);

/* Takes over `checksums`, also if it fails. */
rl_guard *rl_guard_new(rl_job *job, const char *tag, const rl_blob *section, rl_blob *checksums);
void rl_guard_free(rl_guard *guard);

void rl_guard_check_piece(rl_guard *guard, uint64_t piece);

/* Touches the piece that has the byte `at`. */
RL_INLINE void rl_touch(rl_guard *guard, const void *at) {
    const uint64_t piece = (uint64_t)((const uint8_t *)at - guard->bytes) >> RL_GUARD_SHIFT;
    if (RL_UNLIKELY(!atomic_load_explicit(&guard->touched[piece], memory_order_acquire)))
        rl_guard_check_piece(guard, piece);
}

/* Both accept NULL, which stands for a section that was checked as a whole. The first touches every
 * piece. They return false, with an error, if any piece so far was wrong. */
bool rl_touch_all(rl_job *job, rl_guard *guard);
bool rl_guard_intact(rl_job *job, const rl_guard *guard);

#endif
