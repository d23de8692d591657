/* An end of the query that lies within an anchor is where the anchor puts it. Otherwise it lies in
 * the gap between two anchors, or beyond the last one, and the text there decides. These are tried
 * in turn:
 *
 *   1. The gap is substitutions, runs of N and one insertion or deletion.
 *   2. An alignment from one anchor reaches the end, or the end of the record. An anchor within the
 *      query goes first, as that gives the copy the fewest edits.
 *   3. With an anchor within the query, the copy stops where its likeness does.
 *   4. With both anchors outside, the query has changed beyond recognition. It gets its share of
 * what neither alignment explains, unless that is far longer than the query.
 *
 * An insertion or a deletion that can be put outside the query at no cost is put there, also where
 * that leaves a substitution within it. One in a tandem repeat
 * that lies wholly within the query cannot, so a copy shows a repeat's change of length. Where a
 * deletion has taken a minor end of a long query, the copy runs on into what lies there now, which
 * halves the edits. */
#include "query/lift/finding/ends.h"

#include "query/pairwise/differences.h"

enum { LEFT, RIGHT };

/* An alignment gives up once its score has fallen by this. From within the query it may fall by a
 * sixth of the query's length more, which lets it cross a third of that without any likeness. */
#define DROP 24
#define MOST_DROP 240
/* A minor end has so many letters, and is at most this many tenths of the query. */
#define LEAST_MINOR 16
#define MOST_MINOR 400
#define MINOR_TENTHS 3
/* With no anchor nearer than this, only a run of N or a repeat can hide the query. */
#define FAR 200
/* So many letters may be left where a stretch was deleted. */
#define SCAR 64
#define END_LETTERS 8

static uint64_t end_in_window(const rl_flanked *w, unsigned side) {
    return side == LEFT ? w->from : w->to;
}

static rl_end found_at(uint64_t position) {
    return (rl_end){.kind = RL_END_FOUND, .position = position};
}

static rl_end within_anchor(rl_anchor a, uint64_t place) {
    return found_at(a.target + place - a.query);
}

static bool is_inside(const rl_flanked *w, rl_edge edge, unsigned side) {
    return edge.exists && (side == LEFT ? edge.query > w->from : edge.query < w->to);
}

static uint64_t distance_from(const rl_flanked *w, const rl_end *end, unsigned side,
                              unsigned edge) {
    const uint64_t place = end_in_window(w, side), query = end->edges[edge].query;
    return !end->edges[edge].exists ? UINT64_MAX : edge == LEFT ? place - query : query - place;
}

/* For an end between two anchors. */
static bool lacks_minor_end(const rl_flanked *w, const rl_end *end, unsigned side) {
    const rl_edge *edges = end->edges;
    const uint64_t tail = distance_from(w, end, side, !side);
    return tail >= LEAST_MINOR &&
           tail <= rl_min(MOST_MINOR, MINOR_TENTHS * rl_query_length(w) / 10) &&
           edges[RIGHT].target + edges[LEFT].query + LEAST_MINOR <=
               edges[LEFT].target + edges[RIGHT].query;
}

/* The end that lies before anchor `next`, and after the one before. */
static rl_end between_anchors(const rl_flanked *w, const rl_candidate *c, uint64_t next,
                              unsigned side) {
    rl_end end = {.kind = RL_END_OPEN};
    if (next)
        end.edges[LEFT] = (rl_edge){.target = rl_target_end(c->anchors[next - 1]),
                                    .query = (uint32_t)rl_query_end(c->anchors[next - 1]),
                                    .exists = true};
    if (next < c->count)
        end.edges[RIGHT] = (rl_edge){
            .target = c->anchors[next].target, .query = c->anchors[next].query, .exists = true};
    if (next && next < c->count && lacks_minor_end(w, &end, side))
        end.edges[side].exists = false;
    else if (next && next < c->count && end.edges[LEFT].target >= end.edges[RIGHT].target)
        return found_at(end.edges[is_inside(w, end.edges[RIGHT], RIGHT) ? RIGHT : LEFT].target);
    return end;
}

/* Whether two neighbouring anchors overlap in a tandem repeat that lies wholly within the query,
 * and the target has more of it, but not about a whole query more. */
static bool repeat_has_grown(const rl_flanked *w, const rl_anchor *a) {
    return a[1].query >= w->from && rl_query_end(a[0]) <= w->to &&
           a[1].target + a[0].query < a[0].target + a[1].query + 3 * rl_query_length(w) / 4;
}

/* Whether a deletion between two neighbouring anchors can be put so that it holds the whole query.
 */
