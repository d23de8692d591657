/* The LCP value at each seam (seams.h).
 *
 * Problem. Among many similar strings, neighbouring suffixes share thousands of symbols, and the
 * partners lie all over a text that is too large to hold. So each look at one is an extraction.
 *
 * Idea. Take the seams of both sides in the order of the added text, and read only what three
 * bounds leave open:
 *
 *      1. Two suffixes that stay neighbours for some positions share all but the last of those.
 *      2. Kasai's carry: the value of the side's last seam, less the positions since then.
 *      3. The old value of the suffix above. If both neighbours of the added suffix are old, that
 *         is the lesser of its two values. So if the other side's is greater, nothing is read.
 *
 * A comparison waits for the one before it. So a task is cut into *lanes* that go on together, and
 * the next excerpts of all are read in one call.
 *
 * Invariant. The two suffixes of a seam agree on their first `lcp` symbols.
 *
 * Example. A seam above position 100 has the value 700. The next seam is below position 400, where
 * 400 symbols of that match are left. If the old neighbours there shared 30, that is its value. If
 * they shared 400, its comparison starts after those. */
#include "bwt/text/tiles.h"
#include "edit/merge/seams.h"

/* The seams of the upper side in one lane, which starts without a carry; and the lanes of a task,
 * whose excerpts are enough to keep the text's reader busy. */
#define LANE_SEAMS 32
#define SEAM_LANES 256
/* Many matches end where their bound does, or soon after. */
#define FIRST_EXCERPT 16
/* Later excerpts are half as long as what has been read, within these limits. Extracting the
 * lesser costs about as much as finding its place through the levels. */
#define LEAST_EXCERPT 256
#define LONGEST_EXCERPT UINT64_C(4096)
/* An odd number of cache lines, to spread the lanes over the cache's sets. */
#define EXCERPT_ROOM (LONGEST_EXCERPT + 64)
/* A spelled-out level may take this many bytes for each row of LF, as in bwt/text/plcp.c. */
#define SPELLED_ROW_BYTES 14

typedef struct seam_comparer {
    const rl_seams *seams;
    rl_text text;
} seam_comparer;

typedef struct seam_lane {
    /* On each side it has the seams [first, end), and has finished those before `next`. */
    uint64_t first[RL_SIDES], next[RL_SIDES], end[RL_SIDES];
    unsigned side;  /* of the seam that is being compared */
    uint64_t limit; /* the most that its value can be */
    uint64_t read;  /* the symbols that have been extracted for it */
} seam_lane;

/* A sentinel matches nothing. */
static uint64_t symbols_to_sentinel(const runlap_bwt *bwt, uint64_t position) {
    return rl_string_start(bwt, rl_segment_of(&bwt->strings, position) + 1) - 1 - position;
}

RL_INLINE const uint8_t *added_symbols(const rl_seams *seams, uint64_t position) {
    return seams->text + (position - seams->from);
}

RL_INLINE rl_seam *next_seam(const rl_seams *seams, const seam_lane *lane, unsigned side) {
    return &seams->lists[side].items[lane->next[side]];
}

/* The position of the lane's next seam on a side, or UINT64_MAX. */
static uint64_t next_own(const rl_seams *seams, const seam_lane *lane, unsigned side) {
    return lane->next[side] < lane->end[side] ? next_seam(seams, lane, side)->own : UINT64_MAX;
}

/* What is left at `position` of the match of the lane's last finished seam on a side. */
static uint64_t carry_at(const rl_seams *seams, const seam_lane *lane, unsigned side,
                         uint64_t position) {
    if (lane->next[side] == lane->first[side])
        return 0;
    const rl_seam *last = next_seam(seams, lane, side) - 1;
    return last->lcp - rl_min(last->lcp, position - last->own);
}

/* Whether the old value that a seam starts with is exact, by the third bound. A carry from the
 * other side is at most the value there, whose partner the last finished seam must still tell. */
static bool keeps_old_value(const rl_seams *seams, const seam_lane *lane, const rl_seam *seam) {
    const unsigned other = RL_SIDES - 1 - lane->side;
    return rl_is_old(seams, seam->partner) && next_own(seams, lane, other) != seam->own &&
           carry_at(seams, lane, other, seam->own) > seam->lcp &&
           rl_is_old(seams, next_seam(seams, lane, other)[-1].partner);
}

