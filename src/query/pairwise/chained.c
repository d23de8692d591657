/* The strings are aligned globally from each anchor to the next, and extended beyond the first and
 * the last. An anchor's ends may have matched by chance, or lie on the wrong side of a gap, so only
 * its middle is trusted.
 *
 * A chain may bridge letters that have nothing in common, such as an inversion. So the whole is
 * then scored, and cut down to its best stretch in which the score never falls too far. */
#include "query/pairwise/chained.h"

#include "query/pairwise/gapless.h"

#define UNTRUSTED_LETTERS 12
/* See is_passed_over. */
#define SURE_ANCHOR 64
#define LEAST_FILL 48
#define FURTHEST_PASS 1000
#define LONGEST_DETOUR 3
/* An extension goes on in steps of so many letters, while each gets at least halfway. */
#define EXTENSION_STEP 256
#define EXTENSION_BAND 47
/* A longer gap is not found by a band that holds it, but by extending from both of its sides. */
#define WIDEST_SHIFT 400
#define WIDEST_LEEWAY 150

/* The letters of both strings that lie before some point of the alignment. */
typedef struct corner {
    int32_t query, target;
} corner;

typedef struct chained {
    rl_job *job;
    rl_affine *affine;
    const rl_chained_task *task;
    rl_cigar *ops;
} chained;

static int32_t smaller(int32_t a, int32_t b) {
    return a < b ? a : b;
}

static void reverse_ops(uint32_t *ops, uint64_t count) {
    for (uint64_t i = 0; i < count / 2; i++) {
        const uint32_t op = ops[i];
        ops[i] = ops[count - 1 - i];
        ops[count - 1 - i] = op;
    }
}

/* Moves `at` towards `limit` for as long as that gains. Leftwards, the operations that it adds to
 * `ops` are in reverse order. */
static bool extend(const chained *c, corner *at, corner limit, bool leftwards, rl_cigar *ops) {
    rl_cigar step = {0};
    bool ok = true;
    for (bool going = true; ok && going;) {
        const int32_t rows = smaller(abs(limit.query - at->query), EXTENSION_STEP);
        const int32_t columns = smaller(abs(limit.target - at->target), rows + EXTENSION_BAND);
        const rl_affine_task task = {.query = c->task->query + at->query - (leftwards ? rows : 0),
                                     .target =
                                         c->task->target + at->target - (leftwards ? columns : 0),
                                     .query_length = rows,
                                     .target_length = columns,
                                     .low = -EXTENSION_BAND,
                                     .high = EXTENSION_BAND,
                                     .mode = leftwards ? RL_EXTEND_LEFT : RL_EXTEND_RIGHT};
        rl_affine_result r;
        step.count = 0;
        ok = rl_align_affine(c->job, c->affine, c->task->scoring, &task, &step, &r);
        for (uint64_t i = 0; ok && i < step.count; i++) {
            const uint32_t op = step.items[leftwards ? step.count - 1 - i : i];
            ok = rl_cigar_add(c->job, ops, rl_op_kind(op), rl_op_length(op));
        }
        at->query += (leftwards ? -1 : 1) * (r.query_to - r.query_from);
        at->target += (leftwards ? -1 : 1) * (r.target_to - r.target_from);
        going = 2 * (r.query_to - r.query_from) >= EXTENSION_STEP;
    }
    free(step.items);
    return ok;
}

static bool fill_by_band(const chained *c, corner from, corner to) {
    const int32_t rows = to.query - from.query, columns = to.target - from.target;
    const int32_t leeway = smaller(10 + smaller(rows, columns) / 8, WIDEST_LEEWAY);
    const rl_affine_task task = {.query = c->task->query + from.query,
                                 .target = c->task->target + from.target,
                                 .query_length = rows,
                                 .target_length = columns,
                                 .low = smaller(columns - rows, 0) - leeway,
                                 .high = -smaller(rows - columns, 0) + leeway,
                                 .mode = RL_GLOBAL};
    rl_affine_result r;
    return rl_align_affine(c->job, c->affine, c->task->scoring, &task, c->ops, &r);
}