static bool deletes_query(const rl_flanked *w, const rl_anchor *a, uint64_t *position) {
    if (a[1].target > rl_target_end(a[0]))
        return false;
    const uint64_t overlap = rl_target_end(a[0]) - a[1].target;
    const uint64_t back = rl_query_end(a[0]) - rl_min(rl_query_end(a[0]), w->from);
    *position = rl_target_end(a[0]) - back;
    return back <= overlap && a[1].query + overlap - back >= w->to;
}

/* Sets both ends from the anchors. */
static void anchor_ends(const rl_flanked *w, const rl_candidate *c, rl_outline *o) {
    const rl_anchor *a = c->anchors;
    uint64_t started = 0, ended = 0, position;
    while (started < c->count && a[started].query <= w->from)
        started++;
    while (ended < c->count && rl_query_end(a[ended]) < w->to)
        ended++;
    /* The anchors [ended, started) hold the whole query. */
    if (started > 1 && rl_query_end(a[started - 2]) > w->from &&
        repeat_has_grown(w, a + started - 2))
        started--;
    if (ended + 1 < c->count && a[ended + 1].query < w->to && repeat_has_grown(w, a + ended))
        ended++;
    o->exact = ended < started && !w->has_codes;
    if (started && started == ended && ended < c->count &&
        deletes_query(w, a + started - 1, &position)) {
        o->ends[LEFT] = o->ends[RIGHT] = found_at(position);
        return;
    }
    if (started && rl_query_end(a[started - 1]) > w->from)
        o->ends[LEFT] = within_anchor(a[rl_min(started - 1, ended)], w->from);
    else
        o->ends[LEFT] = between_anchors(w, c, started, LEFT);
    if (ended < c->count && a[ended].query < w->to)
        o->ends[RIGHT] = within_anchor(a[ended], w->to);
    else
        o->ends[RIGHT] = between_anchors(w, c, ended, RIGHT);
}

/* The letters of the target that so many of the window may have become. */
static uint64_t reach_of(uint64_t distance) {
    return distance + distance / 4 + SCAR;
}

/* If no anchor is in or near the query, puts it on the diagonal of the nearer one. */
static bool guess_ends(const rl_flanked *w, const rl_candidate *c, rl_outline *o) {
    const rl_edge *edges = o->ends[LEFT].edges;
    if (c->cover || o->ends[LEFT].kind != RL_END_OPEN || o->ends[RIGHT].kind != RL_END_OPEN)
        return false;
    const uint64_t left = distance_from(w, &o->ends[LEFT], LEFT, LEFT);
    const uint64_t right = distance_from(w, &o->ends[RIGHT], RIGHT, RIGHT);
    const uint64_t length = rl_query_length(w);
    if (rl_min(left, right) <= FAR ||
        (edges[LEFT].exists && edges[RIGHT].exists &&
         edges[RIGHT].target - edges[LEFT].target <= 2 * (length + RL_NEAR_FLANK)))
        return false;
    const int64_t start = left < right ? (int64_t)(edges[LEFT].target + left)
                                       : (int64_t)(edges[RIGHT].target - right - length);
    const uint64_t low = edges[LEFT].exists ? edges[LEFT].target : c->strand.start;
    const uint64_t high = edges[RIGHT].exists ? edges[RIGHT].target : c->strand.end;
    for (unsigned side = LEFT; side <= RIGHT; side++) {
        const int64_t position = start + (int64_t)(side * length);
        o->ends[side] =
            (rl_end){.kind = RL_END_GUESSED,
                     .position = position < (int64_t)low ? low : rl_min((uint64_t)position, high)};
    }
    return true;
}

/* The positions that an end may have. From within the query, an anchor too far away is of no use.
 */
static runlap_range range_of_end(const rl_flanked *w, rl_strand_span strand, rl_end *end,
                                 unsigned side) {
    rl_edge *edges = end->edges;
    if (end->kind != RL_END_OPEN)
        return (runlap_range){end->position, end->position};
    if (edges[side].exists && is_inside(w, edges[!side], !side) &&
        edges[RIGHT].target - edges[LEFT].target >
            2 * reach_of(distance_from(w, end, side, !side) + RL_NEAR_FLANK) + rl_query_length(w))
        edges[side].exists = false;
    runlap_range range = {edges[LEFT].target, edges[RIGHT].target};
    if (!edges[LEFT].exists)
        range.from = range.to -
                     rl_min(range.to - strand.start, reach_of(distance_from(w, end, side, RIGHT)));
    if (!edges[RIGHT].exists)
        range.to = rl_min(strand.end, range.from + reach_of(distance_from(w, end, side, LEFT)));
    return range;
}

