/* The copy is the chain that matches the most of the query and its flanks, so the flanks decide
 * between paralogs. But the heaviest chain may hold little of the query, while a lighter one has
 * the rest of the same locus:
 *
 *     window      ----flank----[==query==]----flank----
 *     contigs     A----------------|   |B-------            B has more of the query than A
 *     inversion   A-----------     <B------>    -------A    A passes over what B has
 *     paralog     A----------------|                        B has what A has, and goes on
 *                            B------------
 *
 * So a lighter chain with more of the query takes over if the two do not match the same letters.
 *
 * A chain that runs to the end of its record might have gone on, unlike one that just stops. So
 * each such end raises its *rank* by half its weight, and the chains are taken by rank.
 *
 * Where the query's own genome has a paralog, that sets a bar. A chain that weighs no more than the
 * paralog does there is likely the paralog's own copy. It takes over from nothing but another such
 * chain, and is doubtful. So is a chain that another of the same letters nearly equals.
 *
 * The paralog's chain may also *borrow* its weight. If it lies in a far flank, it can skip the
 * stretch between the two places as if that were deleted, and go on in the flank:
 *
 *     window   ---[query]--------------[paralog]---------
 *     chain       [=====]. . . . . . . . . . . .---------    all from the paralog's place
 *     another            -------------                       so the genome has that stretch
 *
 * Such a chain is doubtful too. So is one in foreign surroundings, which may be a duplicate of a
 * copy that is lost. */
#include "query/lift/finding/choice.h"

/* A longer query weighs no more than this, so that it does not drown its flanks. */
#define QUERY_WEIGHT 2000
/* So many letters of a flank are no chance, and hardly a repeat. */
#define FLANK_EVIDENCE 64
/* Two sides of a breakpoint may both match so many letters. A chain that ends this near to the end
 * of its record reaches that. */
#define OVERLAP UINT64_C(48)
/* A skipped stretch is still there if another chain matches so many letters of it, spread over
 * this much of the window, which is more than most mobile elements have. */
#define SKIPPED_EVIDENCE 400
#define SKIPPED_SPREAD 5000

static uint64_t letters_within(rl_anchor a, uint64_t from, uint64_t to) {
    const uint64_t end = rl_min(rl_query_end(a), to);
    return end - rl_min(end, rl_max(a.query, from));
}

/* In a far flank, the last anchor is a sample, and those are further apart the further out they
 * are. */
static bool starts_its_record(const rl_flanked *w, const rl_candidate *c) {
    const uint64_t out = w->from - rl_min(w->from, c->anchors[0].query + RL_NEAR_FLANK);
    return c->anchors[0].target <= c->strand.start + OVERLAP + out / 8;
}

static bool ends_its_record(const rl_flanked *w, const rl_candidate *c) {
    const rl_anchor last = c->anchors[c->count - 1];
    const uint64_t out = rl_query_end(last) - rl_min(rl_query_end(last), w->to + RL_NEAR_FLANK);
    return rl_target_end(last) + OVERLAP + out / 8 >= c->strand.end;
}

void rl_weigh_candidate(const rl_flanked *w, rl_candidate *c) {
    uint64_t left = 0, cover = 0, right = 0, done = 0;
    for (const rl_anchor *a = c->anchors; a < c->anchors + c->count; done = rl_query_end(*a++)) {
        left += letters_within(*a, done, w->from);
        cover += letters_within(*a, rl_max(done, w->from), w->to);
        right += letters_within(*a, rl_max(done, w->to), UINT64_MAX);
    }
    c->left = (uint32_t)left;
    c->cover = (uint32_t)cover;
    c->right = (uint32_t)right;
    if (rl_query_length(w) > QUERY_WEIGHT)
        cover = cover * QUERY_WEIGHT / rl_query_length(w);
    c->weight = (uint32_t)(left + cover + right);
    const unsigned cut = (unsigned)(w->from && starts_its_record(w, c)) +
                         (w->to < w->letters.count && ends_its_record(w, c));
    c->rank = c->weight + cut * (c->weight / 2);
}

static bool flank_speaks(uint64_t matched, uint64_t flank) {
    return matched >= FLANK_EVIDENCE || (flank >= FLANK_EVIDENCE / 4 && 2 * matched >= flank);
}

bool rl_has_flank(const rl_flanked *w, const rl_candidate *c) {
    return flank_speaks(c->left, w->from) || flank_speaks(c->right, w->letters.count - w->to);
}

/* Whether it could be a copy: it matches a fair part of the query, or has anchors on both sides. */
static bool could_be_copy(const rl_flanked *w, const rl_candidate *c) {
    return 4 * (uint64_t)c->cover >= rl_query_length(w) || rl_spans_query(w, c);
}

