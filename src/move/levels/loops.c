/* Finding a loop and skipping its laps.
 *
 * Problem. In a homopolymer or a tandem repeat, a walk passes the same rows again and again, each
 * lap shifted by the same amount, for as many laps as the repeat has copies.
 *
 * Idea. Once a walk is back in a row, its shift is known, and one division tells how many more laps
 * stay within the same rows. A loop of one row shows against `was`, the visit before. A longer one
 * shows against the *mark*, an earlier visit that is renewed whenever the number of visits doubles.
 * The caller, rl_loop_skip in loops.h, counts the visits and sets `was`. The first RL_UNWATCHED
 * have no mark. Its *leeway* gives the offsets that the walk may take in this row, both ends
 * included; the steps so far; and the most that may be skipped. All steps are those of level 0.
 *
 * Invariant. `down` and `up` hold the least room that any visit since the mark has had below and
 * above it in its row. So a skip ends exactly where the walk itself would have come.
 *
 * Example. The mark is at offset 10 of a row, and two steps later the walk is at offset 14 of that
 * row, with `up` at 41. Then ten more laps, each shifted by 4, pass the same rows. Nine are
 * skipped, which is 18 steps and leads to offset 50. The tenth is left to be walked, because it may
 * touch the end of one of its rows, and handing down must see that. A loop of one row needs no such
 * lap: the visit that the skip leads to is the only one that can touch an end.
 *
 * The result is the steps skipped, or RL_CLOSED if the shift is 0 and the walk would never end. */
#include "move/levels/loops.h"

/* How often the shift from offset `was` to `now` fits into the room in its direction. */
static uint64_t shifts_within(uint64_t was, uint64_t now, uint64_t down, uint64_t up) {
    return now > was ? up / (now - was) : down / (was - now);
}

uint64_t rl_loop_search(rl_loop *loop, runlap_cursor *at, rl_leeway leeway) {
    const bool marked = loop->visits > RL_UNWATCHED;
    uint64_t skipped = 0;
    if (marked)
        rl_loop_note_leeway(loop, *at, leeway);
    if (at->row == loop->was.row) {
        /* A loop of one row. */
        if (at->offset == loop->was.offset)
            return RL_CLOSED;
        uint64_t laps = rl_min(shifts_within(loop->was.offset, at->offset, at->offset - leeway.low,
                                             leeway.high - at->offset),
                               leeway.most / leeway.height);
        at->offset += laps * (at->offset - loop->was.offset);
        skipped = laps * leeway.height;
        if (marked)
            rl_loop_note_leeway(loop, *at, leeway);
    } else if (marked && at->row == loop->mark.row) {
        /* A loop of several rows. */
        if (at->offset == loop->mark.offset)
            return RL_CLOSED;
        uint64_t lap_steps = rl_max(leeway.steps - loop->mark_steps, 1);
        uint64_t laps = rl_min(shifts_within(loop->mark.offset, at->offset, loop->down, loop->up),
                               leeway.most / lap_steps);
        if (laps > 1) {
            at->offset += (laps - 1) * (at->offset - loop->mark.offset);
            skipped = (laps - 1) * lap_steps;
            loop->visits = RL_UNWATCHED; /* so that this visit is the new mark */
        }
    }
    /* A new mark is due at each power of two. Only visits that come from another row are
     * compared with the mark, so the mark must be such a visit too, and is put off until there
     * is one. */
    if (loop->visits >= RL_UNWATCHED && !(loop->visits & (loop->visits - 1))) {
        if (at->row == loop->was.row) {
            loop->visits--; /* the next visit then has this number again */
            return skipped;
        }
        loop->mark = *at;
        loop->mark_steps = leeway.steps + skipped;
        loop->down = at->offset - leeway.low;
        loop->up = leeway.high - at->offset;
    }
    return skipped;
}
