/* Skipping loops: rows that a walk passes again and again.
 *
 * In a homopolymer a walk lands in the row that it left, and in a tandem repeat it passes the
 * same few rows over and over. Such a walk can take millions of steps. But all positions of a
 * row move alike, so each *lap* of the loop is the lap before, shifted by the same amount, until
 * the shift pushes the walk over the end of some row. One division tells how many laps fit
 * before that.
 *
 * A skip leaves the walk where plain steps would have taken it. It passes over no visit to the
 * first or last offset that the walk may take in a row, which hand_down.c relies on.
 *
 * For example, let a row of 100 positions and height 1 send offset k to its own offset k + 3. A
 * walk visits offset 10 and then 13. There are 86 offsets above 13, which is room for 28 shifts
 * of 3. So the walk skips 28 steps, to offset 97, and its next step leaves the row.
 *
 * A loop of one row is found by comparing each visit with the one before. A loop of several rows
 * is found by comparing it with a *mark*, an earlier visit; loops.c has an example. The two
 * combine, so a tandem repeat of homopolymers is skipped too. */
#ifndef RL_MOVE_LEVELS_LOOPS_H
#define RL_MOVE_LEVELS_LOOPS_H

#include "move/table/table.h"

/* Most walks end before this many visits, so no mark is set until then. It is a power of two. */
#define RL_UNWATCHED UINT64_C(16)
/* In place of a number of steps: the walk is back at the very same position. */
#define RL_CLOSED UINT64_MAX

/* What one walk remembers in order to find a loop. The mark is set anew whenever the number of
 * visits doubles, as in Brent's cycle finding. */
typedef struct rl_loop {
    uint64_t visits;   /* set to 0 to start; nothing else need be set */
    runlap_cursor was; /* the visit before this one */
    runlap_cursor mark;
    uint64_t mark_steps; /* the walk's `steps` at the mark */
    uint64_t down, up;   /* how far the whole way since the mark could shift and keep its rows */
} rl_loop;

/* What the caller knows at a visit, and how far it lets a skip go. */
typedef struct rl_leeway {
    uint64_t low, high; /* the least and the greatest offset that the cursor may take in its row */
    uint64_t height;    /* of the row */
    uint64_t steps;     /* taken so far; only differences count, so a countdown is passed negated */
    uint64_t most;      /* the most steps that may be skipped */
} rl_leeway;

RL_INLINE void rl_loop_note_leeway(rl_loop *loop, runlap_cursor at, rl_leeway leeway) {
    loop->down = rl_min(loop->down, at.offset - leeway.low);
    loop->up = rl_min(loop->up, leeway.high - at.offset);
}

/* The slow path of rl_loop_skip. */
uint64_t rl_loop_search(rl_loop *loop, runlap_cursor *at, rl_leeway leeway);

/* To be called at each visit, with a fast-forwarded cursor. If the walk is in a loop, moves `at` on
 * to its last lap. Returns the steps skipped, or RL_CLOSED. */
RL_INLINE uint64_t rl_loop_skip(rl_loop *loop, runlap_cursor *at, rl_leeway leeway) {
    uint64_t skipped = 0;
    const uint64_t visits = ++loop->visits;
    if (visits > RL_UNWATCHED && at->row != loop->was.row && at->row != loop->mark.row &&
        visits & (visits - 1))
        rl_loop_note_leeway(loop, *at, leeway); /* no loop has closed, and no new mark is due */
    else if (RL_UNLIKELY(visits > 1 && (at->row == loop->was.row || visits >= RL_UNWATCHED)))
        skipped = rl_loop_search(loop, at, leeway);
    loop->was = *at;
    return skipped;
}

/* A batch of walks goes in rounds of one step each, and looks for loops only from this round on.
 * Looking costs more than a step, and seven walks in eight have ended by then even where the
 * window is a sixteenth of the domain. */
#define RL_UNWATCHED_ROUNDS UINT64_C(32)

/* A *watch* is the rounds [from, to) in which a batch looks for loops next. Most long walks have
 * none: those through ragged gaps of N are an example. So a watch that finds nothing ends, and
 * the next begins three times as late. That delays finding a loop by a constant factor only. */
typedef struct rl_watch {
    uint64_t from, to;
} rl_watch;

/* The watch that begins at `round`. It lasts long enough for a mark to be set, and to be met
 * again by a walk whose lap is short compared with `round`. */
static inline rl_watch rl_watch_from(uint64_t round) {
    return (rl_watch){.from = round, .to = round + round / 2 + 2 * RL_UNWATCHED};
}

/* To be called after each round that was watched. A skip prolongs the watch. */
static inline void rl_watch_update(rl_watch *watch, uint64_t round, bool skipped) {
    if (skipped)
        watch->to = rl_watch_from(round).to;
    if (round + 1 == watch->to)
        *watch = rl_watch_from(3 * round);
}

#endif
