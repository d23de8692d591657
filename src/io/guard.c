#include "io/guard.h"

#include "base/parallel.h"
#include "io/checksum.h"

/* The pieces of one task: a huge page. */
#define PIECE_GRAIN 32

static uint64_t checksum_of_piece(const uint8_t *bytes, uint64_t size, uint64_t piece) {
    const uint64_t from = piece << RL_GUARD_SHIFT;
    return rl_checksum(bytes + from, rl_min(size - from, UINT64_C(1) << RL_GUARD_SHIFT), piece);
}

static bool sum_pieces(void *context, rl_task task) {
    const rl_guard *g = context;
    for (uint64_t piece = task.from; piece < task.to; piece++)
        rl_store64(g->checksums.bytes + 8 * piece, checksum_of_piece(g->bytes, g->size, piece));
    return true;
}

bool rl_piece_checksums(rl_job *job, const uint8_t *bytes, uint64_t size, uint8_t *checksums) {
    rl_guard g = {.bytes = bytes, .size = size};
    g.checksums.bytes = checksums;
    return rl_parallel(job, rl_guard_pieces(size), PIECE_GRAIN, sum_pieces, &g);
}

rl_guard *rl_guard_new(rl_job *job, const char *tag, const rl_blob *section, rl_blob *checksums) {
    const uint64_t pieces = rl_guard_pieces(section->size);
    rl_guard *guard = NULL;
    if (checksums->size != 8 * pieces)
        (void)RL_DAMAGED(job, "a section has not one checksum for each piece");
    else if (RL_NEW_ZERO(job, guard, 1) && RL_NEW_ZERO(job, guard->touched, pieces)) {
        guard->bytes = section->bytes;
        guard->size = section->size;
        guard->checksums = *checksums;
        memcpy(guard->tag, tag, sizeof guard->tag);
        return guard;
    }
    free(guard);
    rl_blob_free(checksums);
    return NULL;
}

void rl_guard_free(rl_guard *guard) {
    if (!guard)
        return;
    rl_blob_free(&guard->checksums);
    free(guard->touched);
    free(guard);
}

/* Two threads may check the same piece. Each sets `damaged` before `touched`, so whoever finds a
 * piece touched also sees its verdict. */
void rl_guard_check_piece(rl_guard *guard, uint64_t piece) {
    if (checksum_of_piece(guard->bytes, guard->size, piece) !=
        rl_load64(guard->checksums.bytes + 8 * piece))
        guard->damaged = true;
    guard->touched[piece] = true;
}

static bool touch_pieces(void *context, rl_task task) {
    rl_guard *guard = context;
    for (uint64_t piece = task.from; piece < task.to; piece++)
        rl_touch(guard, guard->bytes + (piece << RL_GUARD_SHIFT));
    return true;
}

bool rl_touch_all(rl_job *job, rl_guard *guard) {
    if (guard && !rl_parallel(job, rl_guard_pieces(guard->size), PIECE_GRAIN, touch_pieces, guard))
        return false;
    return rl_guard_intact(job, guard);
}

bool rl_guard_intact(rl_job *job, const rl_guard *guard) {
    return !guard || !guard->damaged ||
           RL_BAD_DATA(job, "the file is damaged: section %.4s has a wrong checksum or content",
                       guard->tag);
}
