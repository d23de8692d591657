/* Balancing in rounds, on all threads and in a few bytes for each cut.
 *
 * Problem. The *weight* of an interval is the number of starts strictly inside its image, and one
 * of weight 2 * alpha or more is *heavy*. Cutting a heavy interval adds starts, which may make
 * others heavy. balance.c follows each such consequence at once, which takes linear time, but one
 * thread and nine fields for each long interval.
 *
 * Idea. Cut all heavy pieces at once, against the starts that there were when the round began, and
 * repeat. A round adds one start for every alpha + 1 that it passes, so on real data each round has
 * a small fraction of the cuts of the one before. The intervals stay as they are until the end; the
 * cuts so far are one sorted list. A round looks only at intervals whose images lie near a cut of
 * the round before, which a small map of bits tells.
 *
 * Invariant. After a round, no piece is heavy if that round's own cuts are not counted. So a round
 * without cuts ends the work.
 *
 * Example. With alpha = 2, the interval [100, 110) has the image [0, 10), which holds the starts 1,
 * 3, 4, 6 and 9. Its weight is 5, so it is cut where the third of them lies, at 104. The pieces
 * have the weights 2 (1 and 3) and 2 (6 and 9). The next round looks at the interval whose image
 * holds 104.
 *
 * A permutation can be made in which every round has one cut. So after some rounds, what is left
 * goes to balance.c, and the whole stays linear. */
#include "move/intervals/intervals.h"
#include "move/intervals/unlinked.h"

typedef struct round_state {
    const rl_unlinked *intervals;
    uint64_t alpha;
    rl_words cuts; /* of all earlier rounds */
    /* A bit for each zone of 2^zone_shift positions in which the last round made a cut. NULL in the
     * first round, which looks at every interval. */
    uint8_t *touched;
    unsigned zone_shift;
    _Atomic uint64_t allowed; /* the most cuts that a true permutation can still need */
} round_state;

/* The starts and the earlier cuts after some position, in order. */
typedef struct start_reader {
    uint64_t interval, cut; /* the next of each */
} start_reader;

RL_INLINE uint64_t peek_start(const round_state *s, start_reader at) {
    const uint64_t start = rl_get(s->intervals->start, at.interval);
    return at.cut < s->cuts.count ? rl_min(start, s->cuts.items[at.cut]) : start;
}

RL_INLINE void pass_start(const round_state *s, start_reader *at) {
    if (peek_start(s, *at) == rl_get(s->intervals->start, at->interval))
        at->interval++;
    else
        at->cut++;
}

/* Cuts a piece, whose image is [image, end), at every (alpha + 1)-th start while it is heavy.
 * `at` is at the first start from `image` on, and is left at the first from `end` on. */
static bool cut_piece(rl_job *job, const round_state *s, uint64_t start, uint64_t image,
                      uint64_t end, start_reader *at, rl_words *found) {
    if (peek_start(s, *at) == image)
        pass_start(s, at);
    /* `weight` counts the starts since the last cut. `candidate` is where the next cut would be. */
    uint64_t weight = 0, candidate = 0;
    for (uint64_t inside; (inside = peek_start(s, *at)) < end; pass_start(s, at)) {
        if (++weight == s->alpha + 1)
            candidate = start + inside - image;
        if (weight == 2 * s->alpha) {
            if (!RL_PUSH(job, found, candidate))
                return false;
            weight -= s->alpha + 1;
        }
    }
    return true;
}

/* `first` and `last` are the intervals that hold the two ends of the image of interval i. */
static bool cut_if_heavy(rl_job *job, const round_state *s, uint64_t i, uint64_t first,
                         uint64_t last, rl_words *found) {
    const rl_unlinked *u = s->intervals;
    const uint64_t image = rl_get(u->image, i), length = rl_unlinked_length(u, i);
    start_reader at = {.interval = first + 1, .cut = rl_words_below(&s->cuts, image)};
    /* The interval is light unless its image holds `room` earlier cuts besides its starts. */
    const uint64_t room = 2 * s->alpha - rl_min(last - first, 2 * s->alpha);
    if (room &&
        (at.cut + room > s->cuts.count || s->cuts.items[at.cut + room - 1] >= image + length))
        return true;
    const uint64_t start = rl_get(u->start, i), end = start + length;
    uint64_t own = rl_words_below(&s->cuts, start);
    for (uint64_t from = start, to; from < end; from = to, own++) {
        to = own < s->cuts.count ? rl_min(s->cuts.items[own], end) : end;
        if (!cut_piece(job, s, from, image + from - start, image + to - start, &at, found))
            return false;
    }
    return true;
}

/* Whether an image may hold a cut of the last round. One over three zones or more always may. */
RL_INLINE bool is_touched(const round_state *s, uint64_t image, uint64_t length) {
    const uint64_t first = image >> s->zone_shift, last = (image + length - 1) >> s->zone_shift;
    return ((s->touched[first / 8] >> first % 8 | s->touched[last / 8] >> last % 8) & 1) |
           (last > first + 1);
}