void rl_outline_copy(const rl_flanked *w, const rl_candidate *c, rl_outline *o) {
    o->doubtful = false;
    anchor_ends(w, c, o);
    (void)guess_ends(w, c, o);
    const runlap_range left = range_of_end(w, c->strand, &o->ends[LEFT], LEFT);
    const runlap_range right = range_of_end(w, c->strand, &o->ends[RIGHT], RIGHT);
    o->text.from = rl_min(left.from, right.from);
    o->text.to = o->exact ? o->text.from : rl_max(left.to, right.to);
}

/* An open end, and what is needed to place it. */
typedef struct closing {
    rl_job *job;
    rl_editor *editor;
    rl_bytes *spare;
    const rl_flanked *window;
    rl_strand_span strand;
    const uint8_t *text;
    rl_outline *outline;
    unsigned side;
    rl_end *end;
    runlap_range range;
    rl_edge stops[2]; /* where the alignment from each anchor was best */
} closing;

static const uint8_t *text_at(const closing *c, uint64_t position) {
    return c->text + (position - c->outline->text.from);
}

static rl_edit_strings between(const closing *c, const rl_edge *edges) {
    return (rl_edit_strings){.query = c->window->letters.items + edges[LEFT].query,
                             .target = text_at(c, edges[LEFT].target),
                             .query_length = edges[RIGHT].query - edges[LEFT].query,
                             .target_length = edges[RIGHT].target - edges[LEFT].target};
}

static bool close_by_one_gap(const closing *c) {
    const rl_edge *edges = c->end->edges;
    uint64_t before;
    if (!edges[LEFT].exists || !edges[RIGHT].exists || !rl_fits_one_gap(between(c, edges), &before))
        return false;
    const rl_edit_strings gap = between(c, edges);
    /* Of equally good places, the gap takes the one furthest out, unless it holds the whole query.
     */
    if (c->side == RIGHT && edges[LEFT].query + before > c->window->from)
        before = rl_last_gap_place(gap, before);
    const uint64_t left = distance_from(c->window, c->end, c->side, LEFT),
                   right = gap.query_length - left;
    const uint64_t after = rl_min(gap.query_length, gap.target_length) - before;
    uint64_t offset = before;
    if (left < before + (c->side == RIGHT))
        offset = left;
    else if (right < after + (c->side == LEFT))
        offset = gap.target_length - right;
    else if (c->side == RIGHT) /* what seems deleted may be a run of N that is too short */
        for (uint64_t at = before; at < rl_min(left, gap.target_length); at++)
            offset = gap.target[at] == 'N' ? at + 1 : offset;
    *c->end = found_at(edges[LEFT].target + offset);
    return true;
}

static bool reverse_strings(const closing *c, rl_edit_strings *s) {
    if (!RL_RESERVE(c->job, c->spare, s->query_length + s->target_length))
        return false;
    uint8_t *query = c->spare->items, *target = query + s->query_length;
    for (uint64_t i = 0; i < s->query_length; i++)
        query[i] = s->query[s->query_length - 1 - i];
    for (uint64_t i = 0; i < s->target_length; i++)
        target[i] = s->target[s->target_length - 1 - i];
    s->query = query;
    s->target = target;
    return true;
}

/* Aligns from one anchor towards the end, and closes that if the alignment gets there. */
static bool close_from_edge(closing *c, unsigned edge) {
    const rl_flanked *w = c->window;
    const rl_edge start = c->end->edges[edge];
    const bool held = c->end->edges[!edge].exists, inside = is_inside(w, start, edge);
    const uint64_t limit = edge == LEFT ? c->range.to : c->range.from;
    rl_edge edges[2] = {start, start};
    edges[!edge] = (rl_edge){.target = limit, .query = (uint32_t)end_in_window(w, c->side)};
    rl_edit_strings s = between(c, edges);
    rl_prefixes x;
    const uint64_t drop = inside ? rl_min(DROP + rl_query_length(w) / 6, MOST_DROP) : DROP;
    if ((edge == RIGHT && !reverse_strings(c, &s)) ||
        !rl_edit_extend(c->job, c->editor, s, drop, &x))
        return false;
    c->stops[edge] = (rl_edge){
        .target = edge == LEFT ? start.target + x.target : start.target - x.target,
        .query = (uint32_t)(edge == LEFT ? start.query + x.query : start.query - x.query)};
    if (!held && !inside && 4 * x.edits > x.query + 4)
        return true;
    if (x.query == s.query_length || (x.target == s.target_length && held))
        *c->end = found_at(c->stops[edge].target);
    else if (x.target == s.target_length &&
             limit == (edge == LEFT ? c->strand.end : c->strand.start))
        *c->end =
            (rl_end){.kind = edge == c->side ? RL_END_MISSING : RL_END_CUT, .position = limit};
    return true;
}

