/* Problem. A chromosome may have a MEM for every other letter, which is too many to hold. Yet a
 * piece of it cannot be searched alone, as one MEM may run through any number of pieces.
 *
 * Idea. First find only the *long* MEMs, of at least H letters, in the whole read. They are few,
 * and the search skips most of what does not match. Every other MEM ends less than H letters after
 * its start, so it is found within a window that goes just that far.
 *
 * Invariant. MEMs are in the same order by start and by end. So a short MEM between the long ones P
 * and Q starts after P.to - H and before Q.from. A window has one more letter on the left, and H
 * more on the right, so each short MEM of the window that starts there is a MEM of the read.
 *
 * Example. H is 10, the piece is [100, 200), and [60, 130) and [150, 400) are long. Short MEMs can
 * start only in [121, 150), so the one window is [120, 159). If that has the MEMs [120, 130),
 * [128, 135) and [150, 159), only the second is kept: the others are parts of the long ones. */
#include "query/matching/huge.h"

/* A larger H leaves fewer long MEMs to hold, at 56 bytes each, and more letters to search twice.
 * With this, they take about a quarter of a byte for each letter of a human assembly. */
#define LONG_LENGTH 1000

bool rl_find_long_mems(rl_job *job, rl_huge_read *read, uint64_t piece_letters) {
    rl_mem_query query = read->query;
    uint64_t end;
    /* A piece's last window overhangs it by H, which should be a small part of the piece. */
    read->long_length = rl_max(query.least_length, rl_min(LONG_LENGTH, piece_letters / 8));
    query.least_length = read->long_length;
    read->long_mems.count = 0;
    return rl_find_mems(job, &query, &read->letters, 1, &read->long_mems, &end);
}

/* How many long MEMs start before `place`. */
static uint64_t long_mems_before(const rl_huge_read *read, uint64_t place) {
    uint64_t low = 0, high = read->long_mems.count;
    while (low < high) {
        const uint64_t middle = (low + high) / 2;
        if (read->long_mems.items[middle].from < place)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The places in the piece where a short MEM may start that comes just before long MEM `next`. There
 * are none if `from` is not below `to`. */
static runlap_range short_starts(const rl_huge_read *read, runlap_range piece, uint64_t next) {
    const rl_mem *longs = read->long_mems.items;
    if (read->query.least_length == read->long_length)
        return (runlap_range){0, 0};
    if (next)
        piece.from = rl_max(piece.from, longs[next - 1].to - read->long_length + 1);
    if (next < read->long_mems.count)
        piece.to = rl_min(piece.to, longs[next].from);
    return piece;
}

typedef struct piece_search {
    runlap_range letters;
    RL_VECTOR(runlap_range) windows;
    rl_words ends; /* of each window's MEMs */
    uint64_t reach;
} piece_search;

/* One window for the place before each of the long MEMs [first, last], where it needs one. */
static bool list_windows(rl_job *job, const rl_huge_read *read, piece_search *piece, uint64_t first,
                         uint64_t last) {
    for (uint64_t next = first; next <= last; next++) {
        const runlap_range starts = short_starts(read, piece->letters, next);
        const runlap_range window = {starts.from - (starts.from > read->letters.from),
                                     rl_min(starts.to - 1 + read->long_length, read->letters.to)};
        if (starts.from < starts.to && !RL_PUSH(job, &piece->windows, window))
            return false;
    }
    return RL_RESERVE(job, &piece->ends, piece->windows.count + 1);
}

/* Merges the long MEMs [first, last) with the true ones among those `found` in the windows. */
static void merge_mems(const rl_huge_read *read, piece_search *piece, const rl_mem *found,
                       uint64_t first, uint64_t last, rl_mems *mems) {
    rl_mem *to = mems->items;
    piece->reach = first ? read->long_mems.items[first - 1].to : 0;
    for (uint64_t next = first, window = 0, at = 0; next <= last; next++) {
        const runlap_range starts = short_starts(read, piece->letters, next);
        const uint64_t end = starts.from < starts.to ? piece->ends.items[window++] : at;
        for (; at < end; at++) {
            const rl_mem mem = found[at];
            if (mem.from < piece->letters.from)
                piece->reach = rl_max(piece->reach, mem.to);
            if (mem.from >= starts.from && mem.from < starts.to)
                *to++ = mem;
        }
        if (next < last)
            *to++ = read->long_mems.items[next];
    }
    mems->count = (uint64_t)(to - mems->items);
}

bool rl_search_piece(rl_job *job, const rl_huge_read *read, runlap_range letters, rl_mems *mems,
                     uint64_t *reach) {
    const uint64_t first = long_mems_before(read, letters.from);
    const uint64_t last = long_mems_before(read, letters.to);
    piece_search piece = {.letters = letters};
    rl_mems found = {0};
    bool ok = list_windows(job, read, &piece, first, last) && RL_RESERVE(job, &found, 1);
    if (ok && piece.windows.count)
        ok = rl_find_mems(job, &read->query, piece.windows.items, piece.windows.count, &found,
                          piece.ends.items);
    ok = ok && RL_RESERVE(job, mems, found.count + last - first + 1);
    if (ok)
        merge_mems(read, &piece, found.items, first, last, mems);
    *reach = piece.reach;
    free(piece.windows.items);
    free(piece.ends.items);
    free(found.items);
    return ok;
}