/* Finishes seams until one needs an excerpt; false if none does. */
static bool find_open_seam(const rl_seams *seams, seam_lane *lane) {
    for (;; lane->next[lane->side]++) {
        const uint64_t above = next_own(seams, lane, RL_ABOVE),
                       below = next_own(seams, lane, RL_BELOW);
        if (rl_min(above, below) == UINT64_MAX)
            return false;
        const unsigned side = lane->side = above <= below ? RL_ABOVE : RL_BELOW;
        rl_seam *seam = next_seam(seams, lane, side);
        if (keeps_old_value(seams, lane, seam))
            continue;
        const uint64_t bound = rl_max(rl_seam_length(seams, side, lane->next[side]) - 1,
                                      carry_at(seams, lane, side, seam->own));
        lane->limit = rl_min(rl_min(symbols_to_sentinel(seams->bwt, seam->own),
                                    symbols_to_sentinel(seams->bwt, seam->partner)),
                             seams->to - seam->own);
        lane->read = 0;
        seam->lcp = rl_min(rl_max(seam->lcp, bound), lane->limit);
        if (seam->lcp == lane->limit)
            continue;
        if (rl_is_old(seams, seam->partner))
            return true;
        seam->lcp += rl_common_prefix(added_symbols(seams, seam->own + seam->lcp),
                                      added_symbols(seams, seam->partner + seam->lcp),
                                      lane->limit - seam->lcp);
    }
}

static rl_excerpt next_excerpt(const rl_seams *seams, const seam_lane *lane, uint64_t out) {
    const rl_seam *seam = next_seam(seams, lane, lane->side);
    const uint64_t size =
        lane->read ? rl_min(rl_max(lane->read / 2, LEAST_EXCERPT), LONGEST_EXCERPT) : FIRST_EXCERPT;
    return (rl_excerpt){.from = seam->partner + seam->lcp,
                        .to = seam->partner + rl_min(seam->lcp + size, lane->limit),
                        .out = out};
}

/* False if the lane has ended. */
static bool compare_excerpt(const rl_seams *seams, seam_lane *lane, rl_excerpt excerpt,
                            const uint8_t *bytes) {
    rl_seam *seam = next_seam(seams, lane, lane->side);
    const uint64_t size = excerpt.to - excerpt.from;
    const uint64_t more =
        rl_common_prefix(added_symbols(seams, seam->own + seam->lcp), bytes + excerpt.out, size);
    seam->lcp += more;
    lane->read += size;
    if (more == size && seam->lcp < lane->limit)
        return true;
    lane->next[lane->side]++;
    return find_open_seam(seams, lane);
}

/* The lane of the seams [from, to) of the upper side, and of the lower ones among them. */
static seam_lane new_seam_lane(const rl_seams *seams, uint64_t from, uint64_t to) {
    const rl_seam_list uppers = seams->lists[RL_ABOVE];
    const uint64_t first = rl_seams_before(seams, RL_BELOW, uppers.items[from].own);
    const uint64_t end =
        rl_seams_before(seams, RL_BELOW, to < uppers.count ? uppers.items[to].own : seams->to);
    return (seam_lane){.first = {from, first}, .next = {from, first}, .end = {to, end}};
}

static bool compare_seam_lanes(const seam_comparer *c, rl_task task, uint8_t *bytes) {
    const rl_seams *seams = c->seams;
    seam_lane lanes[SEAM_LANES];
    rl_excerpt excerpts[SEAM_LANES];
    uint64_t active = 0;
    for (uint64_t i = task.from; i < task.to; i += LANE_SEAMS) {
        lanes[active] = new_seam_lane(seams, i, rl_min(i + LANE_SEAMS, task.to));
        active += find_open_seam(seams, &lanes[active]);
    }
    while (active) {
        for (uint64_t k = 0; k < active; k++)
            excerpts[k] = next_excerpt(seams, &lanes[k], k * EXCERPT_ROOM);
        if (!rl_text_read(task.job, &c->text, excerpts, active, bytes))
            return false;
        for (uint64_t k = active; k-- > 0;)
            if (!compare_excerpt(seams, &lanes[k], excerpts[k], bytes))
                lanes[k] = lanes[--active];
        /* One match can be nearly as long as the added text. */
        if (!rl_job_ok(task.job) ||
            (!task.worker && !rl_progress(task.job, task.from, seams->lists[RL_ABOVE].count)))
            return false;
    }
    return true;
}

static bool compare_some_seams(void *context, rl_task task) {
    uint8_t *bytes;
    const uint64_t lanes = rl_ceil_div(task.to - task.from, LANE_SEAMS);
    const bool ok =
        RL_NEW(task.job, bytes, lanes * EXCERPT_ROOM) && compare_seam_lanes(context, task, bytes);
    free(bytes);
    return ok;
}

bool rl_seams_compare(rl_job *job, const rl_seams *seams) {
    seam_comparer c = {.seams = seams};
    /* What the bounds leave open is about half as much as the added text. */
    bool ok = rl_text_open(job, &c.text, seams->bwt, (seams->to - seams->from) / 2,
                           SPELLED_ROW_BYTES * seams->bwt->lf->header.rows);
    rl_stage(job, "comparing suffixes");
    ok = ok && rl_parallel(job, seams->lists[RL_ABOVE].count, SEAM_LANES * LANE_SEAMS,
                           compare_some_seams, &c);
    rl_text_close(&c.text);
    return ok;
}