static bool fits_band(corner from, corner to) {
    const int32_t rows = to.query - from.query, columns = to.target - from.target;
    return abs(rows - columns) <= WIDEST_SHIFT && rows + WIDEST_SHIFT <= RL_AFFINE_LETTERS;
}

static bool fill(const chained *c, corner from, corner to) {
    if (fits_band(from, to))
        return fill_by_band(c, from, to);
    rl_cigar last = {0};
    bool ok = extend(c, &from, to, false, c->ops) && extend(c, &to, from, true, &last);
    /* What both have left is taken letter beside letter, so that its mismatches count. */
    const int32_t rows = to.query - from.query, columns = to.target - from.target;
    const int32_t both = smaller(rows, columns);
    ok = ok && rl_cigar_add(c->job, c->ops, RL_OP_ALIGNED, (uint64_t)both) &&
         rl_cigar_add(c->job, c->ops, RL_OP_INSERTION, (uint64_t)(rows - both)) &&
         rl_cigar_add(c->job, c->ops, RL_OP_DELETION, (uint64_t)(columns - both));
    for (uint64_t i = last.count; ok && i--;)
        ok = rl_cigar_add(c->job, c->ops, rl_op_kind(last.items[i]), rl_op_length(last.items[i]));
    free(last.items);
    return ok;
}

/* A short anchor is passed over if it is near, or if it leaves the way between its neighbours: in a
 * tandem repeat, some anchors lie a unit off. `at` is the last trusted letter. */
static bool is_passed_over(const rl_chained_task *t, uint64_t i, corner at, corner to,
                           int32_t length) {
    const int32_t distance = -smaller(at.query - to.query, at.target - to.target);
    if (!i || i + 1 == t->count || length >= SURE_ANCHOR || distance >= FURTHEST_PASS)
        return false;
    uint64_t later = i + 1;
    while (later + 1 < t->count && t->anchors[later].length < SURE_ANCHOR &&
           t->anchors[later].query < t->anchors[i].query + 2 * LEAST_FILL)
        later++;
    const int32_t before = at.target - at.query, own = to.target - to.query;
    const int32_t after = (int32_t)t->anchors[later].target - (int32_t)t->anchors[later].query;
    const int32_t detour = abs(own - before) + abs(after - own) - abs(after - before);
    return detour > LONGEST_DETOUR || (distance < LEAST_FILL && length < 2 * UNTRUSTED_LETTERS + 2);
}

/* Aligns from wherever the leftward extension ends, which it puts in `start`. */
static bool follow_chain(const chained *c, corner *start) {
    const rl_chained_task *t = c->task;
    corner at = {0, 0};
    for (uint64_t i = 0; i < t->count; i++) {
        const rl_anchor a = i ? rl_anchor_after(t->anchors[i - 1], t->anchors[i]) : t->anchors[0];
        const int32_t trim = smaller((int32_t)a.length / 2, UNTRUSTED_LETTERS);
        const int32_t trusted = (int32_t)a.length - 2 * trim;
        const corner to = {(int32_t)a.query + trim, (int32_t)a.target + trim};
        if (is_passed_over(t, i, at, to, (int32_t)a.length))
            continue;
        *start = i ? *start : to;
        if (!(i ? fill(c, at, to) : extend(c, start, at, true, c->ops)))
            return false;
        reverse_ops(c->ops->items, i ? 0 : c->ops->count);
        if (!rl_cigar_add(c->job, c->ops, RL_OP_ALIGNED, (uint64_t)trusted))
            return false;
        at = (corner){to.query + trusted, to.target + trusted};
    }
    return extend(c, &at, (corner){t->query_length, t->target_length}, false, c->ops);
}

/* A gap can move left by a letter if the letter before it is the same as its last. One aligned
 * letter stays between two gaps. */
