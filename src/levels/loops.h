/* Skipping repetition. In a homopolymer a walk lands in the row it left; in a tandem repeat it
 * passes the same rows again and again, shifted a little each time. Both are taken by one division,
 * and so is a repeat of homopolymers. */
#ifndef RL_LEVELS_LOOPS_H
#define RL_LEVELS_LOOPS_H

#include "move/table.h"

/* Most walks end before this many visits, and are not watched. A power of two. */
#define RL_UNWATCHED UINT64_C(16)
/* The walk is back at the very same position. */
#define RL_CLOSED UINT64_MAX

/* The mark moves up whenever the visits double, as in Brent's cycle finding. */
typedef struct rl_loop {
    uint64_t visits; /* set to 0 to start; nothing else need be set */
    runlap_cursor was, mark;
    uint64_t mark_steps;
    uint64_t down, up; /* how far the whole way since the mark could shift and keep its rows */
} rl_loop;

/* A settled cursor's surroundings. */
typedef struct rl_leeway {
    uint64_t low, high; /* the offsets that it may take in its row, both included */
    uint64_t height;    /* of the row */
    uint64_t steps;     /* taken so far */
    uint64_t most;      /* that may be skipped */
} rl_leeway;

uint64_t rl_loop_search(rl_loop *loop, runlap_cursor *at, rl_leeway leeway);

/* To be called at each visit. Moves `at` past any repetition but its last round, and returns the
 * steps skipped, or RL_CLOSED. */
RL_INLINE uint64_t rl_loop_skip(rl_loop *loop, runlap_cursor *at, rl_leeway leeway) {
    uint64_t skipped = 0;
    if (RL_UNLIKELY(loop->visits++ && (at->row == loop->was.row || loop->visits >= RL_UNWATCHED)))
        skipped = rl_loop_search(loop, at, leeway);
    loop->was = *at;
    return skipped;
}

/* Walks that go in rounds look for repetition only from this round on. Looking costs more than a
 * step, and seven in eight have ended by then even where the window is a sixteenth. */
#define RL_UNWATCHED_ROUNDS UINT64_C(32)

/* The rounds [from, to) in which a batch of walks is watched next. Most long walks do not repeat:
 * ragged runs of N are an example. So a watch that finds nothing ends, and the next begins three
 * times as late. That delays finding a repetition by a constant factor. */
typedef struct rl_watch {
    uint64_t from, to;
} rl_watch;

/* Long enough for a mark to be set, and to be met again by a walk whose period is short beside this
 * round. */
static inline rl_watch rl_watch_from(uint64_t round) {
    return (rl_watch){.from = round, .to = round + round / 2 + 2 * RL_UNWATCHED};
}

/* To be called after each round that was watched. */
static inline void rl_watch_update(rl_watch *watch, uint64_t round, bool skipped) {
    if (skipped)
        watch->to = rl_watch_from(round).to;
    if (round + 1 == watch->to)
        *watch = rl_watch_from(3 * round);
}

#endif