/* Gives the end its share of what the alignments from both anchors have left between them. */
static void close_by_share(const closing *c) {
    const rl_edge left = c->stops[LEFT], right = c->stops[RIGHT];
    const uint64_t from = rl_min(left.target, right.target), to = rl_max(left.target, right.target);
    const uint64_t length = rl_query_length(c->window), unexplained = right.query - left.query;
    const bool unknown = memchr(text_at(c, from), 'N', to - from) != NULL;
    c->outline->doubtful |= unknown;
    const uint64_t before = end_in_window(c->window, c->side) - left.query;
    *c->end = found_at(from + (to - from) * before / rl_max(unexplained, 1));
    if (!unknown && to - from > SCAR && unexplained > 2 * length + FAR)
        c->end->kind = RL_END_MISSING;
}

static bool close_end(closing *c) {
    const rl_flanked *w = c->window;
    const rl_end open = *c->end;
    const bool has_inside = is_inside(w, open.edges[!c->side], !c->side);
    unsigned edge =
        distance_from(w, &open, c->side, RIGHT) < distance_from(w, &open, c->side, LEFT);
    edge = has_inside ? !c->side : edge;
    if (close_by_one_gap(c))
        return true;
    for (unsigned tried = 0; tried < 2 && c->end->kind == RL_END_OPEN; tried++, edge = !edge)
        if (open.edges[edge].exists && !close_from_edge(c, edge))
            return false;
    if (c->end->kind != RL_END_OPEN)
        return true;
    if (has_inside)
        *c->end = (rl_end){.kind = RL_END_LOST, .position = c->stops[!c->side].target};
    else if (open.edges[LEFT].exists && open.edges[RIGHT].exists)
        close_by_share(c);
    else
        c->end->kind = RL_END_MISSING;
    return true;
}

/* Whether the last letters of two prefixes are equal but for one. */
static bool end_alike(rl_edit_strings s, rl_prefixes p) {
    uint64_t unequal = 0;
    for (uint64_t back = 1; back <= rl_min(END_LETTERS, rl_min(p.query, p.target)); back++)
        unequal += !rl_stands_for(s.query[p.query - back], s.target[p.target - back]);
    return unequal <= 1;
}

/* A chain may go over from one tandem copy to the next, and so join them. That shows where the
 * whole query fits from each end of the result. The better one is kept. A repeat that has grown
 * within the query nearly fits so too, but for the query's last letters. */
static bool part_tandem_copies(const closing *c) {
    const rl_flanked *w = c->window;
    rl_end *ends = c->outline->ends;
    const rl_edge edges[2] = {{.target = ends[LEFT].position, .query = (uint32_t)w->from},
                              {.target = ends[RIGHT].position, .query = (uint32_t)w->to}};
    rl_edit_strings s = between(c, edges);
    rl_prefixes first, last;
    if (s.target_length < s.query_length + 3 * s.query_length / 4 ||
        memchr(s.target, 'N', s.target_length))
        return true;
    if (!rl_edit_extend(c->job, c->editor, s, DROP, &first))
        return false;
    const bool first_ends = end_alike(s, first);
    if (!reverse_strings(c, &s) || !rl_edit_extend(c->job, c->editor, s, DROP, &last))
        return false;
    if (rl_min(first.query, last.query) < s.query_length ||
        4 * rl_max(first.edits, last.edits) > s.query_length || !(first_ends || end_alike(s, last)))
        return true;
    if (first.edits <= last.edits)
        ends[RIGHT] = found_at(edges[LEFT].target + first.target);
    else
        ends[LEFT] = found_at(edges[RIGHT].target - last.target);
    return true;
}

bool rl_close_ends(rl_job *job, rl_editor *editor, rl_bytes *spare, const rl_flanked *w,
                   rl_strand_span strand, const uint8_t *text, rl_outline *o) {
    closing c = {.job = job,
                 .editor = editor,
                 .spare = spare,
                 .window = w,
                 .strand = strand,
                 .text = text,
                 .outline = o};
    for (unsigned side = LEFT; side <= RIGHT; side++) {
        if (o->ends[side].kind != RL_END_OPEN)
            continue;
        c.side = side;
        c.end = &o->ends[side];
        c.range = range_of_end(w, c.strand, c.end, side);
        if (!close_end(&c))
            return false;
    }
    o->ends[RIGHT].position = rl_max(o->ends[LEFT].position, o->ends[RIGHT].position);
    return o->ends[LEFT].kind == RL_END_MISSING || o->ends[RIGHT].kind == RL_END_MISSING ||
           part_tandem_copies(&c);
}
