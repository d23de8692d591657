/* Skipping the tandem repeats of a read in which no window matches.
 *
 * Where a tandem repeat of the text is just too short for a window of the least length, each window
 * would cost its whole length and skip little. But if the windows of one period all fail, so do the
 * rest in that repeat. As in Brent's search for a cycle, the period is sought back to a window that
 * moves up after 1, 2, 4 and so on, and starts anew after twice as many as a window has letters.
 *
 * With the text ACAC, the read ACACACACACG and a least length of 5, the windows at 0 and 1 fail.
 * The period 2 holds up to place 10, so the next window to try is the one at 6. */
#ifndef RL_QUERY_SMEM_PERIODIC_SKIP_H
#define RL_QUERY_SMEM_PERIODIC_SKIP_H

#include "query/smem/mems.h"

/* No window from `start` up to the present one matches, and `windows` have been opened since that
 * was first so. Set `windows` to 0 at first, and after each MEM. */
typedef struct rl_periodic_skip {
    uint64_t start, windows;
} rl_periodic_skip;

/* A read as a finder goes along it: the letter at place i is first[i * step]. */
typedef struct rl_read_view {
    const uint8_t *first;
    int64_t step;
    uint64_t length;
} rl_read_view;

/* Takes the start of the next window, and returns that of the first that is not ruled out. */
static inline uint64_t rl_skip_periods(rl_periodic_skip *skip, rl_read_view read, uint64_t least,
                                       uint64_t start) {
    const uint64_t windows = skip->windows++, period = start - skip->start;
    uint64_t end = start;
    while (windows && end < read.length &&
           read.first[(int64_t)end * read.step] == read.first[(int64_t)(end - period) * read.step])
        end++;
    if (end >= start + least) {
        skip->windows = 0;
        return end + 1 - least;
    }
    if (windows > 2 * least)
        skip->windows = 0;
    else if (!(windows & (windows - 1)))
        skip->start = start;
    return start;
}

#endif
