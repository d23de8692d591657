#include "levels/loops.h"

static void note_leeway(rl_loop *loop, runlap_cursor at, rl_leeway leeway) {
    loop->down = rl_min(loop->down, at.offset - leeway.low);
    loop->up = rl_min(loop->up, leeway.high - at.offset);
}

/* How often a shift from offset `was` to `now` fits into the room on its side. */
static uint64_t shifts_within(uint64_t was, uint64_t now, uint64_t down, uint64_t up) {
    return now > was ? up / (now - was) : down / (was - now);
}

uint64_t rl_loop_search(rl_loop *loop, runlap_cursor *at, rl_leeway leeway) {
    const bool marked = loop->visits > RL_UNWATCHED;
    uint64_t skipped = 0;
    if (marked)
        note_leeway(loop, *at, leeway);
    if (at->row == loop->was.row) {
        if (at->offset == loop->was.offset)
            return RL_CLOSED;
        uint64_t rounds = rl_min(shifts_within(loop->was.offset, at->offset,
                                               at->offset - leeway.low, leeway.high - at->offset),
                                 leeway.most / leeway.height);
        at->offset += rounds * (at->offset - loop->was.offset);
        skipped = rounds * leeway.height;
        if (marked)
            note_leeway(loop, *at, leeway);
    } else if (marked && at->row == loop->mark.row) {
        if (at->offset == loop->mark.offset)
            return RL_CLOSED;
        uint64_t period = leeway.steps - loop->mark_steps;
        uint64_t rounds = rl_min(shifts_within(loop->mark.offset, at->offset, loop->down, loop->up),
                                 leeway.most / period);
        if (rounds > 1) {
            at->offset += (rounds - 1) * (at->offset - loop->mark.offset);
            skipped = (rounds - 1) * period;
            loop->visits = RL_UNWATCHED;
        }
    }
    /* A mark is only ever compared with a step into its row, so it must be one too. */
    if (loop->visits >= RL_UNWATCHED && !(loop->visits & (loop->visits - 1))) {
        if (at->row == loop->was.row) {
            loop->visits--;
            return skipped;
        }
        loop->mark = *at;
        loop->mark_steps = leeway.steps + skipped;
        loop->down = at->offset - leeway.low;
        loop->up = leeway.high - at->offset;
    }
    return skipped;
}