rl_paralogy rl_paralogy_of(const rl_flanked *w, const rl_candidate *candidates, uint64_t count) {
    const rl_candidate *own = candidates;
    for (const rl_candidate *c = candidates; c < candidates + count; c++)
        own = c->weight > own->weight ? c : own;
    rl_paralogy p = {.own = own->weight};
    for (const rl_candidate *c = candidates; c < candidates + count; c++) {
        if (c != own && could_be_copy(w, c)) {
            p.paralog = rl_max(p.paralog, c->weight);
            p.cover = rl_max(p.cover, c->cover);
        }
    }
    return p;
}

static bool outweighs_paralog(rl_paralogy p, const rl_candidate *c) {
    const uint64_t bar =
        rl_min(p.paralog + p.paralog / 8 + FLANK_EVIDENCE, (p.paralog + p.own) / 2);
    return !p.paralog || c->weight > bar || c->cover > p.cover + p.cover / 4 + FLANK_EVIDENCE;
}

/* The letters in and beside the query that both match. Further out, one may have strayed into any
 * repeat. */
static uint64_t shared_letters(const rl_flanked *w, const rl_candidate *c, const rl_candidate *d) {
    const uint64_t end = w->to + 2 * OVERLAP;
    uint64_t shared = 0, done = w->from - rl_min(w->from, 2 * OVERLAP);
    for (uint64_t i = 0, j = 0; i < c->count && j < d->count;) {
        const rl_anchor a = c->anchors[i], b = d->anchors[j];
        shared += letters_within(a, rl_max(b.query, done), rl_min(rl_query_end(b), end));
        const uint64_t first_end = rl_min(rl_query_end(a), rl_query_end(b));
        done = rl_max(done, first_end);
        i += rl_query_end(a) == first_end;
        j += rl_query_end(b) == first_end;
    }
    return shared;
}

/* Whether `c` has another part of the locus than `heavier`. Contigs may overlap by any length. */
static bool complements(const rl_flanked *w, const rl_candidate *c, const rl_candidate *heavier) {
    const bool starts_later = c->anchors[0].query > heavier->anchors[0].query;
    const bool ends_later =
        rl_query_end(c->anchors[c->count - 1]) > rl_query_end(heavier->anchors[heavier->count - 1]);
    if (starts_later && ends_later && starts_its_record(w, c) && ends_its_record(w, heavier))
        return true;
    if (!starts_later && !ends_later && ends_its_record(w, c) && starts_its_record(w, heavier))
        return true;
    return shared_letters(w, c, heavier) <= rl_min(OVERLAP, (c->left + c->cover + c->right) / 4);
}

/* Whether `c` lies, on either strand, where `outer` passes over the query. */
static bool lies_in_gap(const rl_flanked *w, const rl_candidate *c, const rl_candidate *outer) {
    if (c->strand.number / 2 != outer->strand.number / 2)
        return false;
    const uint64_t middle = c->anchors[c->count / 2].target + c->anchors[c->count / 2].length / 2;
    const uint64_t position = c->strand.number == outer->strand.number
                                  ? middle
                                  : outer->strand.start + (c->strand.end - middle);
    for (const rl_anchor *a = outer->anchors; a + 1 < outer->anchors + outer->count; a++)
        if (rl_target_end(a[0]) <= position && position <= a[1].target)
            return rl_query_end(a[0]) < w->to && a[1].query > w->from;
    return false;
}

/* How far the chain stays from the query, in the window. */
static uint64_t distance_to_query(const rl_flanked *w, const rl_candidate *c) {
    const uint64_t start = c->anchors[0].query, end = rl_query_end(c->anchors[c->count - 1]);
    return start - rl_min(start, w->to) + w->from - rl_min(w->from, end);
}

static bool has_more_of_query(const rl_flanked *w, const rl_candidate *c,
                              const rl_candidate *best) {
    if (!c->cover && !best->cover)
        return !rl_spans_query(w, best) && distance_to_query(w, c) < distance_to_query(w, best);
    /* What lies between two flanks gives way only to half the query. So does what has one flank,
     * unless the other has one too, or is a whole contig. */
    const bool belongs = rl_has_flank(w, c) || !rl_has_flank(w, best) ||
                         (starts_its_record(w, c) && ends_its_record(w, c));
    return c->cover > best->cover &&
           (2 * (uint64_t)c->cover >= rl_query_length(w) || (belongs && !rl_spans_query(w, best)));
}