static bool find_balancing_cuts(void *context, rl_task task, rl_words *found) {
    round_state *s = context;
    const rl_unlinked u = *s->intervals;
    for (uint64_t i = task.from; i < task.to;) {
        uint64_t suspects[RL_LOCATE_BATCH / 2] = {0}, ends[RL_LOCATE_BATCH], count = 0;
        runlap_cursor located[RL_LOCATE_BATCH];
        for (; i < task.to && count < RL_LOCATE_BATCH / 2; i++) {
            const uint64_t image = rl_get(u.image, i), length = rl_unlinked_length(&u, i);
            suspects[count] = i;
            ends[2 * count] = image;
            ends[2 * count + 1] = image + length - 1;
            count += length > 2 * s->alpha && (!s->touched || is_touched(s, image, length));
        }
        rl_locate(&u.locator, ends, located, 2 * count);
        for (uint64_t k = 0; k < count; k++) {
            const uint64_t had = found->count;
            if (!cut_if_heavy(task.job, s, suspects[k], located[2 * k].row, located[2 * k + 1].row,
                              found))
                return false;
            const uint64_t made = found->count - had;
            if (made && atomic_fetch_sub(&s->allowed, made) < made)
                return RL_DAMAGED(task.job, "a move table is not a permutation");
        }
    }
    return true;
}

/* Merges a round's cuts into the earlier ones, and marks their zones. */
static bool end_round(rl_job *job, round_state *s, const rl_words *fresh) {
    const uint64_t domain = rl_get(s->intervals->start, s->intervals->count);
    const uint64_t map_bytes = (domain >> s->zone_shift) / 8 + 1;
    if ((!s->touched && !RL_NEW(job, s->touched, map_bytes)) ||
        !RL_RESERVE(job, &s->cuts, fresh->count))
        return false;
    memset(s->touched, 0, map_bytes);
    uint64_t *cuts = s->cuts.items, old = s->cuts.count;
    for (uint64_t k = fresh->count; k-- > 0;) {
        const uint64_t cut = fresh->items[k], zone = cut >> s->zone_shift;
        for (; old && cuts[old - 1] > cut; old--)
            cuts[old + k] = cuts[old - 1];
        cuts[old + k] = cut;
        s->touched[zone / 8] |= (uint8_t)(1U << zone % 8);
    }
    s->cuts.count += fresh->count;
    return true;
}

static bool copy_items(rl_job *job, rl_array *copy, rl_array items, uint64_t count) {
    copy->width = items.width;
    copy->bytes = rl_alloc(job, count, items.width);
    return copy->bytes && memcpy(copy->bytes, items.bytes, count * items.width);
}

/* Balances a linked copy with balance.c, and makes the same cuts in `u`. */
static bool balance_by_links(rl_job *job, rl_unlinked *u, uint64_t alpha) {
    rl_array start = {0}, image = {0};
    if (!copy_items(job, &start, u->start, u->count + 1) ||
        !copy_items(job, &image, u->image, u->count)) {
        rl_array_free(&start);
        return false;
    }
    runlap_intervals *linked = rl_intervals_by_images(job, &start, &image, u->count);
    bool ok = linked && rl_intervals_balance(job, linked, alpha);
    rl_words cuts = {0};
    for (uint64_t k = 0; ok && k < linked->count; k++)
        if (rl_get(linked->start, k) != rl_get(u->start, k - cuts.count))
            ok = RL_PUSH(job, &cuts, rl_get(linked->start, k));
    runlap_intervals_free(linked);
    ok = ok && rl_unlinked_cut(job, u, &cuts);
    free(cuts.items);
    return ok;
}

bool rl_unlinked_balance(rl_job *job, rl_unlinked *u, uint64_t alpha, unsigned most_rounds) {
    /* A zone is as long as the default cap, so that an image nearly always lies in one or two. */
    round_state s = {.intervals = u,
                     .alpha = rl_min(alpha, RUNLAP_MAX_N),
                     .zone_shift = rl_width(rl_get(u->start, u->count) / u->count) + 3,
                     .allowed = u->count / (alpha - 1)};
    rl_words fresh = {0};
    bool ok = rl_unlinked_locate(job, u), balanced = false;
    for (unsigned round = 0; ok && !balanced && round < most_rounds; round++) {
        fresh.count = 0;
        ok = rl_unlinked_find_cuts(job, u, find_balancing_cuts, &s, &fresh);
        balanced = !fresh.count;
        ok = ok && (balanced || end_round(job, &s, &fresh));
    }
    free(fresh.items);
    free(s.touched);
    ok = ok && rl_unlinked_cut(job, u, &s.cuts);
    free(s.cuts.items);
    return ok && (balanced || balance_by_links(job, u, alpha));
}
