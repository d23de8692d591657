/* Problem. Reading the text is most of what aligning at a place costs, and a read has a place in
 * every genome. Most of them should be decided by their seeds alone.
 *
 * Idea. Some stretches of the read are known not to match whole: a MEM with one more letter does so
 * nowhere, and a seed does not where it has no hit. An alignment must have a difference in each
 * such stretch that it covers, and one difference may serve several. The fewest differences come
 * from putting each as late as possible, and each loses at least as much as a substitution.
 *
 * Example. A read of 150 has the MEMs [0, 70) and [71, 150). Neither [0, 71) nor [70, 150) matches,
 * and one difference at 70 serves both: no place scores over 145. One that has both MEMs on one
 * diagonal does score that. One that lacks the first needs another difference, or a clipped end. */
#include "query/align/short/ceiling.h"

static void add_unmatched(rl_ceilings *c, uint64_t seed, int32_t from, int32_t to) {
    uint32_t at = c->count++;
    for (; at && c->list[at - 1].from > from; at--)
        c->list[at] = c->list[at - 1];
    c->list[at] = (rl_unmatched){.seed = seed, .from = from, .last = to - 1};
}

/* Between a MEM that ends at `end` and the next, which starts at `start`, no MEM holds the letters
 * from start - 1 to `end`. If those are too few for a MEM, they may match all the same, but not
 * with enough more on either side. At the read's ends, one of the two MEMs is taken as empty. */
static void add_between_mems(rl_ceilings *c, int32_t end, int32_t start) {
    if (end && start < c->length && end - start + 2 >= RL_SHORT_SEED) {
        add_unmatched(c, 0, start - 1, end + 1);
        return;
    }
    if (end && end < c->length)
        add_unmatched(c, 0, end + 1 - RL_SHORT_SEED, end + 1);
    if (start && start < c->length)
        add_unmatched(c, 0, start - 1, start - 1 + RL_SHORT_SEED);
}

void rl_ceilings_start(rl_ceilings *c, const rl_read_seed *seeds, uint64_t count, int32_t length) {
    uint64_t mems = 0;
    c->length = length;
    c->count = 0;
    while (mems < count && !seeds[mems].is_tile)
        mems++;
    /* A read with so many may have lost some. */
    for (uint64_t i = 0; mems < RL_MOST_SHORT_MEMS / 2 && i <= mems; i++)
        add_between_mems(c, i ? (int32_t)seeds[i - 1].to : 0,
                         i < mems ? (int32_t)seeds[i].from : length);
    for (uint64_t i = 0; i < count; i++)
        if (seeds[i].located == seeds[i].interval.count)
            add_unmatched(c, UINT64_C(1) << i, (int32_t)seeds[i].from, (int32_t)seeds[i].to);
    for (uint32_t i = 0; i < c->count; i++) {
        uint32_t after = i + 1;
        while (after < c->count && c->list[after].from <= c->list[i].last)
            after++;
        c->list[i].after = after;
    }
}

int32_t rl_ceiling(const rl_ceilings *c, uint64_t present) {
    /* For an alignment that starts just before list[i], the most that its end less its losses is.
     */
    int64_t reach[sizeof c->list / sizeof *c->list + 1], best = 0;
    reach[c->count] = c->length;
    for (uint32_t i = c->count; i--;) {
        const rl_unmatched *u = &c->list[i];
        const int64_t own = rl_higher(u->last, reach[u->after] - RL_SUBSTITUTION_LOSS);
        best = rl_higher(best, reach[i + 1] - u->from - 1);
        reach[i] = u->seed & present ? reach[i + 1] : rl_lower(reach[i + 1], own);
    }
    return (int32_t)rl_higher(best, reach[0]);
}

/* A letter that no MEM here covers, or no tile if there are only those, is taken as a mismatch. */
int32_t rl_floor(const rl_read_seed *seeds, uint64_t present) {
    int64_t best = 0, score = 0, end = 0;
    for (; present; present &= present - 1) {
        const rl_read_seed *seed = &seeds[__builtin_ctzll(present)];
        if (seed->is_tile && !seeds->is_tile)
            break;
        const int64_t from = rl_higher(seed->from, end);
        score = rl_higher(score - (from - end) * RL_SHORT_SCORING.mismatch, 0) + seed->to - from;
        end = seed->to;
        best = rl_higher(best, score);
    }
    return (int32_t)best;
}