static bool is_settled(const rl_flanked *w, const rl_candidate *c) {
    const uint64_t left = rl_min(w->from, RL_NEAR_FLANK),
                   right = rl_min(w->letters.count - w->to, RL_NEAR_FLANK);
    return (2 * (uint64_t)c->left >= left || starts_its_record(w, c)) &&
           (2 * (uint64_t)c->right >= right || ends_its_record(w, c)) &&
           (c->cover || rl_spans_query(w, c));
}

/* Whether `rival` has the same letters as `best`, and weighs nearly as much. */
static bool ties_with(const rl_flanked *w, const rl_candidate *rival, const rl_candidate *best) {
    return rival->rank <= best->rank && rival->rank >= best->rank - best->rank / 32 &&
           could_be_copy(w, rival) && !complements(w, rival, best);
}

/* Whether the chain has much of the stretch [from, to) of the window. */
static bool has_stretch(const rl_candidate *c, uint64_t from, uint64_t to) {
    uint64_t letters = 0, start = to, end = from;
    for (const rl_anchor *a = c->anchors; a < c->anchors + c->count; a++) {
        const uint64_t within = letters_within(*a, from, to);
        letters += within;
        start = within ? rl_min(start, rl_max(a->query, from)) : start;
        end = within ? rl_min(rl_query_end(*a), to) : end;
    }
    return letters >= SKIPPED_EVIDENCE && end >= start + rl_max(SKIPPED_SPREAD, (to - from) / 2);
}

/* Whether `best` skips a stretch that another chain has, and between that and the query has little
 * more than a paralog would: an eighth of what the query's own place weighs. */
static bool borrows_flank(const rl_flanked *w, rl_paralogy p, const rl_candidate *best,
                          const rl_candidate *candidates, uint64_t count) {
    for (const rl_anchor *a = best->anchors; a + 1 < best->anchors + best->count; a++) {
        const uint64_t from = rl_query_end(a[0]), to = a[1].query;
        if (to + rl_target_end(a[0]) < from + a[1].target + SKIPPED_SPREAD)
            continue;
        uint64_t between = 0;
        for (const rl_anchor *b = best->anchors; b < best->anchors + best->count; b++)
            between += letters_within(*b, to, w->from) + letters_within(*b, w->to, from);
        for (uint64_t i = 0; i < count && between <= p.paralog + p.own / 8; i++)
            if (has_stretch(&candidates[i], from, to))
                return true;
    }
    return false;
}

/* Whether the query has a flank and the record has room for both, but `best` matches neither, and
 * is no inversion between the two. */
static bool lies_abroad(const rl_flanked *w, const rl_candidate *best,
                        const rl_candidate *candidates, uint64_t count) {
    if (best->left + best->right >= FLANK_EVIDENCE / 4 ||
        w->letters.count - rl_query_length(w) < RL_NEAR_FLANK || starts_its_record(w, best) ||
        ends_its_record(w, best))
        return false;
    for (const rl_candidate *c = candidates; c < candidates + count; c++)
        if (c != best && lies_in_gap(w, best, c))
            return false;
    return true;
}

rl_choice rl_choose_candidate(const rl_flanked *w, rl_paralogy paralogy,
                              const rl_candidate *candidates, uint64_t count) {
    rl_choice v = {.best = candidates, .doubtful = !outweighs_paralog(paralogy, candidates)};
    uint64_t copies = could_be_copy(w, candidates);
    for (const rl_candidate *c = candidates + 1; c < candidates + count; c++) {
        copies += could_be_copy(w, c) || 2 * c->weight >= RL_NEAR_FLANK;
        if (!has_more_of_query(w, c, v.best) || !complements(w, c, v.best))
            continue;
        const bool is_paralog = !outweighs_paralog(paralogy, c);
        if (lies_in_gap(w, c, v.best))
            v.best = c;
        else if (!is_paralog || v.doubtful || !(v.best->cover || rl_spans_query(w, v.best)))
            v = (rl_choice){.best = c,
                            .doubtful = is_paralog || rl_spans_query(w, v.best) ||
                                        (!rl_has_flank(w, c) && !starts_its_record(w, c) &&
                                         !ends_its_record(w, c))};
    }
    for (const rl_candidate *c = candidates; c < candidates + count && !v.doubtful; c++)
        v.doubtful = c != v.best && ties_with(w, c, v.best);
    v.doubtful |= paralogy.paralog && borrows_flank(w, paralogy, v.best, candidates, count);
    v.doubtful |= lies_abroad(w, v.best, candidates, count);
    v.settled = !paralogy.paralog && copies <= 1 && is_settled(w, v.best);
    return v;
}