static void move_gaps_left(const rl_chained_task *t, rl_cigar *ops, corner at) {
    uint32_t *op = ops->items;
    for (uint64_t i = 0; i < ops->count; i++) {
        const int32_t length = (int32_t)rl_op_length(op[i]);
        const rl_op kind = rl_op_kind(op[i]);
        const uint8_t *gap = kind == RL_OP_INSERTION ? t->query + at.query : t->target + at.target;
        int32_t moved = 0;
        if (kind != RL_OP_ALIGNED && i && i + 1 < ops->count &&
            rl_op_kind(op[i - 1]) == RL_OP_ALIGNED && rl_op_kind(op[i + 1]) == RL_OP_ALIGNED) {
            while (moved + 1 < (int32_t)rl_op_length(op[i - 1]) &&
                   gap[-1 - moved] == gap[length - 1 - moved])
                moved++;
            op[i - 1] -= (uint32_t)moved << 4;
            op[i + 1] += (uint32_t)moved << 4;
        }
        at.query += (kind == RL_OP_DELETION ? 0 : length) - moved;
        at.target += (kind == RL_OP_INSERTION ? 0 : length) - moved;
    }
}

/* A point of the alignment: so many letters into an operation. */
typedef struct mark {
    corner at;
    uint64_t op;
    int32_t into;
} mark;

typedef struct stretch_search {
    mark start, best_start, best_end;
    int32_t score, peak, best; /* the first two since `start` */
} stretch_search;

/* Takes a loss that ends at `after`, where a new stretch starts if the old one is spent. */
static void lose(stretch_search *s, int32_t loss, int32_t drop, mark after) {
    s->score -= loss;
    if (s->score > 0 && s->score >= s->peak - drop)
        return;
    s->score = s->peak = 0;
    s->start = after;
}

static stretch_search find_best_stretch(const rl_chained_task *t, const rl_cigar *ops, corner at) {
    const rl_scoring costs = t->scoring;
    stretch_search s = {.start = {.at = at}};
    for (uint64_t i = 0; i < ops->count; i++) {
        const int32_t length = (int32_t)rl_op_length(ops->items[i]);
        const rl_op kind = rl_op_kind(ops->items[i]);
        for (int32_t from = 0, to; kind == RL_OP_ALIGNED && from < length; from = to + 1) {
            to = (int32_t)rl_next_mismatch(t->query + at.query, t->target + at.target,
                                           (uint64_t)from, (uint64_t)length);
            s.score += (to - from) * costs.match;
            s.peak = -smaller(-s.peak, -s.score);
            if (s.score > s.best) {
                s.best = s.score;
                s.best_start = s.start;
                s.best_end = (mark){{at.query + to, at.target + to}, i, to};
            }
            if (to < length)
                lose(&s, costs.mismatch, t->drop,
                     (mark){{at.query + to + 1, at.target + to + 1}, i, to + 1});
        }
        at.query += kind == RL_OP_DELETION ? 0 : length;
        at.target += kind == RL_OP_INSERTION ? 0 : length;
        if (kind != RL_OP_ALIGNED)
            lose(&s, costs.open + smaller(length, RL_DEAREST_GAP) * costs.extend, t->drop,
                 (mark){at, i + 1, 0});
    }
    return s;
}

bool rl_align_chained(rl_job *job, rl_affine *affine, const rl_chained_task *task, rl_cigar *ops,
                      rl_affine_result *result) {
    const chained c = {.job = job, .affine = affine, .task = task, .ops = ops};
    corner start = {0, 0};
    ops->count = 0;
    if (!follow_chain(&c, &start))
        return false;
    move_gaps_left(task, ops, start);
    const stretch_search s = find_best_stretch(task, ops, start);
    const mark from = s.best_start, to = s.best_end;
    *result = (rl_affine_result){.score = s.best,
                                 .query_from = from.at.query,
                                 .query_to = to.at.query,
                                 .target_from = from.at.target,
                                 .target_to = to.at.target};
    ops->count = s.best ? to.op + 1 - from.op : 0;
    if (!s.best)
        return true;
    ops->items[to.op] = (uint32_t)to.into << 4 | RL_OP_ALIGNED;
    ops->items[from.op] -= (uint32_t)from.into << 4;
    memmove(ops->items, ops->items + from.op, ops->count * sizeof *ops->items);
    return true;
}
