#include "move/intervals/locator.h"

#include "base/isa.h"
#include "base/parallel.h"

/* A task owns whole words of the set, so it needs no atomic writes. */
static bool mark_starts(void *context, rl_task task) {
    const rl_locator l = *(rl_locator *)context;
    const rl_array start = l.intervals.starts;
    const uint64_t from = 64 * task.from, to = 64 * task.to;
    uint64_t i = rl_array_floor(start, 0, l.intervals.count, from), word = 0, bits = 0;
    for (i += rl_get(start, i) < from; i < l.intervals.count; i++) {
        const uint64_t position = rl_get(start, i);
        if (position >= to)
            break;
        /* The word is kept in a register: reading it back would wait for the store before. */
        bits = (bits & -(uint64_t)(position / 64 == word)) | UINT64_C(1) << position % 64;
        word = position / 64;
        l.dense.words[word].bits = bits;
    }
    return true;
}

bool rl_locator_build(rl_job *job, rl_locator *locator, rl_array start, uint64_t count) {
    const uint64_t domain = rl_get(start, count);
    *locator = (rl_locator){.intervals = {.count = count, .starts = start}};
    if (!rl_starts_are_dense(count, domain))
        return rl_partition_index(job, &locator->intervals);
    /* The grain is small because each item is a word of 64 positions, with several starts. */
    return rl_bitset_new(job, &locator->dense, domain) &&
           rl_parallel(job, locator->dense.word_count, RL_GRAIN / 8, mark_starts, locator) &&
           rl_bitset_count(job, &locator->dense);
}

void rl_locator_free(rl_locator *locator) {
    rl_array_free(&locator->intervals.directory);
    free(locator->dense.words);
    locator->dense.words = NULL;
}

RL_INLINE void locate_by_bits(const rl_locator l, const uint64_t *positions, runlap_cursor *cursors,
                              uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        rl_bitset_prefetch(&l.dense, positions[i]);
    for (uint64_t i = 0; i < count; i++) {
        const rl_bitset_word word = l.dense.words[positions[i] / 64];
        /* The word's starts up to the position, with the position's own bit as the highest. */
        const uint64_t starts = word.bits << (63 - positions[i] % 64);
        const uint64_t interval = word.before + (uint64_t)__builtin_popcountll(starts) - 1;
        cursors[i].row = interval;
        cursors[i].offset = starts ? (uint64_t)__builtin_clzll(starts)
                                   : positions[i] - rl_get(l.intervals.starts, interval);
    }
}

/* The binary searches advance together, one probe a round, so that their misses overlap. Until a
 * search ends, its cursor holds the first of its candidates and their number. */
RL_INLINE void locate_by_search(const rl_partition p, const uint64_t *positions,
                                runlap_cursor *cursors, uint64_t count) {
    uint16_t pending[RL_LOCATE_BATCH];
    uint64_t pending_count = 0;
    for (uint64_t i = 0; i < count; i++)
        rl_prefetch(p.directory, positions[i] >> p.shift);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t first = rl_get(p.directory, positions[i] >> p.shift);
        const uint64_t candidates = rl_get(p.directory, (positions[i] >> p.shift) + 1) + 1 - first;
        cursors[i] = (runlap_cursor){first, candidates};
        rl_prefetch(p.starts, first + candidates / 2);
        pending[pending_count] = (uint16_t)i;
        pending_count += candidates > 1;
    }
    for (uint64_t kept; pending_count; pending_count = kept) {
        kept = 0;
        for (uint64_t k = 0; k < pending_count; k++) {
            const uint16_t i = pending[k];
            const uint64_t half = cursors[i].offset / 2;
            const bool later = rl_get(p.starts, cursors[i].row + half) <= positions[i];
            cursors[i].row += half & -(uint64_t)later;
            cursors[i].offset -= half;
            rl_prefetch(p.starts, cursors[i].row + cursors[i].offset / 2);
            pending[kept] = i;
            kept += cursors[i].offset > 1;
        }
    }
    for (uint64_t i = 0; i < count; i++)
        cursors[i].offset = positions[i] - rl_get(p.starts, cursors[i].row);
}

RL_INLINE void locate_batch(const rl_locator *locator, const uint64_t *positions,
                            runlap_cursor *cursors, uint64_t count) {
    if (locator->dense.words)
        locate_by_bits(*locator, positions, cursors, count);
    else
        locate_by_search(locator->intervals, positions, cursors, count);
}

RL_CLONED(extern, rl_locate, locate_batch,
          (const rl_locator *locator, const uint64_t *positions, runlap_cursor *cursors,
           uint64_t count),
          (locator, positions, cursors, count))
